"""The branching-process model of antibody affinity maturation, by Balelli, Milišić and Wainrib."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from gcbranch import analyses

if TYPE_CHECKING:
    from gcbranch.api import *
from gcbranch.errors import GcbranchError, RangeWarning

__version__ = "0.1.0"
__all__ = ["GcbranchError", "Model", "RangeWarning", "Simulation", "expect", "expect_classes"]
__all__ += ["extinction_probability", "fit", "growth_rate", "plot", "simulate", *analyses.NAMES]
__all__ += ["centre_statistics"]
__all__.sort()


def __getattr__(name: str) -> Any:
    """Import on first use, so that a job which needs no pandas does not wait for it."""
    if name not in __all__:
        raise AttributeError(f"module 'gcbranch' has no attribute {name!r}")
    module = "gcbranch.api.analyses" if name in analyses.NAMES else "gcbranch.api"
    return getattr(import_module(module), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


class _Moved(ModuleType):
    """A module by the name that stored pickles know it by."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module(f"gcbranch.{self.__doc__}"), name)


_MOVED = {
    "api_analyses": "api.analyses",
    "api_fit": "api.fitting",
    "reading.effects": "reading.models.effects",
    "studies.effects": "reading.models.effects",
}
sys.modules |= {f"gcbranch.{old}": _Moved(f"gcbranch.{old}", new) for old, new in _MOVED.items()}
