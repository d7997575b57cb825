"""What every script shares: its frozen specification, its log, and atomic outputs."""

import gc
import json
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any, TextIO

from gcbranch.errors import GcbranchError
from gcbranch.pipeline import atomic, layout, lock, provenance, tidy

PROGRESS_SECONDS = 5
gc.disable()  # until the job starts: its other imports make no garbage


class Job:
    """One run of a script, as `script.py SPECIFICATION LOG OUTPUT...`. `root` is results/."""

    def __init__(self, spec: Path, output: str, log: TextIO) -> None:
        self._frozen = json.loads(spec.read_bytes())
        self._spec, self._log = spec, log
        self._partial: dict[Path, Path] = {}
        self._started = self._reported = time.monotonic()
        planned = self._frozen["outputs"]
        depths = {Path(path).name: path.count("/") for path in planned}
        self.root = Path(output).parents[depths[Path(output).name] - 1]
        self.spec: dict[str, Any] = self._frozen["spec"]
        self.inputs = [layout.located(path, self.root) for path in self._frozen["inputs"]]
        self.outputs = [layout.located(path, self.root) for path in planned]
        self.warnings: list[str] = []
        self._cached = planned[0].startswith("results/cache/")
        self._folder = layout.own_folder(planned[0])

    def output(self, name: str | None = None) -> Path:
        """Where to write the output with this file name, or the job's only one."""
        final = next(path for path in self.outputs if name in (None, path.name))
        self._partial[final] = atomic.temporary(final)
        return self._partial[final]

    def further(self, name: str) -> Path:
        """Where to write a file, in the job's folder, that the rule cannot name."""
        final = layout.located(f"{self._folder}/{name}", self.root)
        self._partial[final] = atomic.temporary(final)
        return self._partial[final]

    def write_record(self, name: str, record: Any) -> None:
        text = json.dumps(record, indent=2, ensure_ascii=False)
        self.output(name).write_text(text + "\n", encoding="utf-8")

    def tables(self, folder: str = "") -> dict[str, Path]:
        """The inputs by table name; if there are several experiments, those of one."""
        inputs = [path for path in self.inputs if folder in ("", path.parent.name)]
        return {path.stem: path for path in inputs if path.suffix == ".csv"}

    def loaded(self, name: str) -> Any:
        """A function from the file that the task `loads`."""
        module = layout.module_name(self._frozen["code"]["of"][1])
        return getattr(import_module(module), name)

    def matrix_path(self, digest: str) -> Path:
        return self._spec.with_name(f"{digest}.npy")

    @cached_property
    def _plan(self) -> dict[str, Any]:
        """The frozen plan of the run. A script that is started by hand has none."""
        path = os.environ.get(layout.plan_variable(self.root))
        return json.loads(Path(path).read_bytes()) if path else {"jobs": {}, "digests": {}}

    @cached_property
    def label(self) -> str:
        """What the job is for. Cached work is shared by name-blind specifications, so ask the plan."""
        folder = self.outputs[0].parent
        planned = self._cached and self._plan["jobs"].get(f"{folder.name}/{self._spec.stem}")
        return planned["label"] if planned else str(folder)

    def say(self, message: str) -> None:
        for stream in self._log, sys.stderr:
            print(message, file=stream, flush=True)

    def warn(self, *messages: str) -> None:
        """Tell the user now, and again in the report."""
        for message in messages:
            self.warnings.append(message)
            self.say(f"Warning: {self.label}: {message}")

    def progress(self, done: float, total: float, what: str) -> None:
        now = time.monotonic()
        if now - self._reported >= PROGRESS_SECONDS and 0 < done < total:
            self._reported = now
            left = (now - self._started) * (total - done) / done
            self.say(f"{self.label}: {done / total:.0%} of {what}, about {left:.0f} s left")

    def _check(self) -> None:
        planned = self._frozen["code"]
        code = provenance.Code(files=tuple(planned["files"]), libraries=tuple(planned["libraries"]))
        if provenance.code_digest(code) != planned["digest"]:
            raise GcbranchError(
                "the code or its libraries are not those that this run was planned with; run again"
            )
        for path, digest in zip(self.inputs, self._frozen["inputs"].values()):
            receipt = layout.read_receipt(path)
            if receipt.get("digest", digest) != digest:
                raise GcbranchError(f"{path} was made for other values; run again")
            if receipt and receipt["bytes"] != os.path.getsize(path):
                raise GcbranchError(f"{path} has been edited; move it away, and it will be rebuilt")

    def _check_imports(self) -> None:
        """An edit to a module that the plan did not foresee would rerun nothing."""
        foreseen = set(map(layout.module_name, self._frozen["code"]["files"]))
        for name, module in list(sys.modules.items()):
            ours = name.startswith("gcbranch.") and getattr(module, "__file__", None)
            if ours and name not in foreseen:
                raise GcbranchError(
                    f"the job used {name}, which the digest of its code does not cover; name it in"
                    " an import statement, or in the `loads` of the job's task"
                )

    def _publish(self) -> None:
        for final, partial in self._partial.items():
            size = partial.stat().st_size
            receipt = {"digest": self._spec.stem, "bytes": size, "warnings": self.warnings}
            if not self._cached:
                atomic.write(layout.receipt_path(final), b'{"digest": "unfinished"}')
            with partial.open("rb") as file:
                os.fsync(file.fileno())
            partial.replace(final)
            if not self._cached:
                atomic.write(layout.receipt_path(final), json.dumps(receipt).encode())

    def _commit(self, write_record: Callable[["Job"], None] | None) -> None:
        with lock.hold("publishing", alone=True):
            self._log.flush()  # which dates the log by the file server's clock
            tidy.future_dates(self.root, self.inputs, os.fstat(self._log.fileno()).st_mtime)
            if not self._cached and self._plan["digests"]:
                tidy.outdated(self.root, self._folder, self._plan["digests"])
            if write_record and self._plan["digests"]:
                planned = f"{self._folder}/experiment.json"
                path, digest = layout.located(planned, self.root), self._plan["digests"][planned]
                record = Job(self._spec.with_stem(digest), str(path), self._log)
                if not all(layout.is_current(path, digest) for path in record.outputs):
                    write_record(record)
                    record._publish()
            self._publish()
            tidy.leftovers(self.outputs)


@contextmanager
def running(write_record: Callable[[Job], None] | None = None) -> Iterator[Job]:
    """Run a script's body, and end the process. Its outputs appear only if it ends well.

    With `write_record`, the experiment's record appears with them, unless it is there. As an input,
    the record would rebuild exact tables whenever the seed changed.
    """
    spec, log_path, output, *_ = sys.argv[1:]
    gc.freeze()  # searching the imported libraries for garbage slows a plot by an eighth
    gc.enable()
    with open(log_path, "w", encoding="utf-8") as log:
        job = Job(Path(spec), output, log)
        print(f"{Path(sys.argv[0]).name}, as specified in {spec}", file=log, flush=True)
        try:
            job._check()
            yield job
            job._check_imports()
            print(f"done in {time.monotonic() - job._started:.2f} s", file=log)
            job._commit(write_record)
        except GcbranchError as error:
            job.say(f"Error: {job.label}: {error}")
            sys.exit(1)
        except KeyboardInterrupt:
            sys.exit(128 + signal.SIGINT)
        except Exception:
            traceback.print_exc(file=log)
            raise
        finally:
            for partial in job._partial.values():
                partial.unlink(missing_ok=True)
    sys.stdout.flush()
    os._exit(
        0
    )  # all is on disk, and unloading the libraries would take a twentieth of a plot's time
