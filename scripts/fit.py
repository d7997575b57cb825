"""Fit one candidate model by its likelihood: with intervals, or without one condition."""

import json
from dataclasses import asdict
from functools import partial

from gcbranch.core.mutation import MutationMatrix
from gcbranch.fitting.likelihood.estimate import estimate, held_out
from gcbranch.fitting.question import Question
from gcbranch.pipeline.batch import thaw
from gcbranch.pipeline.job import running

with running() as job:
    question = Question.from_dict(thaw(job, job.spec["question"]))
    progress = partial(job.progress, what="a candidate")
    if job.spec["without"] is None:
        result: object = estimate(question, progress).to_dict()
    else:
        result = [asdict(row) for row in held_out(question, job.spec["without"], progress)]
    job.output().write_text(json.dumps(result, default=MutationMatrix.reference))
