"""Draw one of an experiment's default plots."""

from gcbranch.pipeline.job import running
from gcbranch.plotting import overview, style
from gcbranch.plotting.results import Results

with running() as job, style.applied():
    draw = overview.PLOTS.get(job.spec["plot"]) or job.loaded("plot")
    figure = draw(Results(job.spec["experiment"], job.tables()))
    job.warn(*style.save(figure, [job.output(path.name) for path in job.outputs]))
