"""Follow the README and the tutorials as a reader would, block by block."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pages import blocks
from studies import copy_checkout

TUTORIALS = [f"docs/start/{name}.md" for name in ("paper", "your-model", "your-data")]


def shows(output, quoted):
    """Lines may be broken anywhere, and … stands for any text."""
    pieces = [r"[\s-]+".join(map(re.escape, piece.split())) for piece in quoted.split("…")]
    return re.search(".*".join(pieces), output, re.DOTALL) is not None


class Reader:
    """A terminal, which stays in the folder where its last command left it."""

    def __init__(self, folder, **environment):
        self.folder = folder
        self.output = ""
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self.environment = os.environ | {"PATH": path, "COLUMNS": "100"} | environment

    def run(self, *command):
        done = subprocess.run(
            command, cwd=self.folder, env=self.environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
        self.output = done.stderr + done.stdout

    def follow(self, page):
        for block in blocks(page):
            if block.language == "sh":
                self.run("bash", "-ec", f"{block.text}\npwd")
                self.folder = Path(self.output.splitlines()[-1])
            elif block.language == "python":
                self.run(sys.executable, "-c", block.text)
            elif block.language == "yaml":
                assert block.append_to, "say where it goes: <!-- append to config.yaml -->"
                with (self.folder / block.append_to).open("a", encoding="utf-8") as file:
                    file.write(block.text)
            else:
                assert shows(self.output, block.text), f"{block.text}is not in\n{self.output}"


def test_quoted_output_must_be_there_in_order():
    assert shows("- a ratio of\n  0.38 (0.3 to 0.48).\n- More.", "ratio of 0.38 … 0.48). More.")
    assert not shows("a ratio of 0.39", "ratio of 0.38")
    assert not shows("first second", "second … first")


@pytest.mark.slow
@pytest.mark.parametrize("page", TUTORIALS)
def test_a_tutorial(page, tmp_path):
    reader = Reader(tmp_path)
    reader.follow(page)
    assert (reader.folder / "results/report.html").is_file()


@pytest.mark.slow
@pytest.mark.skipif(
    sys.prefix == sys.base_prefix, reason="the README sets up a virtual environment"
)
def test_the_readme(tmp_path):
    """`make` finds this environment already set up, and `make test` only collects these tests."""
    checkout = copy_checkout(tmp_path)
    (checkout / ".venv").mkdir()
    (checkout / ".venv/bin").symlink_to(Path(sys.executable).parent)
    (checkout / ".venv/.ready").touch()
    reader = Reader(
        checkout,
        PYTHONPATH=str(checkout / "src"),
        PYTEST_ADDOPTS="--collect-only --quiet",
        MAKEFLAGS="",
    )
    reader.follow("README.md")
    for study in ".", "my-study", "knockout":
        assert (checkout / study / "results/report.html").is_file()
