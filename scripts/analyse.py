"""One analysis for a batch of points."""

from gcbranch.analyses.base import POINT, Request, Result, analysis
from gcbranch.core.model import Model
from gcbranch.pipeline.batch import Batch, add_rows
from gcbranch.pipeline.job import running

with running() as job, (batch := Batch(job)).writing() as writer:
    spec, name = job.spec, job.spec["analysis"]
    run, options = job.loaded("run"), analysis(name).read(spec["options"])

    def compute(point: int, model: Model) -> None:
        results = run(
            Request(model, spec["steps"], spec["times"], spec["seed"], spec["shard"]), options
        )
        for result in [results] if isinstance(results, Result) else results:
            for table, columns in result.parts:
                add_rows(writer, table, [point], columns)
            for file, data in result.texts:
                writer.add(file, point, data, data.count(POINT.encode()))
            for message in result.warnings:
                writer.warn(point, message)
        job.progress(point + 1, batch.size, f"{batch.size:,} points")

    batch.each(compute)
