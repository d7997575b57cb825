"""What can be measured in a sample. Each module here defines an `OBSERVABLE`, or several as
`OBSERVABLES`, and nothing else needs to know of it; see `base.Observable`."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from gcbranch.observables.base import Observable, Readout

#: The order of the released columns. Other observables follow, in the order of their modules' names.
FIRST = (
    *("affinity", "affinity_sd", "size", "mutations", "diversity", "top_mutation", "distinct"),
    *("clones", "largest_clone", "same_clone"),
)


@cache
def observables() -> dict[str, Observable]:
    """By name."""
    by_name: dict[str, Observable] = {}
    for entry in iter_modules(__path__):
        module = vars(import_module(f"{__name__}.{entry.name}"))
        defined = (
            [module["OBSERVABLE"]] if "OBSERVABLE" in module else module.get("OBSERVABLES", [])
        )
        by_name |= {observable.name: observable for observable in defined}
    return {name: by_name[name] for name in FIRST} | by_name


def labels(affinity: str) -> dict[str, str]:
    """For axes, by name. `affinity` is what the data's affinities are called."""
    return {name: each.label.format(affinity=affinity) for name, each in observables().items()}


def readout_kinds() -> dict[str, Readout]:
    """By the name of their observable."""
    return {name: each.readout for name, each in observables().items() if each.readout}
