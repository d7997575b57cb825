"""The time and memory that reading a table takes, as its rows grow tenfold."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Result, python

_READ = """
import sys
from gcbranch.reading.tables.records import Records, Source
names = ["day", "mouse", "affinity"]
Records(Source.read({"file": sys.argv[1]}), names, []).read(names)
"""
FORMS = {"plain": "{},M{},{:.6f}\n", "quoted, with units": 'D{},"M{}",{:.6f} nM\n'}


def _cost(path: Path, form: str, rows: int) -> np.ndarray:
    values = np.random.default_rng(1).lognormal(5, 1, rows).tolist()
    with path.open("w") as file:
        file.write("day,mouse,affinity\n")
        file.writelines(form.format(5 + i % 9, i % 40, x) for i, x in enumerate(values))
    return np.array(python("-c", _READ, str(path)))


def tables() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        for name, form in FORMS.items():
            idle, small, large = (_cost(Path(folder, "t.csv"), form, n) for n in (9, 10**5, 10**6))
            ratios = (large - idle) / (small - idle)
            for what, ratio, cost, unit in zip(("time", "memory"), ratios, large, ("s", "MiB")):
                label = f"reading 10⁶ rows against 10⁵, {name}: {what}"
                yield Result(label, ratio, most=15, detail=f"{cost:.0f} {unit}")


def sequences() -> Iterator[Result]:
    """Each has 660 bases, of which 1% are changed; 100 make a centre."""

    def cost(folder: str, count: int) -> np.ndarray:
        rng, letters = np.random.default_rng(1), np.frombuffer(b"ACGT", np.uint8)
        germline = rng.choice(letters, 660)
        with Path(folder, "s.fasta").open("wb") as file:
            file.write(b">germline\n%s\n" % germline.tobytes())
            for i in range(count):
                own = germline.copy()
                own[rng.integers(660, size=9)] = rng.choice(letters, 9)
                file.write(b">s%d centre=%d\n%s\n" % (i, i // 100, own.tobytes()))
        return np.array(
            python("-c", "import gcbranch; gcbranch.centre_statistics('s.fasta')", cwd=Path(folder))
        )

    with tempfile.TemporaryDirectory() as folder:
        idle, small, large = (cost(folder, n) for n in (9, 10**4, 10**5))
    ratios = (large - idle) / (small - idle)
    for what, ratio, own, unit in zip(("time", "memory"), ratios, large, ("s", "MiB")):
        yield Result(
            f"reading 10⁵ sequences against 10⁴: {what}", ratio, most=15, detail=f"{own:.0f} {unit}"
        )
