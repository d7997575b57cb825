"""Where things are: the workflow itself, and what a run writes in the working directory."""

import json
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[1]
#: The folder with the Snakefile: inside an installed package, or the top of a checkout.
ROOT = PACKAGE / "_pipeline" if (PACKAGE / "_pipeline").is_dir() else PACKAGE.parents[1]
CAPTIONS = ROOT / "workflow/captions/captions.yaml"

CACHE = "results/cache"
STATE = ".snakemake/gcbranch"  # frozen specifications; rebuilt on demand
#: The variable that tells jobs where the frozen plan of their run is.
FROZEN_PLAN = "GCBRANCH_PLAN"
#: The variable in which `gcbranch run` hands over --configfile, so that only our reader opens it.
CONFIG_FILES = "GCBRANCH_CONFIGFILES"


def experiment_file(experiment: str, name: str) -> str:
    return f"results/experiments/{experiment}/{name}"


def fit_file(fit: str, name: str) -> str:
    return f"results/fits/{fit}/{name}"


def own_folder(output: str | Path) -> Path | None:
    """The folder of the experiment or fit that an output belongs to, if it belongs to one."""
    parts = Path(output).parts
    return Path(*parts[:3]) if parts[1] in ("experiments", "fits") else None


def receipt_path(output: str | Path) -> Path:
    """The hidden file that tells which specification made a friendly-named output."""
    return Path(output).with_name(f".{Path(output).name}.receipt")


def read_receipt(output: str | Path) -> dict[str, Any]:
    try:
        return json.loads(receipt_path(output).read_bytes())
    except (OSError, ValueError):
        return {}


def remove_output(output: Path) -> None:
    output.unlink(missing_ok=True)
    receipt_path(output).unlink(missing_ok=True)


def outputs_under(folder: str | Path) -> list[Path]:
    """The files there that the workflow wrote. A user's own files have no receipt."""
    receipts = sorted(Path(folder).rglob(".*.receipt"))
    return [path.with_name(path.name[1:].removesuffix(".receipt")) for path in receipts]
