import sys
from functools import partial

from benchmarks.run import run
from benchmarks.truth import calibration, causes, readouts, workbooks
from benchmarks.truth.cases import CASES
from benchmarks.truth.scores import measure

EVERY = {name: partial(measure, name) for name in CASES}
EVERY |= {
    "calibration": calibration.measure,
    "causes by likelihood": causes.by_likelihood,
    "causes by simulation": causes.by_simulation,
    "sheets": readouts.measure,
    "workbooks": workbooks.measure,
}

if __name__ == "__main__":
    chosen = [name for name in EVERY if all(word in name for word in sys.argv[1:])]
    if not chosen:
        sys.exit(f"no such case; choose from {'; '.join(EVERY)}")
    run({name: EVERY[name] for name in chosen})
