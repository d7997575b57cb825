"""What --archive and --delete-all-output need to know of the files that no rule names.

Snakemake has no hook for either, so each takes the place of a method of its workflow and calls it.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from snakemake.logging import logger

from gcbranch.config.study import Sources
from gcbranch.pipeline import layout
from gcbranch.pipeline.layout import ENVIRONMENT, PACKAGE, ROOT
from gcbranch.pipeline.plan import Plan, closure


def extend_archive(workflow: Any, sources: Sources) -> None:
    """Pack the config, the files that it names and our code, and build no conda environment."""
    theirs = workflow.archive

    def archive(path: Path) -> None:
        for rule in workflow.rules:
            if rule.conda_env == str(ENVIRONMENT):
                rule.conda_env = None
        configs = [name for name, _ in sources.layers]
        workflow.configfiles.extend([*_files_named([configs, sources.merged()]), *_own_files()])
        theirs(path)

    workflow.archive = archive


def _files_named(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        yield from _files_named(list(value.values()))
    elif isinstance(value, list):
        for item in value:
            yield from _files_named(item)
    elif isinstance(value, str) and os.path.isfile(os.path.expanduser(value)):
        yield os.path.expanduser(value)


def _own_files() -> list[Path]:
    """A checkout's code, if that is where we work. Snakemake would find it only through git."""
    files = [ENVIRONMENT, *PACKAGE.rglob("*.py"), *ROOT.glob("scripts/*.py")]
    files += ROOT.glob("workflow/**/*.*")
    return files if ROOT.is_relative_to(Path.cwd()) else []


def extend_deletion(workflow: Any, plan: Plan, root: Path) -> None:
    """Delete, with the rules' outputs, their receipts and all else that their jobs wrote."""
    theirs = workflow.delete_output

    def delete_output(only_temp: bool = False, dryrun: bool = False) -> None:
        theirs(only_temp=only_temp, dryrun=dryrun)
        if only_temp:
            return
        outputs = {Path(path) for job in workflow.dag.jobs for path in job.output}
        # Snakemake spares a file that is protected from writing.
        deleted = {path for path in outputs if dryrun or not path.exists()}
        for path in _left_behind(deleted, outputs - deleted, plan, root):
            if not path.name.startswith("."):
                logger.info(f"Would delete {path}" if dryrun else f"Deleting {path}")
            if not dryrun:
                path.unlink(missing_ok=True)

    workflow.delete_output = delete_output


def _left_behind(deleted: set[Path], spared: set[Path], plan: Plan, root: Path) -> list[Path]:
    """The further files of those outputs' jobs, with every receipt and unfinished file.

    Where all of an experiment or fit goes, so do its files that the config no longer asks for.
    """
    digests = {layout.read_receipt(path).get("digest") for path in deleted} - {None}
    planned = [path for task in closure(plan.targets["all"]) for path in task.outputs]
    kept = [path for path in planned if layout.located(path, root) not in deleted]
    folders = set(map(layout.own_folder, planned)) - set(map(layout.own_folder, kept))
    emptied = {layout.located(folder, root) for folder in folders if folder}

    leftovers = []
    for path in sorted(root.rglob(".*")):
        output = layout.output_of(path)
        if output is None or output in spared:
            continue
        same_job = layout.read_receipt(output).get("digest") in digests
        if output in deleted or same_job or not emptied.isdisjoint(output.parents):
            leftovers.append(path)
            if path == layout.receipt_path(output) and output not in deleted and output.exists():
                leftovers.append(output)
    return leftovers
