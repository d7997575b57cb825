"""From the mock studies so far, draw the next wave's parameters, or the posterior's."""

from itertools import islice

from gcbranch.fitting.question import Question
from gcbranch.fitting.simulated import learning
from gcbranch.pipeline import arrays
from gcbranch.pipeline.batch import thaw
from gcbranch.pipeline.job import running

with running() as job:
    question = Question.from_dict(thaw(job, job.spec["question"]))
    shards = (learning.Wave(**arrays.load(path)) for path in job.inputs)
    waves = [learning.joined(list(islice(shards, count))) for count in job.spec["waves"]]
    if job.spec["count"]:
        arrays.save(job.output(), {"x": learning.propose(question, waves, job.spec["count"])})
    else:
        arrays.save(job.output(), learning.posterior(question, waves)._asdict())
