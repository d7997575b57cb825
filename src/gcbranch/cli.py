"""The `gcbranch` command."""

import argparse
import io
import json
import os
import shutil
import sys
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from gcbranch import __version__
from gcbranch.errors import GcbranchError
from gcbranch.pipeline import lock
from gcbranch.pipeline.layout import CONFIG_FILES, ROOT

SCHEMA = "workflow/config.schema.json"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gcbranch", description="The branching-process model of antibody affinity maturation."
    )
    parser.add_argument("--version", action="version", version=f"gcbranch {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, text: str, configs: bool = True) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        if configs:
            added.add_argument(
                "--configfile",
                "--configfiles",
                nargs="+",
                action="extend",
                default=[],
                metavar="FILE",
                help="files to lay over config.yaml",
            )
        return added

    init = command("init", "Write a commented config.yaml to start from.", configs=False)
    init.add_argument("directory", nargs="?", default=".", type=Path)
    init.add_argument("--paper", action="store_true", help="the config that rebuilds the paper")
    check = command("check", "Validate a config and print the size of its work.")
    check.add_argument("config", nargs="?", help="a config to check in place of config.yaml")
    command("run", "Run the workflow here. Other options, such as --cores N, go to Snakemake.")
    command("resume", "Run again after a run was killed, keeping what it finished.")
    clean = command("clean", "Remove cached work that the config no longer uses.")
    clean.add_argument("-n", "--dry-run", action="store_true", help="only say what would go")
    command("schema", "Print the JSON Schema of the config.", configs=False)
    return parser


def _init(directory: Path, paper: bool) -> None:
    config = directory / "config.yaml"
    if config.exists() or config.is_symlink():
        raise GcbranchError(f"{config} is already there; choose another directory")
    text = (ROOT / ("config.yaml" if paper else "workflow/starter.yaml")).read_bytes()
    directory.mkdir(parents=True, exist_ok=True)
    (directory / Path(SCHEMA).name).write_bytes((ROOT / SCHEMA).read_bytes())
    config.write_bytes(text.replace(SCHEMA.encode(), Path(SCHEMA).name.encode()))
    print(f"Wrote {config}. Edit it, then run `gcbranch run --cores all` in that directory.")


def _snakemake(options: list[str], configs: list[str]) -> list[str]:
    """The command that runs the packaged workflow. `--profile slurm` means the packaged profile."""
    os.environ[CONFIG_FILES] = json.dumps(configs)
    profiles = ROOT / "workflow/profiles"
    options = [
        part for o in options for part in (o.split("=", 1) if o == "--profile=slurm" else [o])
    ]
    for index, pair in enumerate(pairwise(options)):
        if pair == ("--profile", "slurm") and not Path("slurm").exists():
            options[index + 1] = str(profiles / "slurm")
    where = "-c", "--cores", "-j", "--jobs", "-e", "--executor", "--profile"
    if not any(o.startswith(where) for o in options) and "SNAKEMAKE_PROFILE" not in os.environ:
        options += ["--cores", "all"]
    if not any(o.startswith("--workflow-profile") for o in options):
        options += ["--workflow-profile", str(profiles / "default")]
    return [sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile"), *options]


def _dispatch(args: argparse.Namespace, others: list[str]) -> None:
    if args.command == "init":
        _init(args.directory, args.paper)
    elif args.command == "schema":
        print((ROOT / SCHEMA).read_text(encoding="utf-8"), end="")
    elif args.command in ("run", "resume"):
        if args.command == "resume":
            lock.require_idle()
            # Outputs appear whole or not at all, so one that Snakemake doubts is in fact finished.
            for leftover in "locks", "incomplete":
                shutil.rmtree(Path(".snakemake", leftover), ignore_errors=True)
            others = [*others, "--rerun-incomplete"]
        os.execv(sys.executable, _snakemake(others, args.configfile))
    else:
        from gcbranch.config.study import Sources, config_paths
        from gcbranch.pipeline import housekeeping
        from gcbranch.pipeline.plan import Plan

        chosen = [args.config] if getattr(args, "config", None) else []
        plan = Plan(Sources(config_paths(chosen + args.configfile, replace=bool(chosen))))
        if args.command == "check":
            print(housekeeping.size_of_work(plan))
        else:
            lock.require_idle()
            print(housekeeping.clean(plan, args.dry_run))


def main(argv: Sequence[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # names may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = _parser()
    args, others = parser.parse_known_args(argv)
    if others and args.command not in ("run", "resume"):
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    try:
        _dispatch(args, others)
    except GcbranchError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(f"Error: {error.filename}: {error.strerror}")
