"""Join the candidates' predictions of held-out centres."""

from gcbranch.pipeline.fit_files import write_validation
from gcbranch.pipeline.job import running

with running() as job:
    write_validation(job)
