"""Run a percent-format notebook in this process. A kernel would cost more than the report."""

import ast
import re
from html import escape
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt


def run_notebook(path: Path, **parameters: Any) -> str:
    """The HTML of its text cells and of each code cell's last expression, without the code.

    `parameters` replace the variables of the cell tagged "parameters".
    """
    namespace: dict[str, Any] = {}
    parts = []
    for cell in re.split(r"(?m)^# %%", path.read_text(encoding="utf-8"))[1:]:
        kind, _, source = cell.partition("\n")
        if "[markdown]" in kind:
            parts.append(MarkdownIt().render(re.sub(r"(?m)^# ?", "", source)))
            continue
        module = ast.parse(source)
        last = module.body.pop() if module.body and isinstance(module.body[-1], ast.Expr) else None
        exec(compile(module, path, "exec"), namespace)
        if isinstance(last, ast.Expr):
            parts.append(_shown(eval(compile(ast.Expression(last.value), path, "eval"), namespace)))
        if '"parameters"' in kind:
            namespace |= parameters
    return "\n".join(parts)


def _shown(value: Any) -> str:
    if hasattr(value, "_repr_html_"):
        return value._repr_html_() or ""  # a figure has none
    return "" if value is None else f"<pre>{escape(repr(value))}</pre>"
