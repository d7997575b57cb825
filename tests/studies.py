"""Run the real workflow in a folder, and see what it did."""

import os
import re
import shutil
import signal
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pandas as pd

from gcbranch.pipeline.layout import ROOT


def jobs_in(output):
    ran = re.findall(r"Finished jobid: \d+ \(Rule: (\w+)\)", output)
    return Counter(rule for rule in ran if rule not in ("all", "paper", "experiments", "fits"))


def _heed_ctrl_c():
    """Tests that were started in the background pass on that it is to be ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


class Study:
    def __init__(self, folder, config=None, root=ROOT):
        self.folder, self.root = Path(folder), root
        self.folder.mkdir(exist_ok=True)
        self.environment = {}
        if config is not None:
            (self / "config.yaml").write_text(config, encoding="utf-8")

    def __truediv__(self, name):
        return self.folder / name

    def copy(self, folder):
        shutil.copytree(self.folder, folder, symlinks=True)
        return Study(folder, root=self.root)

    def edit(self, old, new, name="config.yaml"):
        text = (self / name).read_text(encoding="utf-8")
        assert old in text
        (self / name).write_text(text.replace(old, new, 1), encoding="utf-8")

    def start(self, *words):
        return subprocess.Popen(
            [sys.executable, "-m", *words],
            cwd=self.folder,
            env=os.environ
            | {"PYTHONPATH": str(self.root / "src"), "PYTHONDONTWRITEBYTECODE": ""}
            | self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            preexec_fn=_heed_ctrl_c,
        )

    def snakemake(self, *options, cores=2):
        return self.start("snakemake", *options, "-s", str(self.root / "Snakefile"), f"-c{cores}")

    def finish(self, process, ok=True):
        """The number of jobs that ran, by rule."""
        try:
            self.output = process.communicate(timeout=500)[0]
        finally:
            process.kill()
        assert (process.returncode == 0) == ok, self.output[-4000:]
        return jobs_in(self.output)

    def run(self, *options, ok=True, cores=2):
        return self.finish(self.snakemake(*options, cores=cores), ok)

    def gcbranch(self, *words, ok=True):
        """The number of jobs that ran, by rule, from the log that Snakemake wrote."""
        before = set(self.folder.rglob("*.snakemake.log"))
        self.finish(self.start("gcbranch", *words), ok)
        logs = set(self.folder.rglob("*.snakemake.log")) - before
        return jobs_in("".join(log.read_text() for log in logs))

    def table(self, experiment, name):
        path = self / f"results/experiments/{experiment}/{name}.csv"
        return pd.read_csv(path)

    def results(self, pattern="*"):
        """The bytes of each friendly-named file."""
        top = self / "results"
        return {
            path.relative_to(top).as_posix(): path.read_bytes()
            for path in sorted(top.rglob(pattern))
            if path.is_file() and path.name[0] != "."
            if not {"cache", "logs"} & set(path.relative_to(top).parts)
        }

    def cold(self, folder, *options):
        """The results of the same files, built from nothing on one core."""
        shutil.copytree(self.folder, folder, ignore=shutil.ignore_patterns("results", ".snakemake"))
        fresh = Study(folder, root=self.root)
        fresh.run(*options, cores=1)
        return fresh.results()


def differing(a, b):
    return sorted(name for name in a | b if a.get(name) != b.get(name))


def copy_checkout(folder):
    """The files of the project that are not ignored, as a fresh clone would have them."""
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0")[:-1]:
        if os.path.lexists(ROOT / name):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name, follow_symlinks=False)
    return folder
