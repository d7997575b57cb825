"""Run an analysis by name."""

from collections.abc import Callable
from typing import Any

from gcbranch.analyses import clones, distribution, optimal_rate, optimal_schedule, sensitivity
from gcbranch.analyses.options import ANALYSES
from gcbranch.analyses.result import Request, Result

RUNNERS: dict[str, Callable[[Request, Any], Result]] = {
    "clones": clones.run,
    "distribution": distribution.run,
    "optimal_rate": optimal_rate.run,
    "optimal_schedule": optimal_schedule.run,
    "sensitivity": sensitivity.run,
}


def run_analysis(name: str, given: dict[str, Any], request: Request) -> Result:
    options = ANALYSES[name].read(given)
    options.check(request.model, request.steps)
    return RUNNERS[name](request, options)
