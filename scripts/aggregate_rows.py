"""Join batches of rows into tables."""

from gcbranch.pipeline.aggregate import join_rows
from gcbranch.pipeline.job import running

with running() as job:
    join_rows(job)
