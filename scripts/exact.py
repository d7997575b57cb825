"""Exact results for a batch of points."""

from gcbranch.core.exact_tables import exact_tables
from gcbranch.pipeline.batch import Batch, add_rows
from gcbranch.pipeline.job import running

with running() as job:
    batch, done = Batch(job), 0
    with batch.writing() as writer:
        for points, tables, warnings in exact_tables(batch.values, batch.axes, job.spec["times"]):
            for table, columns in tables.items():
                add_rows(writer, table, points, columns)
            for point, message in warnings:
                writer.warn(point, message)
            done += len(points)
            job.progress(done, batch.size, f"{batch.size:,} points")
