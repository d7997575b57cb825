"""One shard of replicates for a batch of points, reduced to exact sums."""

from gcbranch.core.model import Model
from gcbranch.core.simulation import tallies
from gcbranch.pipeline.batch import Batch
from gcbranch.pipeline.batch_file import pack
from gcbranch.pipeline.job import running

with running() as job, (batch := Batch(job)).writing() as writer:
    times, seed, start, stop = (job.spec[key] for key in ("times", "seed", "start", "stop"))
    total = batch.size * (stop - start)

    def compute(point: int, model: Model) -> None:
        for tally in tallies(model, times, seed, start, stop):
            job.progress(
                point * (stop - start) + tally[0].replicates, total, f"{total:,} replicates"
            )
        writer.add("sums", point, pack([value for sums in tally for value in sums]), len(times))

    batch.each(compute)
