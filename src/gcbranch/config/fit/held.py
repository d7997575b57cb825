"""Which of a candidate's values are its own, and so are held though the fit's `free` names them."""

from collections.abc import Collection, Sequence
from typing import Any

from gcbranch.core.model import FOUNDER_KEYS, KEYS, Model


def held_paths(
    given: Any, model: Model, shared: dict[str, Any], rivals: Sequence[Model]
) -> Collection[str]:
    """`given` is the candidate's `model` section, and `model` what that resolves to. `shared` has
    the fit's values by path, and `rivals` the models of all its candidates.

    A schedule is always written whole, so what it only repeats is not the candidate's own.
    """
    values = model.by_path()
    if isinstance(given, Model):  # from Python, with every key
        defaults = Model().by_path()
        keys = [
            k for k in values if k in KEYS and values[k] not in (shared.get(k), defaults.get(k))
        ]
    else:
        keys = [key for key in given or () if key in KEYS]
    held = {*keys, *(FOUNDER_KEYS if "founders" in keys and model.founders else ())}
    for path, value in values.items():
        if path not in KEYS:
            usual = (
                {shared[path]} if path in shared else {r.by_path().get(path, value) for r in rivals}
            )
            if usual != {value}:
                held.add(path)
    return held
