"""A planned job. Its digest covers all that determines its result, and nothing else."""

import io
import json
import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gcbranch.core.mutation import MutationMatrix
from gcbranch.pipeline import atomic, layout, provenance

LONG_AGO = 10**9  # seconds since 1970: earlier than any result


class Task:
    """One job of `rule`, which runs `scripts/SCRIPT.py` on a frozen copy of `spec`.

    Without `outputs`, it writes one file in the cache, named by its digest. With them, they are
    friendly names, and `key` is the values of the rule's wildcards. `label` is for messages only.
    """

    def __init__(
        self,
        rule: str,
        spec: dict[str, Any],
        *,
        script: str | None = None,
        key: Sequence[str] = (),
        outputs: Sequence[str] = (),
        needs: Sequence["Task"] = (),
        label: str = "",
        seconds: float = 1,
        megabytes: float = 0,
    ) -> None:
        self.rule, self.needs, self.label = rule, list(needs), label
        self.seconds, self.megabytes, self.cached = seconds, megabytes, not outputs
        self._matrices: dict[str, MutationMatrix] = {}
        frozen = {
            "script": script or rule,
            "code": provenance.code_digest(script or rule),
            "spec": spec,
            "inputs": {path: task.digest for task in needs for path in task.outputs},
            "outputs": list(outputs),
        }
        self._text = json.dumps(frozen, default=self._freeze, separators=(",", ":")).encode()
        self.digest: str = provenance.digest(self._text)
        self.key = (self.digest,) if self.cached else tuple(key)
        self.outputs: list[str] = list(outputs) or [f"{layout.CACHE}/{rule}/{self.digest}"]
        self.spec_path = f"{layout.STATE}/specs/{self.digest}.json"

    def _freeze(self, matrix: MutationMatrix) -> dict[str, Any]:
        self._matrices[matrix.digest] = matrix
        return matrix.reference()

    @property
    def stale(self) -> bool:
        """Whether a friendly name holds something that this specification did not make."""
        return not self.cached and any(
            os.path.exists(path) and layout.read_receipt(path).get("digest") != self.digest
            for path in self.outputs
        )

    @property
    def done(self) -> bool:
        return all(map(os.path.exists, self.outputs)) and not self.stale

    def write_spec(self) -> None:
        """Freeze the specification in a file whose date tells Snakemake whether to run the job.

        Dating it by the receipts, not by when it was written, makes reruns independent of
        Snakemake's own records, which users delete.
        """
        path = Path(self.spec_path)
        for digest, matrix in self._matrices.items():
            if not (stored := path.with_name(f"{digest}.npy")).exists():
                np.save(buffer := io.BytesIO(), matrix.array)
                atomic.write(stored, buffer.getvalue())
        if not path.exists():
            atomic.write(path, self._text)
        date: float = LONG_AGO
        if self.stale:
            dates = [os.path.getmtime(name) for name in self.outputs if os.path.exists(name)]
            date = max(time.time(), max(dates) + 0.01)
        os.utime(path, (date, date))
