"""Find which processes must differ between conditions, from waves of mock studies in which all do."""

import json
from dataclasses import asdict

from gcbranch.fitting.question import Question
from gcbranch.fitting.simulation.rivals import accounts
from gcbranch.pipeline.batch import thaw
from gcbranch.pipeline.job import running
from gcbranch.pipeline.waves import waves_of

with running() as job:
    rows = accounts(Question.from_dict(thaw(job, job.spec["question"])), waves_of(job))
    job.output().write_text(json.dumps(list(map(asdict, rows))))
