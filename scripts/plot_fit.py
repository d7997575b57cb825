"""Draw a fit's data beside each candidate."""

from gcbranch.pipeline.job import running
from gcbranch.plotting import fits, style

with running() as job, style.applied():
    figure = fits.PLOTS[job.spec["plot"]](fits.FitResults(job.spec["fit"], job.tables()))
    job.warn(*style.save(figure, [job.output(path.name) for path in job.outputs]))
