"""The workflow, cold, in scratch folders."""

import re
import statistics
import tempfile
from collections.abc import Generator, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import yaml

from benchmarks.gcreplay_score import score
from benchmarks.measure import Result, python
from gcbranch.pipeline.layout import ROOT
from gcbranch.starting.hints import Hints
from gcbranch.starting.proposal import config_text, proposal

PAPER = (ROOT / "config.yaml").read_text(encoding="utf-8")


class Run(NamedTuple):
    seconds: float
    mebibytes: float
    simulating: float  # seconds inside the simulation jobs
    shard_bytes: float
    tables: dict[str, pd.DataFrame]  # of a fit


def cold(config: str, *options: str, cores: int = 2, data: Path | None = None) -> Run:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "config.yaml").write_text(config, encoding="utf-8")
        if data:
            (folder / "data").symlink_to(data)
        cost = python("-m", "gcbranch", "run", *options, "--cores", str(cores), cwd=folder)
        logs = "".join(path.read_text() for path in folder.glob("results/logs/simulate/*"))
        shards = [path.stat().st_size for path in folder.glob("results/cache/simulate/*")]
        return Run(
            *cost,
            sum(map(float, re.findall(r"done in (\S+)", logs))),
            max(shards, default=0),
            {path.stem: pd.read_csv(path) for path in folder.glob("results/fits/*/*.csv")},
        )


@cache
def _paper_and_imports() -> tuple[float, float]:
    """Medians of runs that take turns, so that a slow spell hits them alike."""
    papers, imports = [], []
    for _ in range(5):
        imports += [python("-c", "import numpy, pandas, matplotlib.pyplot")[0] for _ in range(3)]
        papers.append(cold(PAPER).seconds)
    return statistics.median(papers), statistics.median(imports)


def paper_seconds() -> float:
    return _paper_and_imports()[0]


def import_seconds() -> float:
    return _paper_and_imports()[1]


def paper() -> Iterator[Result]:
    ratio, detail = paper_seconds() / import_seconds(), f"{paper_seconds():.0f} s"
    yield Result("the paper on 2 cores, over importing its libraries", ratio, detail=detail)


def _scaling(what: str, full: Run, tenth: Run) -> Iterator[Result]:
    detail = f"{full.seconds:.0f} s"
    yield Result(
        f"{what}: time over a tenth of them", full.seconds / tenth.seconds, most=12, detail=detail
    )
    yield Result(f"{what}: largest job", full.mebibytes, " MiB", most=1024)


def large_grid() -> Iterator[Result]:
    def config(values: int) -> str:
        axes = f"r_s: {{from: 0, to: 1, num: {values}}}, r_d: {{from: 0, to: 0.5, num: 100}}"
        return (
            f"experiments: {{e: {{model: {{selection: positive}}, grid: {{{axes}}}, steps: 15}}}}"
        )

    yield from _scaling("100,000 points", cold(config(1000)), cold(config(100)))
    grid, paper = (
        min(cold(text, "-n").seconds for _ in range(3)) for text in (config(1000), PAPER)
    )
    yield Result("100,000 points: dry run over the paper's", grid / paper, most=3)


def long_axis() -> Iterator[Result]:
    config = "experiments: {e: {grid: {r_s: {from: 0, to: 1, num: 1e6}}, steps: 15, times: [15]}}"
    with tempfile.TemporaryDirectory() as name:
        Path(name, "config.yaml").write_text(config)
        seconds, mebibytes = min(
            python("-m", "gcbranch", "check", cwd=Path(name)) for _ in range(3)
        )
    what = "planning one axis of 10⁶ values"
    yield Result(
        f"{what}, over importing the libraries",
        seconds / import_seconds(),
        most=3.3,
        detail=f"{seconds:.1f} s",
    )
    yield Result(f"{what}: memory", mebibytes, " MiB", most=165)


def _replicates(count: int, cores: int = 2) -> Run:
    return cold(f"experiments: {{e: {{steps: 30, replicates: {count}}}}}", cores=cores)


def many_replicates() -> Iterator[Result]:
    best = min((_replicates(10**6) for _ in range(3)), key=lambda run: run.seconds)
    yield from _scaling("10⁶ replicates at t = 30", best, _replicates(10**5))
    one = _replicates(10**6, cores=1)
    yield Result("10⁶ replicates: core time in simulation", one.simulating, " s")
    yield Result("10⁶ replicates: a shard on disk", one.shard_bytes / 1000, " kB")


def two_cores() -> Iterator[Result]:
    """On so much work that start-up, the plot and the report, which use one core, count for little."""
    two = _replicates(10**7, cores=2)
    one = _replicates(10**7, cores=1)
    yield Result(
        "10⁷ replicates: speed of 2 cores over 1",
        one.seconds / two.seconds,
        least=1.7,
        detail=f"{two.seconds:.0f} s against {one.seconds:.0f} s",
    )


def gcreplay() -> Iterator[Result]:
    data = public_data()
    if data is None:
        print("| fits: gcreplay | skipped: the public data are not in data/ | | |")
        return
    config = yaml.safe_load((ROOT / "examples/gcreplay.yaml").read_bytes())
    run = cold(yaml.safe_dump({"fits": {"gcreplay": config["fits"]["gcreplay"]}}), data=data)
    what = "fits: the whole gcreplay comparison, over the paper"
    yield Result(what, run.seconds / paper_seconds(), most=5, detail=f"{run.seconds:.0f} s")


def molari() -> Iterator[Result]:
    if not (data := public_data()):
        print("| fits: molari | skipped: the public data are not in data/ | | |")
        return
    run = cold((ROOT / "examples/molari.yaml").read_text(encoding="utf-8"), data=data)
    what = "fits: molari with intervals and cross-validation, over the paper"
    yield Result(what, run.seconds / paper_seconds(), most=10, detail=f"{run.seconds:.0f} s")


def _by_simulation(name: str, most: float) -> Generator[Result, None, Run | None]:
    """An example on public data, which may take `most` times the imports for each candidate."""
    if not (data := public_data()):
        print(f"| {name} | skipped: the public data are not in data/ | | |")
        return None
    run = cold((ROOT / f"examples/{name}.yaml").read_text(encoding="utf-8"), data=data)
    each = run.seconds / len(run.tables["comparison"])
    label = f"{name} on 2 cores, for each candidate, over importing the libraries"
    yield Result(label, each / import_seconds(), most=most, detail=f"{each:.0f} s")
    yield Result(f"{name}: largest job", run.mebibytes, " MiB", most=1024)
    return run


def gcreplay_centres() -> Iterator[Result]:
    if run := (yield from _by_simulation("gcreplay_centres", most=120)):
        best, checks = run.tables["comparison"].iloc[0], run.tables["centre_checks"]
        distance = score(run.tables["centres"], checks[checks.candidate == best.candidate])
        yield Result(
            "gcreplay_centres: the best's score", distance, "", most=180, detail=best.candidate
        )
        yield Result("gcreplay_centres: RMSE of its time course", best.mean_rmse, "", most=0.15)


def confetti() -> Iterator[Result]:
    if run := (yield from _by_simulation("confetti", most=150)):
        best, checks = run.tables["comparison"].candidate[0], run.tables["centre_checks"]
        days = checks[checks.candidate == best]
        days = days.query("statistic == 'largest_clone' and summary == 'mean'")
        error = ((days.predicted - days.observed) ** 2).mean() ** 0.5
        yield Result("confetti: RMSE of the mean largest_clone", error, "", most=0.05, detail=best)


def knockout() -> Iterator[Result]:
    """The config that `init` writes for the example of the guide."""
    files = sorted(map(str, ROOT.glob("examples/simulated_knockout_*.csv")))
    run = cold(config_text(proposal(files, Hints()).keys))
    what = "a knockout's spreadsheets, as `init` fits them, over the paper"
    yield Result(what, run.seconds / paper_seconds(), most=2, detail=f"{run.seconds:.0f} s")


def public_data() -> Path | None:
    """The folder with the public data, in the checkout or beside it."""
    folders = ROOT / "data", ROOT.parent / "shared/data"
    return next((f for f in folders if (f / "gcreplay_nt_mutations.csv").exists()), None)


def sheet() -> Iterator[Result]:
    """Likewise for a sheet of readouts: one of the same kind beside the public data, or else the README's."""
    beside = ROOT.parent / "shared/sheets/less_division.xlsx"
    path = beside if beside.exists() else ROOT / "examples/simulated_sheet.csv"
    run = cold(config_text(proposal([str(path)], Hints()).keys))
    what = f"{path.name}, as `init` fits it, over the paper"
    yield Result(what, run.seconds / paper_seconds(), most=3, detail=f"{run.seconds:.0f} s")
