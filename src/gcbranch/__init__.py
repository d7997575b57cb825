"""The branching-process model of antibody affinity maturation, by Balelli, Milišić and Wainrib."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gcbranch.api.analyses import (
        clones,
        distribution,
        optimal_rate,
        optimal_schedule,
        sensitivity,
    )
    from gcbranch.api.fitting import fit
    from gcbranch.api.model import (
        Model,
        Simulation,
        expect,
        expect_classes,
        extinction_probability,
        growth_rate,
        simulate,
    )
    from gcbranch.errors import GcbranchError, RangeWarning

__version__ = "0.1.0"
__all__ = [
    "GcbranchError",
    "Model",
    "RangeWarning",
    "Simulation",
    "clones",
    "distribution",
    "expect",
    "expect_classes",
    "extinction_probability",
    "fit",
    "growth_rate",
    "optimal_rate",
    "optimal_schedule",
    "sensitivity",
    "simulate",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that a job which needs no pandas does not wait for it."""
    if name in __all__:
        for module in "errors", "api.model", "api.analyses", "api.fitting":
            if found := getattr(import_module(f"gcbranch.{module}"), name, None):
                return found
    raise AttributeError(f"module 'gcbranch' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
