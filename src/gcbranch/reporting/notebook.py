"""Run a jupytext notebook in this process. Starting a kernel would cost more than the report."""

import ast
from html import escape
from pathlib import Path
from typing import Any

import jupytext
from markdown_it import MarkdownIt


def run_notebook(path: Path, **parameters: Any) -> str:
    """The HTML of its text cells and of each code cell's last expression, without the code.

    `parameters` replace the variables of the cell tagged "parameters".
    """
    namespace: dict[str, Any] = {}
    parts = []
    for cell in jupytext.read(path).cells:
        if cell.cell_type == "markdown":
            parts.append(MarkdownIt().render(cell.source))
        elif cell.cell_type == "code":
            module = ast.parse(cell.source)
            last = module.body[-1] if module.body else None
            if isinstance(last, ast.Expr):
                module.body.pop()
            exec(compile(module, str(path), "exec"), namespace)
            if isinstance(last, ast.Expr):
                value = eval(compile(ast.Expression(last.value), str(path), "eval"), namespace)
                parts.append(_shown(value))
            if "parameters" in cell.metadata.get("tags", ()):
                namespace |= parameters
    return "\n".join(parts)


def _shown(value: Any) -> str:
    if hasattr(value, "_repr_html_"):
        return value._repr_html_()
    return "" if value is None else f"<pre>{escape(repr(value))}</pre>"
