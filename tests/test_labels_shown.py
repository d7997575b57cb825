"""Users' labels come back from our tables, and are shown, as they were written."""

import html
import json
import re

from gcbranch.observables import labels
from gcbranch.pipeline import cells, layout
from gcbranch.plotting import fits, style
from gcbranch.plotting.fit_results import FitResults
from gcbranch.reporting.sections import Report

LABELS = ["+Dox", "-Dox", "_x", "$a$", "NA", "1.10"]
NUMBERS = ["1.10", "1.1", "001", "1e3", "0.123456", "2"]
RESIDUAL = {"candidate": "None", "measure": "mean", "day": 7, "residual": 0.5}
RECORD = {
    "name": "f",
    "title": "",
    "notes": [],
    "hours_per_step": 6,
    "start_day": 0,
    "affinities": {"file": "kd.csv"},
}
TABLES = {
    "comparison": [{"candidate": "None", "aic": 1.0, "delta_aic": 0.0, "converged": True}],
    "estimates": [{"candidate": "None", "parameter": "r_s", "condition": "+Dox"}],
    "residuals": [RESIDUAL | {"condition": label} for label in LABELS],
    "predictions": [{"candidate": "None", "condition": label} for label in LABELS],
    "observed": [
        {"condition": label, "mouse_name": number, "centre_name": "True", "mean": 0.123456}
        for label, number in zip(LABELS, NUMBERS)
    ],
}


def written(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in TABLES.items():
        (folder / f"{name}.csv").write_bytes(cells.table(rows))
    return {name: folder / f"{name}.csv" for name in TABLES}


def test_in_a_plot(tmp_path):
    results = FitResults(
        {"title": "", "unit": "class", "labels": labels("class"), "series": []}, written(tmp_path)
    )
    observed = results.table("observed")
    assert observed["mouse_name"].tolist() == NUMBERS
    assert set(observed["centre_name"]) == {"True"}
    (legend,) = fits.residuals(results).legends
    assert {text.get_text() for text in legend.get_texts()} >= set(map(style.plain, LABELS))


def test_in_the_report(tmp_path):
    record = tmp_path / "fits/f/fit.json"
    files = [*written(record.parent).values(), record]
    record.write_text(json.dumps(RECORD))
    for path in files:
        layout.receipt_path(path).write_text("{}")
    page = html.unescape(Report(root=tmp_path).fits().split("The observed samples")[1])
    assert re.findall(r"<td.*?>(.*?)</td>", page) == [
        cell for pair in zip(LABELS, NUMBERS) for cell in (*pair, "True", "0.1235")
    ]
