"""However a module is imported, an edit to it reruns the jobs that use it."""

import pytest
from studies import Study, copy_checkout

from gcbranch.pipeline import imports, layout, provenance

USER, HIDDEN = "gcbranch/a/b/user.py", "gcbranch/a/b/hidden.py"
FILES = {
    "scripts/job.py": "from gcbranch.a.b.user import f",
    "scripts/beside.py": "",
    **dict.fromkeys([f"gcbranch/{package}__init__.py" for package in ("", "a/", "a/b/", "c/")], ""),
    **dict.fromkeys([USER, HIDDEN, "gcbranch/a/above.py", "gcbranch/c/far.py"], ""),
    "gcbranch/bare/module.py": "",
}


@pytest.fixture
def code(tmp_path, monkeypatch):
    """The code of a script in a toy package, in which the given files are changed."""

    def forget():
        for module in imports, provenance:
            for function in vars(module).values():
                getattr(function, "cache_clear", lambda: None)()

    def planned(changes):
        forget()
        for name, text in (FILES | changes).items():
            layout.source_path(name).parent.mkdir(parents=True, exist_ok=True)
            layout.source_path(name).write_text(text)
        return imports.code("scripts/job.py")

    monkeypatch.setattr(layout, "ROOT", tmp_path)
    monkeypatch.setattr(layout, "PACKAGE", tmp_path / "src/gcbranch")
    yield planned
    forget()


@pytest.mark.parametrize(
    ("file", "text", "reached"),
    [
        (USER, "from . import hidden", HIDDEN),
        (USER, "from .hidden import x", HIDDEN),
        (USER, "from .. import above as other", "gcbranch/a/above.py"),
        (USER, "from ...c.far import x", "gcbranch/c/far.py"),
        (USER, "from ...c.far import x", "gcbranch/c/__init__.py"),
        (USER, "from gcbranch import c", "gcbranch/c/__init__.py"),
        (USER, "from gcbranch.c import (  # (a remark)\n    far,\n)", "gcbranch/c/far.py"),
        (USER, "from gcbranch.c import *", "gcbranch/c/far.py"),
        (USER, "from gcbranch.bare import module", "gcbranch/bare/module.py"),
        (USER, "import os, gcbranch.c.far as far", "gcbranch/c/far.py"),
        (USER, "class A:\n\tdef f(self): x = 1; from . import hidden", HIDDEN),
        (USER, "try: pass\nexcept OSError: from . import hidden", HIDDEN),
        (USER, "if TYPE_CHECKING: pass\nelse: from . import hidden", HIDDEN),
        (USER, "x = importlib.import_module('gcbranch.a.b.hidden').x", HIDDEN),
        (USER, "import_module('.hidden', __package__)", HIDDEN),
        (USER, "import_module(f'gcbranch.c.{name}')", "gcbranch/c/far.py"),
        (USER, "from importlib import import_module as load\nload('gcbranch.a.b.hidden')", HIDDEN),
        (USER, "__import__('gcbranch.a.b', fromlist=['hidden'])", HIDDEN),
        (USER, "from gcbranch import Model", HIDDEN),
        (USER, "import gcbranch", HIDDEN),
        ("gcbranch/a/__init__.py", "from . import above", "gcbranch/a/above.py"),
        ("gcbranch/__init__.py", "from .c import far", "gcbranch/c/far.py"),
        ("scripts/job.py", "import beside", "scripts/beside.py"),
    ],
)
def test_each_way_to_import(code, file, text, reached):
    assert reached not in code({}).files
    before = provenance.code_digest(code({file: text}))
    assert provenance.code_digest(code({file: text, reached: "x = 2"})) != before


@pytest.mark.parametrize(
    "text",
    [
        "if typing.TYPE_CHECKING:\n    from . import hidden",
        "'''\nfrom gcbranch.a.b import hidden\n'''",
        "from gcbranch import __version__",
        "import_module('snakemake.cli')",
    ],
)
def test_what_never_runs_is_left_out(code, text):
    assert code({USER: text}).files == code({}).files


def test_libraries_are_those_of_every_file(code):
    found = code({USER: "from . import hidden\nimport os, scipy.stats", HIDDEN: "import numpy"})
    assert found.libraries == ("numpy", "scipy")


@pytest.mark.slow
def test_an_edit_behind_a_relative_import_and_an_import_that_cannot_be_read(tmp_path):
    root = copy_checkout(tmp_path / "checkout")
    study = Study(tmp_path / "study", "experiments: {e: {steps: 3}}", root)
    core, table = root / "src/gcbranch/core", "results/experiments/e/exact.csv"
    (core / "bonus.py").write_text("BONUS = 1")
    study.edit("+ 1 - classes", "+ BONUS - classes", core / "selection.py")
    study.edit(
        "import numpy as np", "import numpy as np\nfrom .bonus import BONUS", core / "selection.py"
    )
    study.run(table)
    before = study.table("e", "exact")
    (core / "bonus.py").write_text("BONUS = 2.0")
    assert study.run(table) == {"exact": 1, "aggregate_exact": 1}
    assert not study.table("e", "exact").equals(before)

    study.edit(
        "from .bonus import BONUS", "exec('from .bonus import BONUS')", core / "selection.py"
    )
    assert study.run(table, ok=False) == {}
    assert "used gcbranch.core.bonus, which the digest of its code does not cover" in study.output
