"""Write what differs between a fit's conditions, and which processes can account for it."""

from gcbranch.pipeline.fit_files import write_explanations
from gcbranch.pipeline.job import running

with running() as job:
    write_explanations(job)
