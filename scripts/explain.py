"""Find which processes, by differing between conditions, let one candidate fit."""

import json
from dataclasses import asdict
from functools import partial

from gcbranch.fitting.likelihood.rivals import accounts
from gcbranch.fitting.question import Question
from gcbranch.pipeline.batch import thaw
from gcbranch.pipeline.job import running

with running() as job:
    question = Question.from_dict(thaw(job, job.spec["question"]))
    rows = accounts(question, partial(job.progress, what="the explanations"))
    job.output().write_text(json.dumps(list(map(asdict, rows))))
