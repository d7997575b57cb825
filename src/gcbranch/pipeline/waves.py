"""The waves of mock studies that a job has as its inputs."""

from itertools import islice

from gcbranch.fitting.simulation.learning import Wave, joined
from gcbranch.pipeline import arrays
from gcbranch.pipeline.job import Job


def waves_of(job: Job) -> list[Wave]:
    shards = (Wave(**arrays.load(path)) for path in job.inputs)
    return [joined(list(islice(shards, count))) for count in job.spec["waves"]]
