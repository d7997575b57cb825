"""Add up shards into simulated.csv."""

from gcbranch.pipeline.aggregate import join_sums
from gcbranch.pipeline.job import running

with running() as job:
    join_sums(job)
