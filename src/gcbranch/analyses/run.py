"""Run an analysis by name."""

from collections.abc import Callable
from typing import Any

from gcbranch.analyses import optimal_rate
from gcbranch.analyses.options import ANALYSES
from gcbranch.analyses.result import Request, Result

RUNNERS: dict[str, Callable[[Request, Any], Result]] = {"optimal_rate": optimal_rate.run}


def run_analysis(name: str, given: dict[str, Any], request: Request) -> Result:
    options = ANALYSES[name].read(given)
    options.check(request.model, request.steps)
    return RUNNERS[name](request, options)
