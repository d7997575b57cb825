"""One shard of replicates for a batch of points, reduced to exact sums."""

from gcbranch.core.simulation import tallies
from gcbranch.pipeline.batch import Batch
from gcbranch.pipeline.batch_file import pack
from gcbranch.pipeline.job import running

with running() as job:
    batch = Batch(job)
    times, seed, start, stop = (job.spec[key] for key in ("times", "seed", "start", "stop"))
    total = batch.size * (stop - start)
    with batch.writing() as writer:
        for point, model in batch.models():
            with batch.naming(model):
                for tally in tallies(model, times, seed, start, stop):
                    done = point * (stop - start) + tally[0].replicates
                    job.progress(done, total, f"{total:,} replicates")
            writer.add("sums", point, pack([value for sums in tally for value in sums]), len(times))
