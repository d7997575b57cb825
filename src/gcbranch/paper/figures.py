"""Which experiments of the config each of the paper's figures is drawn from."""

from gcbranch.config.experiment import Experiment
from gcbranch.errors import InputError

#: For each figure, its experiments and the keys that each must vary.
FIGURES: dict[str, dict[str, tuple[str, ...]]] = {
    "fig01": {},
    "fig02": {"fig02": ("r_s",)},
    "fig03": {"fig03a": ("a_0", "a_s"), "fig03b": ("a_0",)},
    "fig04": {"fig04a": ("a_0", "r_s"), "fig04b": ("a_0", "a_s"), "fig04c": ("a_s",)},
    "fig05": {},
    "fig06": {"fig06": ("a_s", "selection"), "fig06_unselected": ()},
    "fig07": {"fig07": ("r_s", "selection")},
    "fig08": {"fig08": ("a_0", "a_s", "selection")},
    "fig09": {"fig09a": ("a_0", "r_s"), "fig09b": ("a_0", "selection")},
    "fig10": {"fig10_positive": (), "fig10_negative": ("r_s",)},
    "fig11": {"fig11": ()},
}
#: The tables that a figure reads from an experiment, if not the exact ones.
STAGES = {"fig04c": ("exact", "simulated"), "fig09b": ("optimal_rate",)}


def stages(experiment: str) -> tuple[str, ...]:
    return STAGES.get(experiment, ("exact",))


def drawable(experiments: dict[str, Experiment]) -> list[str]:
    """The figures whose experiments are all there. The diagrams come with any other."""
    complete = [figure for figure, needs in FIGURES.items() if set(needs) <= set(experiments)]
    for figure in complete:
        for name, keys in FIGURES[figure].items():
            experiment, missing = experiments[name], ""
            if set(experiment.axes) != set(keys):
                missing = f"a grid over exactly {' and '.join(keys)}" if keys else "no grid"
            elif not experiment.exact or experiment.largest.competes:
                missing = "exact results, so no capacity and no a_s_lead"
            elif "optimal_rate" in stages(name) and "optimal_rate" not in experiment.analyses:
                missing = "the analysis optimal_rate"
            if missing:
                raise InputError(
                    f"the paper's figure {int(figure[3:])} is drawn from this experiment and needs"
                    f" {missing}; give it another name to make it your own",
                    "experiments",
                    name,
                )
    return complete if any(FIGURES[figure] for figure in complete) else []
