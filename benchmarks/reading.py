"""The time and memory that reading a table takes, as its rows grow tenfold."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Result, python

_READ = """
import sys
from gcbranch.reading.tables.records import Records, Source
names = ["day", "mouse", "affinity"]
Records(Source.read({"file": sys.argv[1]}), names, []).read(names)
"""
LETTERS = np.frombuffer(b"ACGT", np.uint8)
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


def _fasta(path: Path, count: int) -> None:
    """One germline of 660 bases, of which 1% are changed; 100 cells make a centre."""
    rng = np.random.default_rng(1)
    germline = rng.choice(LETTERS, 660)
    with path.open("wb") as file:
        file.write(b">germline\n%s\n" % germline.tobytes())
        for i in range(count):
            bases = germline.copy()
            bases[rng.integers(660, size=9)] = rng.choice(LETTERS, 9)
            file.write(b">s%d centre=%d\n%s\n" % (i, i // 100, bases.tobytes()))


def _airr(path: Path, count: int) -> None:
    """Ten samples of clones of three cells, with 400 bases of which 4% are changed, and as much again
    in columns that are not needed."""
    rng, unneeded = np.random.default_rng(1), b"\t1.5" * 30
    with path.open("wb") as file:
        file.write(b"sequence_id\tcell_id\tclone_id\tsample_id\tlocus\tproductive\tsequence")
        file.write(b"\tsequence_alignment\tgermline_alignment")
        file.write(b"".join(b"\tscore_%d" % i for i in range(30)) + b"\n")
        for i in range(count):
            if i % 3 == 0:
                germline = LETTERS[rng.integers(4, size=400)]
            bases = germline.copy()
            bases[rng.integers(400, size=20)] = LETTERS[rng.integers(4, size=20)]
            names = b"CELL%016d-1_contig_1\tCELL%016d-1\t%d\tS%d" % (i, i, i // 3, i // 3 % 10)
            texts = b"\t".join([bases.tobytes(), bases.tobytes(), germline.tobytes()])
            file.write(b"%s\tIGH\tT\t%s%s\n" % (names, texts, unneeded))


def sequences() -> Iterator[Result]:
    def cost(write: Callable[[Path, int], None], folder: str, count: int) -> np.ndarray:
        write(Path(folder, "s"), count)
        code = "import gcbranch; gcbranch.centre_statistics('s')"
        return np.array(python("-c", code, cwd=Path(folder)))

    for name, write in ("FASTA", _fasta), ("AIRR", _airr):
        with tempfile.TemporaryDirectory() as folder:
            idle, small, large = (cost(write, folder, n) for n in (9, 10**5, 10**6))
        ratio = (large[0] - idle[0]) / (small[0] - idle[0])
        label = f"reading 10⁶ sequences as {name}"
        yield Result(f"{label}: time against 10⁵", ratio, most=15, detail=f"{large[0]:.0f} s")
        yield Result(f"{label}: memory", large[1], " MiB", most=2048)
