"""From the studies simulated so far, draw the next wave's parameters, or the posterior's."""

from itertools import islice

from gcbranch.fitting.centres.emulator import propose
from gcbranch.fitting.centres.studies import Simulated, stacked
from gcbranch.fitting.question import Question
from gcbranch.pipeline import arrays
from gcbranch.pipeline.batch import thaw
from gcbranch.pipeline.job import running

with running() as job:
    question = Question.from_dict(thaw(job, job.spec["question"]))
    shards = (Simulated(*arrays.load(path)) for path in job.inputs)
    waves = [stacked(list(islice(shards, count))) for count in job.spec["waves"]]
    arrays.save(job.output(), propose(question, waves, job.spec["count"]))
