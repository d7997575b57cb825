"""Draw a fit's data beside each candidate."""

from gcbranch.pipeline.job import running
from gcbranch.plotting import fits, style
from gcbranch.plotting.fit_results import FitResults

with running() as job, style.applied():
    figure = fits.PLOTS[job.spec["plot"]](FitResults(job.spec["fit"], job.tables()))
    job.warn(*style.save(figure, [job.output(path.name) for path in job.outputs]))
