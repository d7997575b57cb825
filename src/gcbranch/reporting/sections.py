"""The parts of the report, read from finished results. The templates escape all text."""

import os
import re
from collections.abc import Iterable, Sequence
from functools import partialmethod
from importlib import import_module
from itertools import groupby
from pathlib import Path
from typing import Any

import jinja2
import yaml
from markupsafe import Markup

from gcbranch.pipeline import layout, provenance
from gcbranch.pipeline.layout import NOTEBOOK
from gcbranch.plotting import stored
from gcbranch.reporting import (
    candidate_findings,
    experiment_findings,
    fit_findings,
    methods,
    numbers,
)
from gcbranch.reporting.pictures import Picture
from gcbranch.reporting.records import Record, Row, rows, warnings_of

RECORDS = "experiment.json", "fit.json"


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        items = ", ".join(f"{key}: {_brief(item)}" for key, item in value.items())
        return value.get("source", f"({items})")
    if not isinstance(value, list):
        return f"{value:.6g}" if isinstance(value, float) else str(value)
    if len(value) > 8:
        return f"{_brief(value[:2])}, …, {_brief(value[-1])} ({len(value):,} values)"
    return ", ".join(map(_brief, value))


def _ordered(names: Iterable[str], first: Sequence[str]) -> list[str]:
    return sorted(names, key=lambda name: first.index(name) if name in first else len(first))


def _filled(records: list[Row]) -> list[str]:
    return [key for key in records[0] if any(record[key] for record in records)]


_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(NOTEBOOK.parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)
_TEMPLATES.filters |= {
    "number": numbers.cell,
    "ordered": _ordered,
    "filled": _filled,
    "brief": _brief,
    "relative_to": os.path.relpath,
}
_TEMPLATES.globals |= {
    "image": Picture.read,
    "rows": rows,
    "labels": stored.LABELS,
    "fit_paragraphs": fit_findings.paragraphs,
    "candidate_sentences": candidate_findings.sentences,
    "experiment_sentences": experiment_findings.sentences,
    "methods": methods.paragraph,
}


def _words(html: str) -> set[str]:
    """What may be a term: any symbol, but a plain word only where it stands alone, as in a heading."""
    texts = re.split(r"<[^>]*>", html)
    return {*texts, *re.findall(r"\b(?![a-z]{2,}\b)(?:Table 1|\w+)", " ".join(texts))}


def glossary() -> dict[str, dict[str, str]]:
    """By heading, the meaning of each term or list of terms."""
    return yaml.safe_load(NOTEBOOK.with_name("terms.yaml").read_bytes())


def page(body: str) -> str:
    """The whole page. Each <!--define--> gives way to the terms that were first used before it."""
    show: Any = _TEMPLATES.get_template("report.html.j2").module
    waiting = {terms: text for part in glossary().values() for terms, text in part.items()}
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
        records = {p: Record.read(p, within[p.parent]) for p in files if p.name in RECORDS}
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
            "notes": spec["notes"] + warnings_of([p for p in files if p.parent.parent == root]),
            "every": experiments,
            "plotted": [each for each in experiments.values() if each.plots],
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
