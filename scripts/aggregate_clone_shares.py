"""Write the shares of a fit's largest clones."""

from gcbranch.pipeline.fit_files import write_tables
from gcbranch.pipeline.job import running

with running() as job:
    write_tables(job)
