"""The report of a tiny study, and users' text in plots."""

import os
import re
import shutil
import subprocess
from urllib.parse import unquote

import pytest
from matplotlib.image import imread
from notebooks import converted
from studies import Study

from gcbranch.pipeline import cells, layout
from gcbranch.pipeline.captions import captions
from gcbranch.plotting import fonts, style
from gcbranch.reporting import numbers
from gcbranch.reporting.notebook import run_notebook
from gcbranch.reporting.numbers import concentration
from gcbranch.reporting.pictures import Picture
from gcbranch.reporting.sections import NOTEBOOK, Report, page

CONFIG = f"""\
experiments:
  Größe:
    title: <!--define--> <b>{"long" * 30}
    model: {{r_d: 0, r_div: 1, r_s: 0}}
    grid: {{z_0: [1, 5]}}
    steps: 3
    times: [3]
"""
CLAIM = {"where": "Fig. 2", "parameters": "Table 1", "found": "η = 0.3.", "comment": ""}
FIT = b'{"name": "f", "title": "F", "notes": ["left out"], "hours_per_step": 6, "start_day": 0}'
#: What the study would take too long to compute, and an analysis that the report has never heard of.
ADDED = {
    "tables/claims.csv": cells.table([
        CLAIM | {"paper_says": "It grows.", "verdict": "holds"},
        CLAIM | {"paper_says": "It tends to 1/π.", "verdict": "does not hold"},
    ]),
    "fits/f/fit.json": FIT,
    "fits/f/comparison.csv": b"candidate,aic,converged\nsoft,1.0,True\nsharp,13.5,True\n",
    "fits/f/estimates.csv": b"candidate,parameter,lower,upper\nsoft,r_mut,0.1,0.2\n",
    "experiments/Größe/novel #1_summary.csv": b"point,novelty\n0,7\n",
}  # fmt: skip
pytestmark = pytest.mark.xdist_group("report")


def render(root, step=1, notebook=NOTEBOOK):
    files = layout.outputs_under(root)[::step]
    contents = {"files": files, "figures": {}, "captions": captions(), "notes": [], "versions": {}}
    return page(run_notebook(notebook, contents=contents, root=root))


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("report"), CONFIG)
    study.run(cores=1)
    root = (study / "results").rename(study / "other name")
    for name, content in ADDED.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)
        layout.receipt_path(root / name).write_text("{}")
    return root


@pytest.fixture(scope="module")
def html(root):
    return render(root)


def test_the_notebook_converts_and_gives_the_same_page(root, html, tmp_path):
    assert render(root, notebook=converted(NOTEBOOK, tmp_path)) == html


def test_findings_come_first_and_follow_the_results(html):
    order = ["findings", "claims", "experiments", "appendix", "versions"]
    assert re.findall(r'<h2 id="(\w+)"', html) == order
    findings = " ".join(re.sub("<.*?>", "", html.split("<h2")[1]).split())
    assert "confirms 1 exactly and 0 approximately. 1 does not hold" in findings
    assert "It tends to 1/π." in findings
    appendix = " ".join(re.sub("<.*?>", "", html.split("<h2")[4]).split())
    assert "soft, ahead of sharp by ΔAIC = 12.5 (a clear lead)." in appendix
    assert "left out" in findings
    assert html.count("left out") == 1
    assert "The centre is largest, 40 cells, at z_0 = 5." in findings
    assert "cells in the centre is 8 to 40" in findings


def test_every_link_leads_somewhere(root, html):
    links = re.findall(r'<a href="(.*?)"', html)
    files = {unquote(link) for link in links if link[0] != "#"}
    assert files == {path.relative_to(root).as_posix() for path in layout.outputs_under(root)} - {
        "report.html"
    }
    assert all(f'id="{link[1:]}"' in html for link in links if link[0] == "#")
    assert all(re.fullmatch(r"[\w%./-]+", link, re.ASCII) for link in links if link[0] != "#")


def test_terms_are_defined_once_where_they_first_appear(html):
    for term, section in ("π", 1), ("ΔAIC", 4), ("η", 2), ("growth_rate", 3), ("lower", 4):
        assert [bool(re.search(f"<b>{term}[,<]", part)) for part in html.split("<h2")] == [
            index == section for index in range(6)
        ]
    assert "Z_k" not in html
    assert "&lt;!--define--&gt; &lt;b&gt;long" in html


def test_the_page_depends_only_on_the_files(root, html, monkeypatch):
    assert render(root, step=-1) == html
    assert "<th>novelty</th>" in html
    monkeypatch.chdir(root.parent)
    assert 'href="other%20name/fits/f/comparison.csv"' in Report(root=root.name).fits()


@pytest.mark.skipif(not shutil.which("chromium"), reason="there is no chromium on PATH")
def test_nothing_overflows_on_a_phone_or_a_laptop(html, tmp_path):
    """Frames give the widths, because a headless window cannot be as narrow as a phone."""
    probe = """<script>onload = () => {
        const page = document.documentElement, claims = document.querySelector(".claims");
        const over = Math.max(page.scrollWidth, claims.scrollWidth) - page.clientWidth;
        parent.postMessage(`[${innerWidth}: ${over}]`, "*");
    }</script>"""
    frames = "".join(f'<iframe src="report.html" width="{w}"></iframe>' for w in (390, 1280))
    listener = "<body><script>onmessage = event => document.body.append(event.data)</script>"
    (tmp_path / "report.html").write_text(html + probe, encoding="utf-8")
    (tmp_path / "frames.html").write_text(listener + frames)
    command = [
        *("chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run"),
        *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
        *(f"--user-data-dir={tmp_path / 'profile'}", "--virtual-time-budget=5000", "--dump-dom"),
        (tmp_path / "frames.html").as_uri(),
    ]
    seen = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    assert sorted(re.findall(r"\[(\d+): (-?\d+)\]", seen)) == [("1280", "0"), ("390", "0")]


@pytest.mark.parametrize(
    ("cell", "shown"),
    [
        ("2.220446e-16", "2.22 × 10⁻¹⁶"),
        ("1e-05", "1 × 10⁻⁵"),
        ("-0.024691", "−0.02469"),
        ("244661.7", "244,700"),
        ("2024", "2024"),
    ],
)
def test_numbers_are_written_for_readers(cell, shown):
    assert numbers.cell(cell) == shown


def test_rounding_is_not_reported_as_a_probability():
    assert list(map(numbers.probability, (0, 2.22e-16, 0.31416, 0.99995, 1 - 1e-16, 1))) == [
        *("0", "almost 0", "0.314", "0.99995", "almost 1", "1")
    ]


@pytest.mark.filterwarnings("error:Glyph")
def test_other_scripts_get_a_font_or_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "_families", lambda: ["STIXGeneral"])  # comes with matplotlib
    with style.applied():
        figure, (axes,) = style.panels(1, 1)
        axes.set_title("ℊ, $r_s$ = 1")
        axes.set_xticks([0, 1], ["胚.csv", "point"])
        axes.set_ylabel("Größe ± $r_s$")
        (warning,) = style.save(figure, [tmp_path / "plot.png", tmp_path / "plot.pdf"])
    assert "胚" in warning
    assert "Noto Sans CJK" in warning
    assert axes.get_xticklabels()[0].get_text() == "[U+80DA].csv"
    assert (axes.get_title("left"), axes.get_ylabel()) == ("ℊ, r_s = 1", "Größe ± $r_s$")
    assert b"STIXGeneral" in (tmp_path / "plot.pdf").read_bytes()


def test_every_cutting_of_a_plot_lies_within_it_and_shows_something(tmp_path):
    with style.applied():
        figure, panels = style.panels(1, 2)
        for name, axes in zip("ab", panels):
            axes.plot([0, 1], label=name)
        style.legend(figure)
        style.save(figure, [tmp_path / "plot.pdf", tmp_path / "plot.png"])
    pixels, lines = imread(tmp_path / "plot.png"), Picture.read(tmp_path / "plot.png").lines
    assert list(map(len, lines)) == [1, 1, 2]
    for left, top, width, height in (box for line in lines for piece in line for box in piece):
        assert min(left, top) >= 0
        assert pixels[top : top + height, left : left + width].min() < 0.5


def test_molar_concentrations_get_a_prefix():
    told = [concentration(*given) for given in ((4e-7, "M"), (9.99e-7, "M"), (1300, "nM"), (2, ""))]
    assert told == ["400 nM", "1 µM", "1,300 nM", "2"]
