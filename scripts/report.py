"""Run the report's notebook into one page."""

from gcbranch.pipeline.job import running
from gcbranch.reporting.notebook import run_notebook
from gcbranch.reporting.sections import NOTEBOOK, page

with running() as job:
    body = run_notebook(NOTEBOOK, contents=job.spec | {"files": job.inputs}, root=job.root)
    job.output("report.html").write_text(page(body), encoding="utf-8")
