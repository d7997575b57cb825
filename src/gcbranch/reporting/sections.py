"""The parts of the report, read from finished results. The templates escape all text."""

import base64
import json
import os
import re
from functools import partialmethod
from importlib import import_module
from itertools import groupby, islice
from pathlib import Path
from typing import Any

import jinja2
import yaml
from markupsafe import Markup

from gcbranch.pipeline import layout, provenance
from gcbranch.pipeline.layout import NOTEBOOK
from gcbranch.plotting import stored

RECORDS = "experiment.json", "fit.json"
#: The largest summary of an experiment that is shown whole.
ROWS_SHOWN, COLUMNS_SHOWN = 24, 12


def _number(text: Any) -> str:
    """A cell, with a long decimal cut to four digits."""
    if re.fullmatch(r"-?\d*\.\d+(e[-+]\d+)?", str(text)):
        return f"{float(text):,.0f}" if 1e4 <= abs(float(text)) < 1e7 else f"{float(text):.4g}"
    return str(text)


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        items = ", ".join(f"{key}: {_brief(item)}" for key, item in value.items())
        return value.get("source", f"({items})")
    if not isinstance(value, list):
        return f"{value:.6g}" if isinstance(value, float) else str(value)
    if len(value) > 8:
        return f"{_brief(value[:2])}, …, {_brief(value[-1])} ({len(value):,} values)"
    return ", ".join(map(_brief, value))


def _image(path: Path) -> dict[str, Any]:
    data = path.read_bytes()
    width = int.from_bytes(data[16:20]) * 125 // 300  # from the PNG's header, at 125 pixels an inch
    return {"src": "data:image/png;base64," + base64.b64encode(data).decode(), "width": width}


def _rows(path: Path, most: int | None = None) -> list[dict[str, str]]:
    rows = stored.rows(path)
    names = next(rows, [])
    return [dict(zip(names, row)) for row in islice(rows, most)]


def _span(path: Path, column: str, t: int | None = None) -> str:
    """A column's one value or its range, at one time if the table has several."""
    rows = stored.rows(path)
    at = {name: index for index, name in enumerate(next(rows))}
    cells = {row[at[column]] for row in rows if t is None or row[at["t"]] == str(t)}
    values = sorted(map(float, cells - {""}))
    return " to ".join(dict.fromkeys(map(_number, values[:1] + values[-1:])))


def _is_summary(path: Path, analyses: dict[str, Any]) -> bool:
    named = path.stem in ("long_run", *analyses) or path.stem.endswith("_summary")
    rows = _rows(path, ROWS_SHOWN + 1) if named else []
    return 0 < len(rows) <= ROWS_SHOWN and len(rows[0]) <= COLUMNS_SHOWN


def _warnings(files: list[Path]) -> list[str]:
    found = (text for path in files for text in layout.read_receipt(path).get("warnings", ()))
    return list(dict.fromkeys(found))


_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(NOTEBOOK.parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)
_TEMPLATES.filters |= {"number": _number, "brief": _brief, "relative_to": os.path.relpath}
_TEMPLATES.globals |= {"image": _image, "rows": _rows, "span": _span, "labels": stored.LABELS}


def _words(html: str) -> set[str]:
    """What may be a term: any symbol, but a plain word only where it stands alone, as in a heading."""
    texts = re.split(r"<[^>]*>", html)
    return {*texts, *re.findall(r"\b(?![a-z]{2,}\b)(?:Table 1|\w+)", " ".join(texts))}


def page(body: str) -> str:
    """The whole page. Each <!--define--> gives way to the terms that were first used before it."""
    show: Any = _TEMPLATES.get_template("report.html.j2").module
    waiting = yaml.safe_load(NOTEBOOK.with_name("terms.yaml").read_bytes())
    parts = body.split("<!--define-->")
    for index, part in enumerate(parts[:-1]):
        used, new = _words(part), {}
        for terms in list(waiting):
            if used.intersection(terms.split(", ")):
                new[terms] = waiting.pop(terms)
                used |= _words(new[terms])
        parts[index] += str(show.definitions(new))
    links = show.contents(re.findall(r'<h2 id="(\w+)">', body))
    return str(show.page(Markup("".join(parts).replace("</h1>", f"</h1>{links}", 1))))


def _record(path: Path, files: list[Path]) -> dict[str, Any]:
    """The record of an experiment or a fit, with what lies in its folder."""
    record = json.loads(path.read_bytes())
    analyses = record.get("analyses", {})
    tables = {file.stem: file for file in files if file.suffix == ".csv"}
    estimates = _rows(tables["estimates"]) if "estimates" in tables else []
    in_table = tuple(f"{row['candidate']}: {row['parameter']}:" for row in estimates)
    return record | {
        "notes": record["notes"] + [w for w in _warnings(files) if not w.startswith(in_table)],
        "files": [file for file in files if file.suffix not in (".png", ".pdf", ".trees")],
        "plots": sorted((f for f in files if f.suffix == ".png"), key=lambda f: f.stem in analyses),
        "tables": tables,
        "summaries": [file for file in tables.values() if _is_summary(file, analyses)],
    }


class Html(str):
    """What a notebook's cell shows, here and in Jupyter."""

    def _repr_html_(self) -> str:
        return str(self)


class Report:
    """`contents` is the pipeline's list of what to show; without it, all that is under `root`."""

    def __init__(self, contents: dict[str, Any] | None = None, root: str | Path = "results"):
        root = Path(root)
        given = contents["files"] if contents else layout.outputs_under(root)
        files = sorted(path for path in map(Path, given) if path.is_file())
        folders = groupby(files, lambda path: path.relative_to(root).parts[:2])
        within = {root.joinpath(*parts): list(paths) for parts, paths in folders}
        records = {p: _record(p, within[p.parent]) for p in files if p.name in RECORDS}
        experiments = {p.parent.name: e for p, e in records.items() if p.stem == "experiment"}
        drawn = [path.stem for path in files if path.parent == root / "figures"]
        spec = contents or {
            "figures": {f: [name for name in experiments if name.startswith(f)] for f in drawn},
            "notes": [],
            "versions": provenance.versions(),
            "captions": import_module("gcbranch.pipeline.captions").captions(),  # slow to import
        }
        facts = {
            "root": root,
            "here": root if contents else ".",  # where links start: the page, or the notebook
            "files": files,
            "notes": spec["notes"] + _warnings([p for p in files if p.parent.parent == root]),
            "every": experiments,
            "own": [each for each in experiments.values() if each["plots"]],
            "fitted": [fit for path, fit in records.items() if path.stem == "fit"],
            "drawn": spec["figures"],
            "captions": spec["captions"],
            "software": spec["versions"],
        }
        self._show = _TEMPLATES.get_template("report.html.j2").make_module(facts)

    def _section(self, name: str) -> Html:
        return Html(getattr(self._show, name)())

    findings = partialmethod(_section, "findings")
    claims = partialmethod(_section, "claims")
    experiments = partialmethod(_section, "experiments")
    fits = partialmethod(_section, "fits")
    figures = partialmethod(_section, "figures")
    versions = partialmethod(_section, "versions")
