"""The `gcbranch` command."""

import argparse
import contextlib
import io
import json
import os
import shutil
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Any

from gcbranch import __version__
from gcbranch.errors import GcbranchError
from gcbranch.pipeline import lock
from gcbranch.pipeline.layout import CONFIG_FILES, RESULTS, ROOT, keep_caches_in
from gcbranch.starting import command as starting

#: The options of `init` that are passed on as they are.
HINTS = (
    "scale",
    "values",
    "reference",
    "germline",
    "day",
    "across",
    "labelled_on",
    "founders",
    "pooled",
)


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="gcbranch", description="The branching-process model of antibody affinity maturation."
    )
    top.add_argument("--version", action="version", version=f"gcbranch {__version__}")
    commands = top.add_subparsers(dest="command", required=True)

    def command(name: str, text: str, configs: bool = True) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        if configs:
            files: Any = {"nargs": "+", "action": "extend", "default": [], "metavar": "FILE"}
            added.add_argument(
                "--configfile", "--configfiles", **files, help="configs to lay over config.yaml"
            )
        if name in ("check", "clean"):
            added.add_argument("-d", "--directory", default=".", help="the study's folder")
            added.add_argument(
                "-C",
                "--config",
                dest="values",
                nargs="+",
                metavar="KEY=VALUE",
                help="values to lay over those",
            )
        return added

    init = command("init", "Write a commented config.yaml to start from.", configs=False)
    _add_init_options(init)
    examples = command("examples", "Copy the examples and their data here.", configs=False)
    examples.add_argument(
        "directory",
        nargs="?",
        default="examples",
        type=Path,
        help="where to put them; files that are already there are kept",
    )
    check = command("check", "Validate a config and print the size of its work.")
    check.add_argument("config", nargs="?", help="a config to check in place of config.yaml")
    command(
        "run",
        "Run the workflow here. Other options, such as --cores N, go to Snakemake;"
        " -p or --verbose shows its own output.",
    )
    command("resume", "Run again after a run was killed or stopped, keeping what it finished.")
    clean = command("clean", "Remove cached work that the config no longer uses.")
    clean.add_argument("-n", "--dry-run", action="store_true", help="only say what would go")
    command("schema", "Print the JSON Schema of the config.", configs=False)
    return top


def _column(word: str) -> tuple[str, str | None]:
    ours, equals, theirs = word.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{word!r} is not NAME=HEADER, as in day=Timepoint")
    return ours.strip().casefold(), None if theirs in ("", "null") else theirs


def _add_init_options(init: argparse.ArgumentParser) -> None:
    init.add_argument(
        "directory", nargs="?", default=".", type=Path, help="the folder of the new study"
    )
    kind = init.add_mutually_exclusive_group()
    kind.add_argument(
        "--paper", action="store_true", help="write the config that rebuilds the paper"
    )
    kind.add_argument(
        "--from",
        dest="files",
        nargs="+",
        action="extend",
        metavar="FILE",
        help="write a config that fits these files of readouts, affinities, sizes, sequences or clones",
    )
    add = init.add_argument_group("with --from, where the files do not tell").add_argument
    add(
        "--column",
        action="append",
        type=_column,
        metavar="NAME=HEADER",
        help="what a column is, as in day=Harvest, dividing=EdU, ignore=Weight or condition=null;"
        " may be repeated",
    )
    add("--sheet", action="append", metavar="NAME", help="read only this sheet; may be repeated")
    add("--scale", choices=("kd", "lower", "higher"), help="which affinities bind tighter")
    add(
        "--values", metavar="TITLE", help="what a wide table holds, as in 'GC B cells' or 'Kd (nM)'"
    )
    add(
        "--reference",
        metavar="GROUP",
        help="the group that others are compared with; by default one named like a control",
    )
    add("--germline", metavar="FASTA", help="the unmutated sequence")
    add("--day", type=float, help="the day of a table that has no column of days")
    add("--across", choices=["clone"], help="each clone or colour has a column of counts")
    add(
        "--labelled-on", type=float, metavar="DAY", help="the day on which cells drew their colours"
    )
    add("--founders", action="store_true", help="the labels are not colours, but founders' clones")
    add(
        "--pooled", type=int, metavar="N", help="the centres behind a sample of clones or sequences"
    )


def _init(args: argparse.Namespace) -> str:
    hints = {key: getattr(args, key) for key in HINTS}
    hints |= {"columns": args.column or (), "sheets": args.sheet or ()}
    starting.require_new(args.directory)
    if args.files:
        return starting.from_files(args.directory, args.files, **hints)
    if any(hints.values()):
        raise GcbranchError("those options describe your files, so give --from FILE too")
    return starting.from_template(args.directory, args.paper)


def _seen_from_study(configs: list[str], directory: str) -> list[str]:
    """Paths as seen from the study's folder. As in Snakemake, they are given from this one."""
    return [
        os.path.relpath(path, os.path.realpath(directory))
        if os.path.exists(path) and directory != "."
        else path
        for path in configs
    ]


def _run(words: list[str], targets: list[str], configs: list[str], resume: bool) -> None:
    """Run the packaged workflow, adding only what Snakemake's own parser finds missing."""
    from snakemake import cli

    from gcbranch.terminal import options
    from gcbranch.terminal.display import watch

    profiles = ROOT / "workflow/profiles"
    if not cli.get_profile_dir("slurm"):  # the user's own comes first
        for index, (before, word) in enumerate(pairwise(["", *words])):
            option, equals, value = word.partition("=") if "=" in word else (before, "", word)
            if value == "slurm" and len(option) > 4 and "--profile".startswith(option):
                words[index] = (option + equals if equals else "") + str(profiles / "slurm")
    given = cli.get_argument_parser().parse_args(words)
    if given.profile and given.profile != ["none"]:
        given = cli.get_argument_parser(given.profile).parse_args(words)
    ours = ["--snakefile", str(ROOT / "Snakefile")]
    if given.cores is None and given.jobs is None and given.executor in (None, "local"):
        ours += ["--cores", "all"]
    if not given.workflow_profile and not Path("profiles/default").exists():
        ours += ["--workflow-profile", str(profiles / "default")]
    directory = str(given.directory or ".")
    os.environ[CONFIG_FILES] = json.dumps(_seen_from_study(configs, directory))
    keep_caches_in(Path(directory))
    if resume:
        ours.append("--rerun-incomplete")
    if resume and not options.is_dry(given) and os.path.isdir(directory):
        with contextlib.chdir(directory):
            lock.require_idle()
            # Outputs appear whole or not at all, so one that Snakemake doubts is in fact finished.
            for leftover in "locks", "incomplete":
                shutil.rmtree(Path(".snakemake", leftover), ignore_errors=True)
    words = [*ours, *words, *targets]
    if options.wants_snakemakes_output(given):
        cli.main(words)
    else:
        report = Path(directory, RESULTS, "report.html")
        watch(words, report=report, builds_all=options.builds_all(given, targets[1:]))


def _plan(args: argparse.Namespace) -> str:
    """`check` or `clean`."""
    from gcbranch.config.study import Sources, config_paths
    from gcbranch.pipeline import housekeeping
    from gcbranch.pipeline.plan import Plan

    chosen = [args.config] if getattr(args, "config", None) else []
    configs = _seen_from_study(chosen + args.configfile, args.directory)
    values = args.values and import_module("snakemake.cli").parse_config(args.values)
    with contextlib.chdir(args.directory):
        plan = Plan(Sources(config_paths(configs, replace=bool(chosen)), values))
        if args.command == "check":
            return housekeeping.size_of_work(plan)
        lock.require_idle()
        return housekeeping.clean(plan, args.dry_run)


def main(argv: Sequence[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # names may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if argv is None else argv)
    end = words.index("--") if "--" in words and words[0] in ("run", "resume") else len(words)
    args, others = parser().parse_known_args(words[:end])
    try:
        if args.command in ("run", "resume"):
            _run(others, words[end:], args.configfile, args.command == "resume")
        elif others:
            parser().error(f"unrecognized arguments: {' '.join(others)}")
        elif args.command == "init":
            print(_init(args))
        elif args.command == "examples":
            print(starting.copy_examples(args.directory))
        elif args.command == "schema":
            print((ROOT / starting.SCHEMA).read_text(encoding="utf-8"), end="")
        else:
            print(_plan(args))
    except GcbranchError as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        sys.exit(128 + signal.SIGINT)
    except OSError as error:
        sys.exit(f"Error: {error.filename}: {error.strerror}")
