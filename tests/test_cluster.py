"""A study through a real Slurm. `make test-cluster` starts one and runs this."""

import subprocess
import time

import pytest
from studies import Study, differing

CONFIG = """\
job_seconds: 0.2
experiments:
  sharded:
    model: {N: 2, a_0: 1, a_s: 0, mutation: q.csv}
    grid: {r_s: [0.1, 0.3]}
    steps: 12
    times: [12]
    replicates: 16000
fits:
  f:
    hours_per_step: 6
    start_day: 0
    sizes: {file: sizes.csv}
    free: {r_s: [0, 0.9]}
  compiled:
    hours_per_step: 6
    start_day: 0
    sizes: {file: sizes.csv}
    model: {capacity: 2000}
    free: {r_s: [0, 0.5]}
    simulations: 1
"""
# This Slurm has no accounting database.
OPTIONS = (
    *("--profile", "slurm", "--slurm-no-account", "--slurm-status-command", "squeue"),
    *("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"),
)


def submitted():
    listing = ["squeue", "--noheader", "--states=all", "--format=%k %m %l"]
    return subprocess.check_output(listing, text=True).splitlines()


@pytest.mark.cluster
def test_slurm_gives_the_same_bytes_although_files_change_meanwhile(tmp_path):
    study = Study(tmp_path / "my study", CONFIG)
    (study / "q.csv").write_text("0.5,0.5,0\n0.25,0.25,0.5\n0,1,0\n")
    (study / "sizes.csv").write_text("day,size\n1,6\n2,29\n3,190\n4,900\n")
    local = study.cold(tmp_path / "local")
    process = study.start("gcbranch", "run", *OPTIONS)
    while not submitted() and process.poll() is None:
        time.sleep(0.2)
    study.edit("[0.1, 0.3]", "[0.2, 0.4]")
    (study / "q.csv").unlink()
    study.finish(process)
    assert differing(study.results(), local) == []
    jobs = submitted()
    assert sum("rule_simulate" in job for job in jobs) >= 3
    assert any("rule_fit" in job for job in jobs)
    assert any("rule_simulate_studies" in job for job in jobs)
    assert not any("rule_grid" in job or "rule_report" in job for job in jobs)
