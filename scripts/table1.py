"""The top-level model, as the paper's Table 1."""

from gcbranch.paper import table1
from gcbranch.pipeline import cells
from gcbranch.pipeline.job import running

with running() as job:
    row = table1.row(job.spec["model"])
    job.output("table1.csv").write_bytes(cells.table([row]))
    job.output("table1.tex").write_text(table1.latex(row), encoding="utf-8")
    job.write_record("table1.json", job.spec)
