"""Predict held-out centres from one fitted candidate."""

import json

from gcbranch.core.model import Model
from gcbranch.fitting.question import Question
from gcbranch.fitting.validation import HeldOut, validate
from gcbranch.pipeline.batch import thaw
from gcbranch.pipeline.job import running

with running() as job:
    question = Question.from_dict(thaw(job, job.spec["question"]))
    models = json.loads(job.inputs[0].read_bytes())["models"]
    held = HeldOut.from_dict(job.spec["held"])
    fitted = Model(**thaw(job, models[held.condition]))
    tables = validate(fitted, held, question.clock, question.class_values, question.seed)
    job.output().write_text(json.dumps(tables))
