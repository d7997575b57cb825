"""Simulate a share of one wave of mock studies, or of those from the posterior."""

from gcbranch.fitting.question import Question
from gcbranch.fitting.simulation import learning, replay
from gcbranch.pipeline import arrays
from gcbranch.pipeline.batch import thaw
from gcbranch.pipeline.job import running

with running() as job:
    question = Question.from_dict(thaw(job, job.spec["question"]))
    proposed, shard = arrays.load(job.inputs[0]), job.spec["shard"]
    if job.spec["predict"] is None:
        studies = learning.simulate(question, proposed["points"], job.spec["wave"], shard)._asdict()
    else:
        studies = replay.replay(
            question, learning.Posterior(**proposed), job.spec["predict"], shard
        ).flat()
    arrays.save(job.output(), studies)
