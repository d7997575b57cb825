"""Score mock mice of a planned experiment, for one condition against the reference."""

import json
from dataclasses import asdict

from gcbranch.fitting.answer import Answer
from gcbranch.fitting.power.plan import Plan
from gcbranch.fitting.power.trials import trials
from gcbranch.fitting.question import Question
from gcbranch.pipeline.batch import thaw
from gcbranch.pipeline.fit_files import parts
from gcbranch.pipeline.job import running

with running() as job:
    questions = {
        name: Question.from_dict(thaw(job, frozen))
        for name, frozen in job.spec["questions"].items()
    }
    answers = {name: Answer.from_dict(part) for name, part in parts(job).items()}
    rows = trials(questions, answers, Plan(**job.spec["plan"]), job.spec["condition"])
    job.output().write_text(json.dumps(list(map(asdict, rows))))
