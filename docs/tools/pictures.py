"""Make the manual's pictures, by running the examples that its pages name. `make pictures` runs this.

Name some pictures to make only those. The studies are kept in docs/_build/studies.
"""

import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from PIL import Image

DOCS = Path(__file__).parents[1]
STUDIES = DOCS / "_build/studies"
WIDEST = 1100  # in pixels
POWER = "    power:\n      mice: [3, 5, 8, 12, 20]\n      ratios: {'% W33L': 0.7, NP4/NP23: 0.7}\n"


class Picture(NamedTuple):
    plot: str  # its path under results/
    init: tuple[str, ...] = ()  # the options of `gcbranch init`
    example: str = ""  # or else a config in examples/
    added: str = ""  # to the end of the config that `init` wrote


def _from(*files: str) -> tuple[str, ...]:
    return "--from", *(f"examples/simulated_{file}.csv" for file in files)


PICTURES = {
    "paper": Picture("figures/fig09.png", init=("--paper",)),
    "sweep": Picture("experiments/sweep/plots/sweep.png"),
    "time_course": Picture("experiments/time_course/plots/time_course.png"),
    "sheet": Picture("fits/mine/plots/measurements.png", init=_from("sheet")),
    "power": Picture("fits/mine/plots/power.png", init=_from("sheet"), added=POWER),
    "chimeras": Picture("fits/mine/plots/measurements.png", init=_from("chimeras")),
    "knockout": Picture(
        "fits/mine/plots/measurements.png", init=_from("knockout_counts", "knockout_kd")
    ),
    "competition": Picture("experiments/competing/plots/time_course.png", example="competition"),
    "schedule": Picture(
        "experiments/best_schedule/plots/optimal_schedule.png", example="realistic"
    ),
    "lineages": Picture("experiments/invented_antibody/plots/lineages.png", example="lineages"),
    "affinities": Picture("fits/simulated/plots/affinities.png", example="simulated"),
    "posterior": Picture("fits/simulated_centres/plots/posterior.png", example="simulated_centres"),
    "clones": Picture("fits/simulated_clones/plots/clones_by_day.png", example="simulated_clones"),
}


def make(name: str, picture: Picture) -> None:
    study = STUDIES / name
    study.mkdir(parents=True, exist_ok=True)
    config = study / "config.yaml"
    config.unlink(missing_ok=True)

    def gcbranch(*words: str) -> None:
        subprocess.run([sys.executable, "-m", "gcbranch", *words], cwd=study, check=True)

    gcbranch("examples")
    if picture.example:
        config.write_bytes((DOCS.parent / f"examples/{picture.example}.yaml").read_bytes())
    else:
        gcbranch("init", *picture.init)
        config.write_bytes(config.read_bytes() + picture.added.encode())
    gcbranch("run")
    with Image.open(study / "results" / picture.plot) as plot:
        scale = min(WIDEST / plot.width, 0.75)
        smaller = plot.convert("RGB").resize(
            (round(scale * plot.width), round(scale * plot.height))
        )
    smaller.quantize(128).save(DOCS / f"images/{name}.png", optimize=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        make(name, PICTURES[name])
