"""What every script shares: its frozen specification, its log, and atomic outputs."""

import gc
import glob
import json
import os
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, TextIO

from gcbranch.errors import GcbranchError
from gcbranch.pipeline import atomic, layout, provenance

PROGRESS_SECONDS = 5


class Job:
    """One run of a script, as `script.py SPECIFICATION LOG`."""

    def __init__(self, spec: Path, log: TextIO) -> None:
        self._frozen = json.loads(spec.read_bytes())
        self._spec, self._log = spec, log
        self._partial: dict[Path, Path] = {}
        self._started = self._reported = time.monotonic()
        self.script: str = self._frozen["script"]
        self.spec: dict[str, Any] = self._frozen["spec"]
        self.inputs = [Path(path) for path in self._frozen["inputs"]]
        self.outputs = [Path(path) for path in self._frozen["outputs"]]
        self.warnings: list[str] = []
        self.root = Path("results")

    def output(self, name: str | None = None) -> Path:
        """Where to write the output with this file name, or the job's one file in the cache."""
        if name is None:
            final = Path(layout.CACHE, self.script, self._spec.stem)
        else:
            final = next(path for path in self.outputs if path.name == name)
        for leftover in final.parent.glob(f".{glob.escape(final.name)}.partial-*"):
            leftover.unlink(missing_ok=True)  # from a run that was killed
        self._partial[final] = atomic.temporary(final)
        return self._partial[final]

    def matrix_path(self, digest: str) -> Path:
        return self._spec.with_name(f"{digest}.npy")

    @cached_property
    def label(self) -> str:
        """What the job is for. Cached work is shared by name-blind specifications, so ask the plan."""
        if self.outputs:
            return str(self.outputs[0].parent)
        with suppress(OSError, KeyError):
            plan = json.loads(Path(os.environ[layout.FROZEN_PLAN]).read_bytes())
            return plan[f"{self.script}/{self._spec.stem}"]["label"]
        return self.script

    def say(self, message: str) -> None:
        for stream in self._log, sys.stderr:
            print(message, file=stream, flush=True)

    def warn(self, message: str) -> None:
        """Tell the user now, and again in the report."""
        self.warnings.append(message)
        self.say(f"Warning: {self.label}: {message}")

    def progress(self, done: float, total: float, what: str) -> None:
        now = time.monotonic()
        if now - self._reported >= PROGRESS_SECONDS and 0 < done < total:
            self._reported = now
            left = (now - self._started) * (total - done) / done
            self.say(f"{self.label}: {done / total:.0%} of {what}, about {left:.0f} s left")

    def _check(self) -> None:
        if provenance.code_digest(self.script) != self._frozen["code"]:
            raise GcbranchError(
                "the code or its libraries are not those that this run was planned with; run again"
            )
        for path, digest in self._frozen["inputs"].items():
            receipt = layout.read_receipt(path)
            if receipt.get("digest", digest) != digest:
                raise GcbranchError(f"{path} was made for other values; run again")
            if receipt and receipt["bytes"] != os.path.getsize(path):
                raise GcbranchError(f"{path} has been edited; move it away, and it will be rebuilt")

    def _commit(self) -> None:
        for path in self.outputs:
            atomic.write(layout.receipt_path(path), b'{"digest": "unfinished"}')
        for final, partial in self._partial.items():
            with partial.open("rb") as file:
                os.fsync(file.fileno())
            partial.replace(final)
        for path in self.outputs:
            receipt = {
                "digest": self._spec.stem,
                "bytes": path.stat().st_size,
                "warnings": self.warnings,
            }
            atomic.write(layout.receipt_path(path), json.dumps(receipt).encode())
        print(f"done in {time.monotonic() - self._started:.2f} s", file=self._log)


@contextmanager
def running() -> Iterator[Job]:
    """Run a script's body. Its outputs appear only if it ends well."""
    spec, log_path = sys.argv[1:]
    gc.freeze()  # searching the imported libraries for garbage slows a plot by an eighth
    with open(log_path, "w", encoding="utf-8") as log:
        job = Job(Path(spec), log)
        print(f"{job.script}, as specified in {spec}", file=log, flush=True)
        try:
            job._check()
            yield job
            job._commit()
        except GcbranchError as error:
            job.say(f"Error: {job.label}: {error}")
            sys.exit(1)
        except Exception:
            traceback.print_exc(file=log)
            raise
        finally:
            for partial in job._partial.values():
                partial.unlink(missing_ok=True)
            gc.freeze()  # nor is there need to search at exit
