"""One analysis for a batch of points."""

from gcbranch.analyses.result import Request
from gcbranch.analyses.run import run_analysis
from gcbranch.pipeline.batch import Batch, add_rows
from gcbranch.pipeline.job import running

with running() as job:
    batch, spec = Batch(job), job.spec
    with batch.writing() as writer:
        for point, model in batch.models():
            request = Request(model, spec["steps"], spec["times"], spec.get("seed", 0))
            with batch.naming(model):
                result = run_analysis(spec["analysis"], spec["options"], request)
            for table, columns in result.parts:
                add_rows(writer, table, [point], columns)
            for message in result.warnings:
                writer.warn(point, message)
            job.progress(point + 1, batch.size, f"{batch.size:,} points")
