"""The source files that a job can come to run, found by reading their imports."""

import ast
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import PurePosixPath

from gcbranch.pipeline import layout, provenance

TOP = "gcbranch"
#: These import by computed names, but in a job only the files that its task `loads`.
LOADERS = {"gcbranch/__init__.py", "gcbranch/analyses/base.py", "gcbranch/pipeline/job.py"}
#: These import every module of their own package.
COLLECTORS = {"gcbranch/observables/__init__.py"}
_IMPORTERS = "import_module", "__import__"


@cache
def code(*starts: str) -> provenance.Code:
    """Those files, each file of ours that they come to import, and the libraries of them all."""
    files: set[str] = set()
    waiting = list(starts)
    while waiting:
        file = waiting.pop()
        if file not in files:
            files.add(file)
            waiting += _imported_files(file)
    packages = {module.partition(".")[0] for file in files for module in _imported_modules(file)}
    return provenance.Code(
        files=tuple(sorted(files)),
        libraries=tuple(name for name in provenance.LIBRARIES if name in packages),
    )


@cache
def _imported_files(file: str) -> set[str]:
    """Importing a module runs the packages above it too. A script may import those beside it."""
    places = [PurePosixPath(file).parent]
    for module in _imported_modules(file):
        path = PurePosixPath(*module.split("."))
        if module.partition(".")[0] == TOP:
            places.append(path)
        elif not file.startswith(f"{TOP}/"):
            places.append(PurePosixPath(file).parent / path)
    above = {parent for place in places for parent in place.parents if parent.name}
    names = {f"{place}{end}" for place in {*places, *above} for end in (".py", "/__init__.py")}
    return set(filter(_exists, names))


@cache
def _exists(file: str) -> bool:
    return layout.source_path(file).is_file()


@cache
def _imported_modules(file: str) -> set[str]:
    """Full names. In `from a import b`, b may be a module, so a.b is among them."""
    text = provenance.source(file)
    tree = ast.parse(text, layout.source_path(file))
    package = ".".join(PurePosixPath(file).parent.parts)
    modules: set[str] = set()
    importers = set(_IMPORTERS)
    for node in _statements(tree.body):
        if isinstance(node, ast.Import):
            for alias in node.names:
                modules.update(_modules_under(TOP) if alias.name == TOP else [alias.name])
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                modules.update(_taken_from(origin, alias.name))
                if alias.name in _IMPORTERS and alias.asname:
                    importers.add(alias.asname)
    if file in COLLECTORS:
        modules.update(_modules_under(package))
    elif file not in LOADERS and any(word in text for word in _IMPORTERS):
        for call in ast.walk(tree):
            if isinstance(call, ast.Call) and _last_name(call.func) in importers:
                modules.update(_imported_by_call(call))
    return modules


def _statements(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """Statements at any depth, but for those that only a type checker reads."""
    for node in nodes:
        yield node
        if isinstance(node, ast.If) and _last_name(node.test) == "TYPE_CHECKING":
            yield from _statements(node.orelse)
            continue
        for block in "body", "orelse", "handlers", "finalbody", "cases":
            yield from _statements(getattr(node, block, ()))


def _last_name(node: ast.expr) -> str:
    return getattr(node, "id", "") or getattr(node, "attr", "")


def _taken_from(origin: str, name: str) -> list[str]:
    """The modules that `from origin import name` may run."""
    if name == "*":
        return [origin, *_modules_under(origin)]
    is_module = _exists(f"{TOP}/{name}.py") or _exists(f"{TOP}/{name}/__init__.py")
    if origin == TOP and name != "__version__" and not is_module:
        return _modules_under(TOP)  # a public name, whose module is imported on first use
    return [f"{origin}.{name}"]


def _imported_by_call(call: ast.Call) -> list[str]:
    """The module that a call names in full. If the name is worked out, it could be any of ours."""
    if len(call.args) == 1 and not call.keywords:
        name = call.args[0]
        if isinstance(name, ast.Constant) and isinstance(name.value, str) and name.value != TOP:
            return [name.value]
    return _modules_under(TOP)


def _modules_under(package: str) -> list[str]:
    if package.partition(".")[0] != TOP:
        return []
    paths = layout.source_path(package.replace(".", "/")).rglob("[!.]*.py")
    return [layout.module_name(layout.source_name(path)) for path in paths]
