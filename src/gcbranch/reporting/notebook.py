"""Run a notebook in this process. Starting a kernel would cost more than the report."""

import ast
from html import escape
from pathlib import Path
from typing import Any

import jupytext
from markdown_it import MarkdownIt


def run_notebook(path: Path, **parameters: Any) -> str:
    """The HTML of its text cells and of each code cell's last expression, without the code.

    It may be in any format that jupytext reads. `parameters` replace the variables of the cell
    tagged "parameters".
    """
    namespace: dict[str, Any] = {}
    parts = []
    for cell in jupytext.read(path).cells:
        if cell.cell_type == "markdown":
            parts.append(MarkdownIt().render(cell.source))
        elif cell.cell_type == "code":
            parts.append(_shown(_run_cell(cell.source, path, namespace)))
            if "parameters" in cell.metadata.get("tags", ()):
                namespace |= parameters
    return "\n".join(filter(None, parts))


def _run_cell(source: str, path: Path, namespace: dict[str, Any]) -> Any:
    """The value of the cell's last line, if that is an expression."""
    module = ast.parse(source)
    last = module.body[-1] if module.body else None
    if not isinstance(last, ast.Expr):
        exec(compile(module, path, "exec"), namespace)
        return None
    module.body.pop()
    exec(compile(module, path, "exec"), namespace)
    return eval(compile(ast.Expression(last.value), path, "eval"), namespace)


def _shown(value: Any) -> str:
    if hasattr(value, "_repr_html_"):
        return value._repr_html_() or ""  # a figure has none
    return "" if value is None else f"<pre>{escape(repr(value))}</pre>"
