"""Set a candidate's posterior, and the mock studies from it, beside the data."""

import json

from gcbranch.core.mutation import MutationMatrix
from gcbranch.fitting.question import Question
from gcbranch.fitting.simulation.estimate import answer
from gcbranch.fitting.simulation.learning import Posterior
from gcbranch.fitting.simulation.replay import Replay
from gcbranch.pipeline import arrays
from gcbranch.pipeline.batch import thaw
from gcbranch.pipeline.job import running

with running() as job:
    question = Question.from_dict(thaw(job, job.spec["question"]))
    posterior, *shards = map(arrays.load, job.inputs)
    result = answer(question, job.spec["predict"], Posterior(**posterior), Replay.joined(shards))
    job.output().write_text(json.dumps(result.to_dict(), default=MutationMatrix.reference))
