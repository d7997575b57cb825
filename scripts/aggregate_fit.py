"""Rank a fit's candidates and write its tables."""

from gcbranch.pipeline.fit_files import write_fit
from gcbranch.pipeline.job import running

with running() as job:
    write_fit(job)
