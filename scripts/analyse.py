"""One analysis for a batch of points."""

from gcbranch.analyses.base import Request, analysis
from gcbranch.core.model import Model
from gcbranch.pipeline.batch import Batch, add_rows
from gcbranch.pipeline.job import running

with running() as job, (batch := Batch(job)).writing() as writer:
    spec, name = job.spec, job.spec["analysis"]
    run, options = job.loaded("run"), analysis(name).read(spec["options"])

    def compute(point: int, model: Model) -> None:
        result = run(Request(model, spec["steps"], spec["times"], spec.get("seed", 0)), options)
        for table, columns in result.parts:
            add_rows(writer, table, [point], columns)
        for message in result.warnings:
            writer.warn(point, message)
        job.progress(point + 1, batch.size, f"{batch.size:,} points")

    batch.each(compute)
