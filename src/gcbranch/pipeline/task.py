"""A planned job. Its digest covers all that determines its result, and nothing else."""

import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gcbranch.core.mutation import MutationMatrix
from gcbranch.pipeline import atomic, imports, layout, provenance


def _fingerprint(value: np.ndarray | MutationMatrix) -> Any:
    if isinstance(value, MutationMatrix):
        return value.reference()
    return {str(value.dtype): provenance.digest(value.tobytes())}


def _stored(value: np.ndarray | MutationMatrix) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    if not (path := Path(layout.STATE, "specs", f"{value.digest}.npy")).exists():
        np.save(buffer := io.BytesIO(), value.array)
        atomic.write(path, buffer.getvalue())
    return value.reference()


class Task:
    """One job of `rule`, which runs `scripts/SCRIPT.py` on a frozen copy of `spec`.

    Without `outputs`, it writes one file in the cache, named by its digest. With them, they are
    friendly names, and `key` is the values of the rule's wildcards. `loads` is source files that
    the script imports by name. `label` is for messages only.
    """

    def __init__(
        self,
        rule: str,
        spec: dict[str, Any],
        *,
        script: str | None = None,
        loads: Sequence[Path] = (),
        key: Sequence[str] = (),
        outputs: Sequence[str] = (),
        needs: Sequence["Task"] = (),
        label: str = "",
        seconds: float = 1,
        megabytes: float = 0,
    ) -> None:
        self.rule, self.needs, self.label = rule, list(needs), label
        self.seconds, self.megabytes, self.cached = seconds, megabytes, not outputs
        starts = f"scripts/{script or rule}.py", *map(layout.source_name, loads)
        self._code = imports.code(*starts)
        self._frozen: dict[str, Any] = {
            "code": {"of": starts, "digest": provenance.code_digest(self._code)},
            "spec": spec,
            "inputs": {path: task.digest for task in needs for path in task.outputs},
            "outputs": list(outputs),
        }
        self.digest: str = provenance.digest(
            json.dumps(self._frozen, default=_fingerprint).encode()
        )
        self.key = (self.digest,) if self.cached else tuple(key)
        self.outputs: list[str] = list(outputs) or [f"results/cache/{rule}/{self.digest}"]
        self.spec_path = f"{layout.STATE}/specs/{self.digest}.json"

    def outdated(self, root: Path) -> list[Path]:
        """The friendly names that hold something which this specification did not make."""
        paths = [] if self.cached else [layout.located(path, root) for path in self.outputs]
        return [
            path for path in paths if path.exists() and not layout.is_current(path, self.digest)
        ]

    def freeze(self) -> None:
        if not Path(self.spec_path).exists():
            code = self._frozen["code"] | self._code._asdict()
            whole = self._frozen | {"outputs": self.outputs, "code": code}
            text = json.dumps(whole, default=_stored)
            atomic.write(Path(self.spec_path), text.encode())
