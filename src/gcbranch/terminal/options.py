"""Which of Snakemake's options leave the terminal to Snakemake."""

from argparse import Namespace

#: These do something other than build results.
OTHER_TASKS = (
    *("dryrun", "touch", "report", "reporter", "archive", "lint", "print_compilation"),
    *("dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary"),
    *("list_rules", "list_target_rules", "list_untracked", "list_conda_envs"),
    *("list_changes", "list_input_changes", "list_params_changes"),
    *("unlock", "cleanup_metadata", "cleanup_shadow", "delete_all_output", "delete_temp_output"),
    *("conda_cleanup_envs", "conda_create_envs_only", "container_cleanup_images"),
    *("containerize", "generate_unit_tests"),
)
#: These say how Snakemake is to talk.
OWN_OUTPUT = ("verbose", "printshellcmds", "show_failed_logs", "logger", "debug", "debug_dag")


def wants_snakemakes_output(given: Namespace) -> bool:
    is_quiet = given.quiet is not None  # a bare --quiet is an empty set
    return is_quiet or any(getattr(given, name) for name in OTHER_TASKS + OWN_OUTPUT)
