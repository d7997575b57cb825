"""Write the chance of finding each difference, for each number of mice."""

from gcbranch.fitting.power import chances
from gcbranch.fitting.power.trials import Trial
from gcbranch.fitting.tables import records_table
from gcbranch.pipeline.fit_files import cached, write
from gcbranch.pipeline.job import running

with running() as job:
    trials = [Trial(**own) for digest in job.spec["trials"] for own in cached(job, digest)]
    rows = chances.rows(trials, job.spec["mice"], job.spec["seed"])
    write(job, "power", records_table(chances.Power, rows))
    job.warn(*chances.warnings(trials))
