"""What a job puts in order as its outputs appear. Only a job that really runs changes results/."""

import glob
import os
from pathlib import Path

from gcbranch.pipeline import layout


def outdated(root: Path, folder: str | None, digests: dict[str, str]) -> None:
    """Remove results of earlier values that would otherwise lie beside new ones.

    That is every outdated figure, paper table and report, and every outdated file in the job's own
    `folder`. Other experiments and fits keep their files, which agree with their own record.
    """
    wanted = {None, *digests.values()}
    paths = [layout.located(path, root) for path in digests if not layout.own_folder(path)]
    paths += layout.outputs_under(layout.located(folder, root)) if folder else []
    paths += (
        layout.outputs_under(root / "figures") if "results/figures/fig01.png" in digests else []
    )
    for path in paths:
        if layout.read_receipt(path).get("digest") not in wanted:
            path.unlink(missing_ok=True)
            layout.receipt_path(path).unlink(missing_ok=True)


def future_dates(root: Path, inputs: list[Path], now: float) -> None:
    """Snakemake fails a job whose input is dated in the future, so bring all such results back."""
    if any(path.stat().st_mtime > now + 1 for path in inputs):
        for path in *layout.outputs_under(root), *root.glob("cache/*/[!.]*"):
            if path.stat().st_mtime > now + 1:
                os.utime(path, (now, now))


def leftovers(outputs: list[Path]) -> None:
    """Remove the unfinished files of killed jobs."""
    for path in outputs:
        for partial in path.parent.glob(f".{glob.escape(path.name)}.partial-*"):
            partial.unlink(missing_ok=True)
