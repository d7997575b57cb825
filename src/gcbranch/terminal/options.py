"""What Snakemake's options mean for the words that end a run."""

from argparse import Namespace
from collections.abc import Sequence

from gcbranch.pipeline.layout import RESULTS

#: These do something other than build results.
OTHER_TASKS = (
    *("immediate_submit", "report", "reporter", "archive", "lint", "print_compilation"),
    *("dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary"),
    *("list_rules", "list_target_rules", "list_untracked", "list_conda_envs"),
    *("list_changes", "list_input_changes", "list_params_changes"),
    *("unlock", "cleanup_metadata", "cleanup_shadow", "delete_all_output", "delete_temp_output"),
    *("conda_cleanup_envs", "conda_create_envs_only", "container_cleanup_images"),
    *("containerize", "generate_unit_tests"),
)
#: These say how Snakemake is to talk.
OWN_OUTPUT = ("verbose", "printshellcmds", "show_failed_logs", "logger", "debug", "debug_dag")


def _executes(given: Namespace, name: str) -> bool:
    """`--dryrun` and `--touch` are short for executors of those names."""
    return getattr(given, name) or given.executor == name


def is_dry(given: Namespace) -> bool:
    return _executes(given, "dryrun")


def wants_snakemakes_output(given: Namespace) -> bool:
    is_quiet = given.quiet is not None  # a bare --quiet is an empty set
    only_pretends = is_dry(given) or _executes(given, "touch")
    return (
        is_quiet or only_pretends or any(getattr(given, name) for name in OTHER_TASKS + OWN_OUTPUT)
    )


def builds_all(given: Namespace, targets: Sequence[str]) -> bool:
    """Whether the report is up to date after a run, even one that did not rebuild it."""
    named = {*given.targets, *targets, *(given.until or ()), *(given.omit_from or ())}
    is_partial = given.allowed_rules or given.batch or given.target_jobs
    return named <= {"all", f"{RESULTS}/report.html"} and not is_partial
