import sys

from benchmarks import cells, engines, lineages, reading, recovery, workflow
from benchmarks.run import run

BENCHMARKS = {
    "simulation": engines.simulation,
    "exact": engines.exact,
    "distribution": engines.distribution,
    "reading": reading.tables,
    "sequences": reading.sequences,
    "paper": workflow.paper,
    "grid": workflow.large_grid,
    "axis": workflow.long_axis,
    "replicates": workflow.many_replicates,
    "cores": workflow.two_cores,
    "gcreplay": workflow.gcreplay,
    "molari": workflow.molari,
    "gcreplay_centres": workflow.gcreplay_centres,
    "knockout": workflow.knockout,
    "sheet": workflow.sheet,
    "confetti": workflow.confetti,
    "lineages": lineages.speed,
    "lineage_memory": lineages.memory,
    "painting": lineages.accuracy,
    "coverage": recovery.coverage,
    "cells": cells.speed,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"no benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    run({name: BENCHMARKS[name] for name in sys.argv[1:] or BENCHMARKS})
