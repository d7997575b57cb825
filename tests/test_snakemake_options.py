"""Snakemake's options for storage, clusters, archives and deleting, on the real workflow."""

import shutil
import tarfile

import pytest
from studies import Study, copy_checkout

pytestmark = pytest.mark.xdist_group("options")
CONFIG = """\
experiments:
  e:
    model: {N: 1, a_0: 1, a_s: 0, z_0: 9, mutation: data/q.csv}
    steps: 2
    analyses:
      mutations: {}
      lineages: {centres: 2, cells: 3, formats: [tskit]}
"""
FOLDER = "results/experiments/e/"
#: Plugins are found by the names of their packages. These two reach nothing.
STORAGE = """
from snakemake_interface_storage_plugins.storage_object import StorageObjectRead, StorageObjectWrite
from snakemake_interface_storage_plugins.storage_provider import StorageProviderBase

class StorageProvider(StorageProviderBase): ...
class StorageObject(StorageObjectRead, StorageObjectWrite): ...

StorageProvider.__abstractmethods__ = frozenset()
"""
EXECUTOR = """
from snakemake.executors.local import Executor
from snakemake_interface_executor_plugins.settings import CommonSettings

common_settings = CommonSettings(
    non_local_exec=True,
    implies_no_shared_fs={apart},
    job_deploy_sources=False,
    can_transfer_local_files=True,
)
"""
PLUGINS = {
    "storage_plugin_mock": STORAGE,
    "executor_plugin_near": EXECUTOR.format(apart=False),
    "executor_plugin_apart": EXECUTOR.format(apart=True),
}


def with_data(study):
    (study / "data").mkdir()
    (study / "data/q.csv").write_text("0.5,0.5\n0.25,0.75\n")
    return study


@pytest.fixture
def study(tmp_path):
    return with_data(Study(tmp_path / "study", CONFIG))


@pytest.fixture
def plugged(study):
    for name, text in PLUGINS.items():
        (study / f"snakemake_{name}").mkdir()
        (study / f"snakemake_{name}/__init__.py").write_text(text)
    return study


def test_default_storage_is_refused_also_from_a_profile(plugged):
    (plugged / "site").mkdir()
    (plugged / "site/config.yaml").write_text(
        "default-storage-provider: mock\ndefault-storage-prefix: far"
    )
    plugged.gcbranch("run", "--profile", "site", ok=False)
    assert "Error: --default-storage-provider is not supported" in plugged.output
    assert not (plugged / "results").exists()


@pytest.mark.parametrize(
    ("options", "lacking"),
    [
        ("--executor apart", "input-output persistence software-deployment sources"),
        (
            "--executor near -n --shared-fs-usage input-output sources",
            "persistence software-deployment",
        ),
    ],
)
def test_a_cluster_that_shares_too_little_is_refused(plugged, options, lacking):
    plugged.run("--jobs", "1", *options.split(), ok=False)
    assert "Error: a cluster without a shared file system is not supported" in plugged.output
    assert f"add `{lacking}` to --shared-fs-usage" in plugged.output
    assert "Traceback" not in plugged.output
    assert not (plugged / "results").exists()


def test_one_machine_shares_everything_whatever_it_is_told(study):
    assert study.run(FOLDER + "grid.csv", "--shared-fs-usage", "none") == {"grid": 1}


def test_the_archive_of_a_study_holds_its_configs_and_data(study):
    (study / "more.yaml").write_text("seed: 2")
    (study / "data/unused.csv").write_text("")
    study.gcbranch("run", "--archive", "study.tar", "--configfile", "more.yaml")
    with tarfile.open(study / "study.tar") as archive:
        assert sorted(archive.getnames()) == ["config.yaml", "data/q.csv", "more.yaml"]


@pytest.mark.slow
def test_the_archive_of_a_checkout_runs_elsewhere(tmp_path):
    root, elsewhere = copy_checkout(tmp_path / "checkout"), tmp_path / "elsewhere"
    with_data(Study(root, CONFIG, root)).run("--archive", "all.tar")
    with tarfile.open(root / "all.tar") as archive:
        archive.extractall(elsewhere, filter="data")
    shutil.rmtree(root)
    assert (elsewhere / "environment.yml").exists()
    assert Study(elsewhere, root=elsewhere).run(FOLDER + "exact.csv")["aggregate_exact"] == 1


@pytest.mark.slow
def test_deleting_all_output_leaves_only_logs_and_the_users_files(study):
    def files():
        paths = (path.relative_to(study.folder) for path in study.folder.glob("results/**/*"))
        return {str(p) for p in paths if (study / p).is_file() and p.parts[1] != "logs"}

    study.run(FOLDER + "lineages.csv", FOLDER + "mutations.csv", FOLDER + "exact.csv")
    mine = {FOLDER + "lineages/mine.trees", FOLDER + ".hidden"}
    for name in *mine, FOLDER + "lineages/.c9.trees.partial-0123456789ab.trees":
        (study / name).write_text("")
    before = files()
    study.run("--delete-all-output", "-n")
    assert f"Would delete {FOLDER}lineages/c0.trees" in study.output
    assert files() == before

    study.run(FOLDER + "lineages.csv", "--delete-all-output")
    gone = before - files()
    assert {FOLDER + "lineages/c0.trees", FOLDER + "lineages/.c0.trees.receipt"} < gone
    assert all("lineage" in name or "/cache/" in name for name in gone)

    study.edit("      mutations: {}\n", "")
    study.run("--delete-all-output")
    study.gcbranch("clean")
    assert files() == mine
