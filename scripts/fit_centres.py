"""Set a candidate's posterior, and the studies simulated from it, beside the data."""

import json

from gcbranch.core.mutation import MutationMatrix
from gcbranch.fitting.centres.answer import answer
from gcbranch.fitting.centres.emulator import Draws
from gcbranch.fitting.centres.studies import Simulated, stacked
from gcbranch.fitting.question import Question
from gcbranch.pipeline import arrays
from gcbranch.pipeline.batch import thaw
from gcbranch.pipeline.job import running

with running() as job:
    question = Question.from_dict(thaw(job, job.spec["question"]))
    posterior, *shards = map(arrays.load, job.inputs)
    checks = stacked([Simulated(*shard) for shard in shards])
    found = answer(question, job.spec["predict"], Draws(*posterior), checks)
    job.output().write_text(json.dumps(found, default=MutationMatrix.reference))
