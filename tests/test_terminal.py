"""What `gcbranch run` prints."""

import os
import pty
import signal
import subprocess
import sys
import time

import pytest
from pytest import approx
from snakemake import cli
from studies import Study

from gcbranch.terminal import options
from gcbranch.terminal.events import Events
from gcbranch.terminal.progress import Progress
from gcbranch.terminal.summary import STOPPED, Summary

CONFIG = """\
experiments:
  doubling:
    title: A <b> & c
    model: {r_d: 0, r_div: 1, r_s: 0}
    steps: 3
"""
pytestmark = pytest.mark.xdist_group("terminal")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A run that is stopped with Ctrl-C once a job has started, and then resumed."""
    study = Study(tmp_path_factory.mktemp("terminal"), CONFIG)
    process = study.start("gcbranch", "run", "--cores", "1")
    while not list(study.folder.glob("results/logs/**/*.log")):
        assert process.poll() is None
        time.sleep(0.02)
    os.killpg(process.pid, signal.SIGINT)
    study.finish(process, ok=False)
    study.stopped = process.returncode, study.output
    study.ran = study.gcbranch("resume")
    study.resumed = study.output
    return study


def test_ctrl_c_says_how_to_go_on(built):
    status, output = built.stopped
    assert status == 130
    assert [line for line in output.splitlines() if "jobs done" not in line] == [STOPPED]


def test_a_run_ends_with_its_findings(built):
    lines = built.resumed.splitlines()
    assert len(lines) <= 30
    assert " jobs done, about " in lines[0]
    assert "- A <b> & c: From step 0 to 3, the centre grows from 1 to 8 cells" in built.resumed
    assert lines[-1] == "Done: open results/report.html"
    assert built.ran["report"] == 1, "Snakemake's own output is in its log"


def test_a_terminal_is_left_clean_and_gets_the_findings_again(built):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "gcbranch", "run", "--forcerun", "report"]
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(
        command, cwd=built.folder, env=environment, stdout=theirs, stderr=theirs, check=True
    )
    *drawn, last = os.read(ours, 10**5).decode().split("\r\x1b[K")
    assert "0 of 2 jobs done" in "".join(drawn)
    assert "\n" not in "".join(drawn)
    assert last.startswith("- A <b> & c")


def test_a_failure_gives_its_cause(built, tmp_path):
    study = built.copy(tmp_path / "study")
    study.gcbranch("run", "no_such_target", ok=False)
    assert "No rule to produce no_such_target" in study.output
    with (study / "results/experiments/doubling/exact.csv").open("a") as table:
        table.write("\n")
    study.gcbranch("run", "--forcerun", "report", ok=False)
    assert study.output.splitlines()[-1].endswith("move it away, and it will be rebuilt")


@pytest.mark.parametrize("words", ["--executor dryrun", "--executor touch", "--allowed-rules all"])
def test_a_run_that_builds_nothing_gives_no_old_findings(built, tmp_path, words):
    study = built.copy(tmp_path / "study")
    study.edit("steps: 3", "steps: 4")
    study.gcbranch("run", *words.split())
    assert "the centre grows" not in study.output
    assert "Done: open" not in study.output.splitlines()[-1]


def test_many_long_findings_are_cut_to_whole_ones(tmp_path):
    item = f'<p class="finding">{"word " * 50}<b>end</b></p><li class="warning">\x1b[2J {"x " * 70}</li>'
    (tmp_path / "report.html").write_text(40 * item)
    summary = Summary(events=Events(), said=[], width=80)
    lines = summary.of_report(tmp_path / "report.html")
    assert len(lines) <= 24
    assert sum(line.endswith("end") for line in lines) == 4
    assert "(36 more in the report)" in lines
    assert "\x1b" not in "".join(lines)


@pytest.mark.parametrize(
    ("words", "is_theirs"),
    [
        ("", False),
        ("-c2 -k paper", False),
        ("-n", True),
        ("--executor dryrun", True),
        ("-e touch", True),
        ("--touch", True),
        ("--immediate-submit", True),
        ("-p", True),
        ("-q", True),
        ("--dag", True),
    ],
)
def test_options_that_ask_for_snakemakes_output(words, is_theirs):
    given = cli.get_argument_parser().parse_args(words.split())
    assert options.wants_snakemakes_output(given) == is_theirs


def test_the_time_left_follows_the_jobs_real_times():
    progress = Progress(jobs={"fit": 6}, planned={"fit": 10})
    progress.start(1, "fit", now=0)
    progress.start(2, "fit", now=0)
    assert progress.seconds_left(now=4) == approx(26)
    progress.finish(1, now=30)
    progress.finish(2, now=30)
    assert progress.seconds_left(now=30) == approx(60)
