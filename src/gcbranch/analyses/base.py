"""What an analysis is, what it is given, and what it gives back."""

import ast
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

from gcbranch.core.fields import Section
from gcbranch.core.model import Model
from gcbranch.errors import InputError

POINT = "\0"
OPENING = ":opening"  # after a file's name, it marks the text that the file opens with


class Request(NamedTuple):
    model: Model
    steps: int
    times: Sequence[int]
    seed: int = 0
    shard: Sequence[int] | None = None  # one of the analysis's `shards`; by default all


class Result:
    def __init__(self) -> None:
        self.parts: list[tuple[str, dict[str, Any]]] = []
        self.texts: list[tuple[str, bytes]] = []
        self.warnings: list[str] = []

    def write(self, file: str, data: bytes) -> None:
        """Append to a file that is not a table. POINT, in its name or its text, becomes a tag for
        the point of a grid."""
        self.texts.append((file, data))

    def open_with(self, file: str, data: bytes) -> None:
        """Begin one of the analysis's `files`, before writing to it. If all points of a grid give
        the same, it stands once and without a tag. Otherwise each point's part opens with its own."""
        self.texts.append((file + OPENING, data))

    def add(self, table: str, /, **columns: Any) -> None:
        """Append rows to a table. A column is an array by row, or one value for them all."""
        self.parts.append((table, columns))


class Analysis(Section):
    """An analysis is a subclass, whose fields are its options, and two functions beside it:
    `run(request, options)`, which returns a Result or yields several, and
    `plot(results) -> Figure`, whose docstring is its caption.

    In a folder they go in run.py and plot.py, so that editing the plot recomputes nothing.
    """

    tables: ClassVar[dict[str, str]]  # by their names in Python
    example: ClassVar[str] = ""  # a doctest, for the docstring of its Python function
    #: If Python gets its one table bare, the columns by which `gcbranch.plot` knows it.
    known_by: ClassVar[set[str]] = set()
    #: Other files by their names in Python: the path, and what it begins with.
    files: ClassVar[dict[str, tuple[str, str]]] = {}
    exact: ClassVar[bool] = True  # if not, it simulates
    only_means: ClassVar[bool] = False  # it is exact also for a large centre whose cells compete
    timed: ClassVar[bool] = True  # it reports at `times`
    chooses_r_s: ClassVar[bool] = False

    @classmethod
    def defaults(cls, replicates: int) -> dict[str, Any]:
        """Options that follow from the experiment."""
        return {}

    def at(self, steps: int, times: Sequence[int] | None) -> Self:
        """The options for an experiment, given its `times` if it names any."""
        return self

    def size(self, model: Model, steps: int) -> float:
        """The bytes that one point writes to `files`."""
        return 0

    def further_tables(self, files: dict[str, str]) -> dict[str, dict[str, Any]]:
        """Tables for Python alone, from the text of the files."""
        return {}

    def check(self, model: Model, steps: int) -> None:
        """Refuse a model that the analysis cannot serve."""
        if self.exact and model.capacity is not None:
            raise InputError(
                "this analysis is exact, but with a capacity cells compete and there are no exact"
                " results; ask for it in an experiment without one"
            )
        if self.exact and model.competes and not self.only_means:
            raise InputError(
                "this analysis needs cells whose lines are independent, but with a_s_lead they"
                " compete; ask for it in an experiment with a fixed threshold, a_s"
            )

    def shards(
        self, model: Model, steps: int, times: Sequence[int], job_seconds: float
    ) -> Iterable[tuple[Any, "Analysis"]]:
        """Parts of one point's work, in the order of their rows: a `shard`, and the options for it."""
        return [(None, self)]

    def seconds(self, model: Model, steps: int) -> float:
        """The rough cost of one point."""
        return 0.02 + steps * (2e-3 + 2e-5 * model.N) * (1 + steps / 200)

    def rows(self, model: Model, steps: int, times: int) -> int:
        """The rows that one point is known to write."""
        return times


@cache
def analysis(name: str) -> type[Analysis]:
    module = import_module(f"gcbranch.analyses.{name}")
    return next(kind for kind in Analysis.__subclasses__() if kind.__module__ == module.__name__)


def source(name: str, part: str) -> Path:
    """The file that holds an analysis's `run` or `plot`."""
    place = Path(__file__).with_name(name)
    return place / f"{part}.py" if place.is_dir() else place.with_suffix(".py")


def function(name: str, part: str) -> Any:
    within = f".{part}" if source(name, part).parent.name == name else ""
    return getattr(import_module(f"gcbranch.analyses.{name}{within}"), part)


def caption(name: str) -> str:
    """Read from the source, as importing a plot would slow every start of the workflow."""
    body = ast.parse(source(name, "plot").read_bytes()).body
    plot = next(node for node in body if isinstance(node, ast.FunctionDef) and node.name == "plot")
    return " ".join((ast.get_docstring(plot) or "").split())
