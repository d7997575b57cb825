"""Join batches of rows into tables."""

from gcbranch.pipeline.aggregate import join_rows, write_grid
from gcbranch.pipeline.job import running

with running(write_grid) as job:
    join_rows(job)
