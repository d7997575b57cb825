"""Check each of the paper's claims."""

from gcbranch.paper.claims import check_claims
from gcbranch.pipeline import cells
from gcbranch.pipeline.job import running

with running() as job:
    job.output("claims.csv").write_bytes(cells.table(check_claims(job.spec["seed"])))
    job.write_record("claims.json", job.spec)
