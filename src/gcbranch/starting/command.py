"""`gcbranch init` and `gcbranch examples`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gcbranch.errors import GcbranchError
from gcbranch.pipeline.layout import ROOT

SCHEMA = Path("workflow/config.schema.json")


def _write(directory: Path, text: bytes) -> str:
    directory.mkdir(parents=True, exist_ok=True)
    (directory / SCHEMA.name).write_bytes((ROOT / SCHEMA).read_bytes())
    (directory / "config.yaml").write_bytes(text.replace(bytes(SCHEMA), SCHEMA.name.encode(), 1))
    return f"Wrote {directory / 'config.yaml'}."


def require_new(directory: Path) -> None:
    config = directory / "config.yaml"
    if config.exists() or config.is_symlink():
        raise GcbranchError(f"{config} is already there; choose another directory")


def from_template(directory: Path, paper: bool) -> str:
    text = (ROOT / ("config.yaml" if paper else "workflow/starter.yaml")).read_bytes()
    return f"{_write(directory, text)} Edit it, then run `gcbranch run` in that directory."


def copy_examples(directory: Path) -> str:
    """A file that is already there is kept, as it may have been edited."""
    directory.mkdir(parents=True, exist_ok=True)
    kept = []
    for example in sorted(path for path in (ROOT / "examples").iterdir() if path.is_file()):
        copy = directory / example.name
        if not os.path.lexists(copy):
            copy.write_bytes(example.read_bytes())
        elif copy.read_bytes() != example.read_bytes():
            kept.append(f"Kept your {copy}, which differs from the example.")
    return "\n".join([*kept, f"The examples are in {directory}."])


def from_files(directory: Path, paths: Sequence[str], **hints: Any) -> str:
    """Nothing is written unless the config is valid."""
    from gcbranch.config.files import Files  # these bring NumPy, which a template does not need
    from gcbranch.config.fit import read_fit
    from gcbranch.starting.hints import Hints
    from gcbranch.starting.proposal import FIT_NAME, config_text, proposal, relocated

    def located(path: str) -> str:
        if os.path.isabs(path):
            return path
        return os.path.relpath(os.path.realpath(path), os.path.realpath(directory))

    keys, remarks = proposal(paths, Hints.of(**hints))
    fit = read_fit(FIT_NAME, keys.to_dict(), {}, 1, Files())
    written = _write(directory, config_text(relocated(keys, located)).encode())
    notes = [f"Note: {note}" for note in fit.notes]
    closing = f"{written} If the above is right, run `gcbranch run` in that directory."
    measures = dict.fromkeys(series.observable.words for series in fit.first.data.fitted)
    if fit.first.has_model:
        remarks.append(f"The fit goes by each sample's {', '.join(measures)}.")
    return "\n".join([*fit.understood, *remarks, *notes, closing])
