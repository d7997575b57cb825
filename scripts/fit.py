"""Fit one candidate model, with intervals."""

import json
from functools import partial

from gcbranch.core.mutation import MutationMatrix
from gcbranch.fitting.estimate import estimate, held_out
from gcbranch.fitting.question import Question
from gcbranch.pipeline.batch import thaw
from gcbranch.pipeline.job import running

with running() as job:
    question, without = Question.from_dict(thaw(job, job.spec["question"])), job.spec["without"]
    progress = partial(job.progress, what="a candidate")
    answer = (
        estimate(question, progress) if without is None else held_out(question, without, progress)
    )
    job.output().write_text(json.dumps(answer, default=MutationMatrix.reference))
