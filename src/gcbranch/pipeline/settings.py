"""Settings of Snakemake under which results could not be trusted."""

from typing import Any

from gcbranch.errors import GcbranchError

NO_CONDA = (
    "--sdm conda is not supported: results are planned and checked with the libraries that run"
    " Snakemake, so jobs must use the same. Run `conda env create -f environment.yml`, activate"
    " it, and leave the option out (also from your profile)"
)
NO_STORAGE = (
    "--default-storage-provider is not supported: the receipts that tell which results are outdated"
    " would not reach the storage, so old numbers could pass for new. Leave the option out (also"
    " from your profile), choose where to work with --directory, and copy results/ afterwards"
)
#: What jobs take from the machine that starts them, by its name in --shared-fs-usage.
SHARED = {
    "input-output": "results/",
    "persistence": "their values in .snakemake/",
    "software-deployment": "the Python that runs Snakemake",
    "sources": "gcbranch's scripts",
}


def uses_conda(workflow: Any) -> bool:
    return any(str(method) == "conda" for method in workflow.deployment_settings.deployment_method)


def check_options(workflow: Any) -> None:
    """Another workflow may use conda for its own rules, but its default storage would take ours."""
    if uses_conda(workflow) and workflow.modifier.is_main_snakefile():
        raise GcbranchError(NO_CONDA)
    if workflow.storage_settings.default_storage_provider:
        raise GcbranchError(NO_STORAGE)


def check_file_system(workflow: Any) -> None:
    """Snakemake settles what is shared when it takes up the executor, after reading the Snakefile."""
    shared = {usage.item_to_choice() for usage in workflow.storage_settings.shared_fs_usage}
    lacking = [name for name in SHARED if name not in shared]
    if lacking:
        raise GcbranchError(
            "a cluster without a shared file system is not supported: jobs need"
            f" {', '.join(SHARED[name] for name in lacking)}. If the nodes do share these, add"
            f" `{' '.join(lacking)}` to --shared-fs-usage (also in your profile). If they do not, or"
            " the executor never shares files, run on one machine with `--executor local --cores N`"
        )
