"""From the mock studies so far, draw the next wave's parameters, or the posterior's."""

from gcbranch.fitting.question import Question
from gcbranch.fitting.simulation import learning
from gcbranch.pipeline import arrays
from gcbranch.pipeline.batch import thaw
from gcbranch.pipeline.job import running
from gcbranch.pipeline.waves import waves_of

with running() as job:
    question = Question.from_dict(thaw(job, job.spec["question"]))
    waves = waves_of(job)
    if job.spec["count"]:
        arrays.save(job.output(), {"points": learning.propose(question, waves, job.spec["count"])})
    else:
        arrays.save(job.output(), learning.posterior(question, waves)._asdict())
