"""Write some of a fit's files, from the cached work on its candidates."""

from gcbranch.pipeline.fit_files import write_files
from gcbranch.pipeline.job import running

with running() as job:
    write_files(job)
