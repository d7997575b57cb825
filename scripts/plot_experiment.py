"""Draw one of an experiment's default plots."""

from gcbranch.pipeline.job import running
from gcbranch.plotting import analyses, overview, style
from gcbranch.plotting.results import Results

with running() as job, style.applied():
    draw = (overview.PLOTS | analyses.PLOTS)[job.spec["plot"]]
    figure = draw(Results(job.spec["experiment"]))
    style.save(figure, [job.output(path.name) for path in job.outputs])
