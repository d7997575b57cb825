"""Predict held-out centres from one fitted candidate."""

import json

from gcbranch.core.model import Model
from gcbranch.fitting.question import Question
from gcbranch.fitting.validation import validate
from gcbranch.pipeline.batch import thaw
from gcbranch.pipeline.job import running

with running() as job:
    question = Question.from_dict(thaw(job, job.spec["question"]))
    models = json.loads(job.inputs[0].read_bytes())["models"]
    fitted = Model(**thaw(job, models[job.spec["held"]["condition"]]))
    tables = validate(
        fitted, job.spec["held"], question.clock, question.class_values, question.seed
    )
    job.output().write_text(json.dumps(tables))
