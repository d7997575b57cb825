"""Derivatives and elasticities, by the complex step.

The exact engine is analytic, so f(x + ih) = f(x) + ih f'(x) to rounding for a tiny h. Unlike a
finite difference, this subtracts nothing, and works at a rate of exactly 0 or 1.
"""

from typing import Any

import numpy as np

from gcbranch.analyses.base import Request, Result
from gcbranch.analyses.sensitivity import Sensitivity
from gcbranch.core import exact, long_run, wide
from gcbranch.core.model import CONTINUOUS_KEYS, Model
from gcbranch.core.process import Process
from gcbranch.core.recursion import Means

STEP = 1e-20
SIZES = "gc_size", "selected_total"
QUANTITIES = (
    *SIZES,
    "gc_affinity",
    "selected_total_affinity",
    "p_extinct",
    "p_ultimate_extinction",
)


def parameters(model: Model) -> dict[str, Any]:
    """The continuous parameters by path. Those that switch a mechanism on count only if they do."""
    values = {k: v for k, v in model.by_path().items() if k.endswith(CONTINUOUS_KEYS)}
    return {
        k: v
        for k, v in values.items()
        if v or not k.endswith(("width", "drift", "ceiling", "drop"))
    }


def _quantities(process: Process, steps: int, ultimate: np.ndarray) -> dict[str, np.ndarray]:
    by_time = exact.means(process, [steps]) | {"p_extinct": exact.extinct_by(process, [steps])}
    return {name: values[0] for name, values in by_time.items()} | {
        "p_ultimate_extinction": ultimate
    }


def run(request: Request, options: Sensitivity) -> Result:
    model, steps, result = request.model, request.steps, Result()
    values = parameters(model)
    # A list by class is scaled as a whole, so its derivative is to a common factor at 1.
    sizes = np.array([np.nan if isinstance(v, tuple) else v for v in values.values()])
    levers = np.where(np.isnan(sizes), 1, sizes)
    nudges = 1j * STEP * np.eye(len(values))
    varied = {
        key: np.outer(value, 1 + nudge) if isinstance(value, tuple) else value + nudge
        for (key, value), nudge in zip(values.items(), nudges)
    }
    process, perturbed = Process(model), Process(model, varied)

    def relative(now: Means) -> exact.Columns:
        """The derivative of each size's logarithm, which is right even if the size overflows."""
        totals = {name: perturbed.total(getattr(now, name)) for name in SIZES}
        scaled = {
            name: wide.Wide(x) if isinstance(x, np.ndarray) else x for name, x in totals.items()
        }
        return {name: x.mantissa.imag / x.mantissa.real / STEP for name, x in scaled.items()}

    with np.errstate(all="ignore"):
        base = _quantities(process, steps, long_run.long_run(process)["p_ultimate_extinction"])
        moved = _quantities(perturbed, steps, long_run.perturbed_extinction(process, perturbed))
        of_sizes = exact.at_times(perturbed, [steps], relative)
        for name in QUANTITIES:
            derivative = np.where(np.isnan(base[name]), np.nan, moved[name].imag / STEP)
            change = of_sizes[name].ravel() if name in SIZES else derivative / base[name]
            if np.isinf(base[name][0]):
                derivative = np.where(abs(change) > 1e-9, change * np.inf, np.nan)
                result.warnings.append(f"{name} overflows a double; its elasticities stay right")
            result.add(
                "sensitivity",
                t=steps,
                quantity=name,
                parameter=np.array(list(values)),
                parameter_value=sizes,
                quantity_value=base[name],
                derivative=derivative,
                elasticity=np.where(base[name] > 0, levers * change, np.nan),
            )
    return result
