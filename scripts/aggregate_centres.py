"""Write the further tables of a fit to sequences."""

from gcbranch.pipeline.fit_files import write_tables
from gcbranch.pipeline.job import running

with running() as job:
    write_tables(job)
