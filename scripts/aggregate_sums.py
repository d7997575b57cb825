"""Add up shards into simulated.csv."""

from gcbranch.pipeline.aggregate import join_sums, write_grid
from gcbranch.pipeline.job import running

with running(write_grid) as job:
    join_sums(job)
