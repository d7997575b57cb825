"""Fit one candidate model, with intervals."""

import json

from gcbranch.core.mutation import MutationMatrix
from gcbranch.fitting.estimate import estimate
from gcbranch.fitting.question import Question
from gcbranch.pipeline.batch import thaw
from gcbranch.pipeline.job import running

with running() as job:
    question = Question.from_dict(thaw(job, job.spec))
    answer = estimate(question, lambda done, total: job.progress(done, total, "a candidate"))
    values = answer._asdict() | {"model": answer.model.to_dict()}
    job.output().write_text(json.dumps(values, default=MutationMatrix.reference))
