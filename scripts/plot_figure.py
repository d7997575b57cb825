"""Draw one of the paper's figures."""

from gcbranch.pipeline.job import running
from gcbranch.plotting import paper, style
from gcbranch.plotting.results import Results

with running() as job, style.applied():
    results = [Results(outline) for outline in job.spec["experiments"].values()]
    figure = getattr(paper, job.spec["figure"])(*results)
    style.save(figure, [job.output(path.name) for path in job.outputs])
