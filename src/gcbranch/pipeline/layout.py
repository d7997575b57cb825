"""Where things are: the workflow itself, and what a run writes in the working directory."""

import hashlib
import json
import os
import re
import tempfile
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[1]
#: The folder with the Snakefile: inside an installed package, or the top of a checkout.
ROOT = PACKAGE / "_pipeline" if (PACKAGE / "_pipeline").is_dir() else PACKAGE.parents[1]
CAPTIONS = ROOT / "workflow/captions/captions.yaml"
ENVIRONMENT = ROOT / "environment.yml"
NOTEBOOK = ROOT / "workflow/notebooks/report.py"

RESULTS = Path("results")
STATE = ".snakemake/gcbranch"  # frozen specifications; rebuilt on demand
#: The variable in which `gcbranch run` hands over --configfile, so that only our reader opens it.
CONFIG_FILES = "GCBRANCH_CONFIGFILES"


def source_name(path: Path) -> str:
    """A name for a source file that is the same in a checkout and in an installed package."""
    in_package = path.is_relative_to(PACKAGE) and not path.is_relative_to(PACKAGE / "_pipeline")
    return path.relative_to(PACKAGE.parent if in_package else ROOT).as_posix()


def source_path(name: str) -> Path:
    in_package = name.partition("/")[0] == PACKAGE.name
    return (PACKAGE.parent if in_package else ROOT) / name


def module_name(source: str) -> str:
    return source.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def plan_variable(root: Path) -> str:
    """The variable that tells jobs where the frozen plan for a folder of results is."""
    return f"GCBRANCH_PLAN_{hashlib.sha256(bytes(root)).hexdigest()[:8]}"


def located(planned: str, root: Path) -> Path:
    """Where a planned path under results/ really is: a module's prefix moves that folder."""
    return root / planned.partition("/")[2]


def own_folder(planned: str) -> str | None:
    """The folder of the experiment or fit that an output belongs to, if it belongs to one."""
    parts = planned.split("/")
    return "/".join(parts[:3]) if parts[1] in ("experiments", "fits") else None


def receipt_path(output: str | Path) -> Path:
    """The hidden file that tells which specification made a friendly-named output."""
    return Path(output).with_name(f".{Path(output).name}.receipt")


def output_of(hidden: Path) -> Path | None:
    """The output whose receipt or unfinished copy this is, if it is either."""
    match = re.fullmatch(r"\.(.+)\.(receipt|partial-[0-9a-f]+(\.\w+)?)", hidden.name)
    return hidden.with_name(match[1]) if match else None


def read_receipt(output: str | Path) -> dict[str, Any]:
    try:
        return json.loads(receipt_path(output).read_bytes())
    except (OSError, ValueError):
        return {}


def is_current(output: Path, digest: str | None) -> bool:
    return output.exists() and read_receipt(output).get("digest", "") == digest


def outputs_under(folder: str | Path) -> list[Path]:
    """The files there that the workflow wrote. A user's own files have no receipt."""
    receipts = sorted(Path(folder).rglob(".*.receipt"))
    outputs = [path.with_name(path.name[1:].removesuffix(".receipt")) for path in receipts]
    return [path for path in outputs if path.exists()]


def keep_caches_in(folder: Path, always: bool = False) -> None:
    """Snakemake, matplotlib and Numba write under the home folder. If they cannot, give them another."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    try:
        home.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=home).close()
    except OSError:
        always = True
    if always:
        os.environ["XDG_CACHE_HOME"] = str((folder / STATE / "cache").absolute())
        os.environ["MPLCONFIGDIR"] = str((folder / STATE / "cache/matplotlib").absolute())
        os.environ["NUMBA_CACHE_DIR"] = str((folder / STATE / "cache/numba").absolute())
