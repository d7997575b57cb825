"""Draw one of the paper's figures."""

from gcbranch.pipeline.job import running
from gcbranch.plotting import paper, style

with running() as job, style.applied():
    results = [paper.Results(e, job.tables(name)) for name, e in job.spec["experiments"].items()]
    figure = getattr(paper, job.spec["figure"])(*results)
    job.warn(*style.save(figure, [job.output(path.name) for path in job.outputs]))
