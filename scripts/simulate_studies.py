"""Simulate a share of one wave of studies."""

from gcbranch.fitting.centres.studies import simulate_shard
from gcbranch.fitting.question import Question
from gcbranch.pipeline import arrays
from gcbranch.pipeline.batch import thaw
from gcbranch.pipeline.job import running

with running() as job:
    question = Question.from_dict(thaw(job, job.spec["question"]))
    places, _ = arrays.load(job.inputs[0])
    share = (job.spec[key] for key in ("wave", "shard", "predict"))
    arrays.save(job.output(), simulate_shard(question, places, *share))
