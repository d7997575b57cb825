"""List an experiment's points, and record its resolved values."""

from gcbranch.pipeline.aggregate import write_grid
from gcbranch.pipeline.job import running

with running() as job:
    write_grid(job)
