"""Named tuples of arrays, as files in the cache."""

from pathlib import Path
from typing import Any

import numpy as np


def save(path: Path, arrays: Any) -> None:
    with path.open("wb") as file:
        np.savez(file, *arrays)


def load(path: Path) -> list[np.ndarray]:
    with np.load(path) as arrays:
        return list(arrays.values())
