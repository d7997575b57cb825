"""The parts of the report, read from finished results. The templates escape all text."""

import base64
import csv
import json
import re
from itertools import islice
from pathlib import Path
from typing import Any

import jinja2
import yaml
from markupsafe import Markup

from gcbranch.pipeline import layout, provenance

NOTEBOOK = layout.ROOT / "workflow/notebooks/report.py"
ROWS_SHOWN = 24
#: Tables short enough to show whole, for an experiment with few points.
SUMMARIES = "long_run", "distribution_summary", "optimal_schedule_summary"
#: Columns of a fit's comparison that are left to its CSV file.
DETAILS = "mouse", "centre", "size_slope", "weight", "starts"


def _number(text: Any) -> str:
    """A cell, with a long decimal cut to four digits."""
    if re.fullmatch(r"-?\d*\.\d+(e[-+]\d+)?", str(text)):
        return f"{float(text):,.0f}" if 1e4 <= abs(float(text)) < 1e7 else f"{float(text):.4g}"
    return str(text)


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        if "source" in value:
            return value["source"]
        return "(" + ", ".join(f"{key}: {_brief(item)}" for key, item in value.items()) + ")"
    if not isinstance(value, list):
        return f"{value:.6g}" if isinstance(value, float) else str(value)
    if len(value) > 8:
        return f"{_brief(value[:2])}, …, {_brief(value[-1])} ({len(value):,} values)"
    return ", ".join(map(_brief, value))


def _image(path: str) -> dict[str, Any]:
    data = Path(path).read_bytes()
    width = int.from_bytes(data[16:20]) * 125 // 300  # from the PNG's header, at 125 pixels an inch
    return {"source": "data:image/png;base64," + base64.b64encode(data).decode(), "width": width}


def _rows(path: str, most: int = ROWS_SHOWN) -> list[dict[str, str]]:
    with open(path, encoding="utf-8", newline="") as file:
        return list(islice(csv.DictReader(file), most))


def _templates() -> Any:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(NOTEBOOK.parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"number": _number, "brief": _brief}
    captions = yaml.safe_load(layout.CAPTIONS.read_bytes())
    environment.globals |= {"image": _image, "rows": _rows, "captions": captions}
    return environment.get_template("report.html.j2").module


def page(body: str) -> str:
    headings = re.findall(r'<h2 id="([\w-]+)">(.*?)</h2>', body)
    links = _templates().contents([(name, Markup(text)) for name, text in headings])
    return str(_templates().page(Markup(body.replace("</h1>", f"</h1>{links}", 1))))


class Html(str):
    """What a notebook's cell shows, here and in Jupyter."""

    def _repr_html_(self) -> str:
        return str(self)


class Report:
    """`contents` is the pipeline's list of what to show; without it, all that is under results/."""

    def __init__(self, contents: dict[str, Any] | None = None) -> None:
        self._show = _templates()
        self._contents = contents or {
            "files": [path.as_posix() for path in layout.outputs_under("results")],
            "figures": {path.stem: [] for path in sorted(Path("results/figures").glob("*.png"))},
            "notes": [],
            "versions": provenance.versions(),
        }
        self._files: list[str] = self._contents["files"]

    def _experiment(self, name: str) -> dict[str, Any]:
        folder = layout.experiment_file(name, "")
        files = [path for path in self._files if path.startswith(folder)]
        record = json.loads(Path(folder, "experiment.json").read_bytes())
        warnings = [w for path in files for w in layout.read_receipt(path).get("warnings", ())]
        summaries = {Path(path).stem: path for path in files if Path(path).stem in SUMMARIES}
        tables = {
            stem: _rows(path, ROWS_SHOWN + 1)
            for stem, path in summaries.items()
            if path.endswith(".csv")
        }
        return record | {
            "notes": record["notes"] + list(dict.fromkeys(warnings)),
            "plots": {Path(path).stem: path for path in files if path.endswith(".png")},
            "files": [Path(path).name for path in files if path.endswith(".csv")],
            "summaries": {
                stem: rows for stem, rows in tables.items() if 0 < len(rows) <= ROWS_SHOWN
            },
        }

    def notes(self) -> Html:
        return Html(self._show.notes(self._contents["notes"]))

    def figures(self) -> Html:
        figures = self._contents["figures"]
        sources = {figure: list(map(self._experiment, names)) for figure, names in figures.items()}
        return Html(self._show.figures(sources) if figures else "")

    def claims(self) -> Html:
        path = "results/tables/claims.csv"
        return Html(self._show.claims(_rows(path)) if path in self._files else "")

    def experiments(self) -> Html:
        """Each experiment that has plots of its own."""
        found = [re.fullmatch(r"results/experiments/([^/]+)/plots/.*", p) for p in self._files]
        names = sorted({match[1] for match in found if match})
        return Html(self._show.experiments(list(map(self._experiment, names))) if names else "")

    def _fit(self, path: Path) -> dict[str, Any]:
        def rows(name: str) -> list[dict[str, str]]:
            table = path.with_name(f"{name}.csv").as_posix()
            return _rows(table, 1000) if table in self._files else []

        record = json.loads(path.read_bytes())
        plots = [p for p in map(Path, self._files) if p.parent == path.parent / "plots"]
        receipts = map(layout.read_receipt, (path, path.with_name("validation.csv")))
        warnings = [w for receipt in receipts for w in receipt.get("warnings", ())]
        estimates, comparison = rows("estimates"), rows("comparison")
        in_table = tuple(f"{row['candidate']}: {row['parameter']}:" for row in estimates)
        ranking = [row["candidate"] for row in comparison]
        return record | {
            "notes": record["notes"] + [w for w in warnings if not w.startswith(in_table)],
            "comparison": [
                {key: value for key, value in row.items() if not key.startswith(DETAILS)}
                for row in comparison
            ],
            "estimates": estimates,
            "held_out": sorted(rows("validation"), key=lambda row: ranking.index(row["candidate"])),
            "plots": {p.stem: p.as_posix() for p in plots if p.suffix == ".png"},
        }

    def fits(self) -> Html:
        records = [Path(path) for path in self._files if path.endswith("/fit.json")]
        return Html(self._show.fits(list(map(self._fit, records))) if records else "")

    def versions(self) -> Html:
        return Html(self._show.versions(self._contents["versions"]))
