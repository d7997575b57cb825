from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from typing import Annotated, Any, Self

from pydantic import Field

from gcbranch.analyses.base import Analysis
from gcbranch.analyses.lineages import rearrangements
from gcbranch.analyses.lineages.genes import GENES, Genes, chains_of
from gcbranch.core import fields, sequences
from gcbranch.core.fields import Rule, whole
from gcbranch.core.model import Model
from gcbranch.core.process import Process
from gcbranch.errors import InputError
from gcbranch.limits import (
    MAX_FILE_BYTES,
    MAX_SAMPLED,
    MAX_STEPS,
    MAX_TRACED,
    MAX_TREE_FILES,
    power_of_two_within,
)

_FORMATS = fields.choice("newick", "fasta", "airr", "tskit").many()
FORMATS = Rule(
    lambda value: () if value in ([], ()) else tuple(sorted(set(_FORMATS.read(value)))),
    _FORMATS.schema,
)
_LOCUS = fields.choice("igh", "igk", "igl")
LOCI = Rule(
    lambda value: {
        str(k): fields.argument(str(k), _LOCUS, v).upper() for k, v in fields.mapping(value).items()
    },
    {"type": "object", "additionalProperties": {"enum": ["IGH", "IGK", "IGL"]}},
)
GERMLINE = "germline"  # the name of its record in the FASTA
BLOCK_WORK = 2**22  # numbers kept for one block of centres; changing it changes the simulated trees


class Lineages(Analysis):
    """The genealogies and sequences of cells sampled from simulated centres."""

    example = """
        >>> trees = gcbranch.lineages(gcbranch.Model(z_0=20), 10, centres=3, cells=8, seed=1)
        >>> len(trees.newick.splitlines()), len(trees.sequences)
        (3, 24)
    """
    tables = {"nodes": "lineages", "shapes": "lineage_shapes", "spectrum": "lineage_spectrum"}
    files = {
        "newick": ("lineages/trees.nwk", ""),
        "fasta": ("lineages/sequences.fasta", ""),
        "airr": ("lineages/sequences.airr.tsv", rearrangements.HEADER),
    }
    exact, timed = False, False
    centres: Annotated[int, whole(1, 10**7)] = Field(
        100,
        description="Centres to simulate, for each time. Raising it leaves the first as they are.",
    )
    cells: Annotated[int, whole(1, MAX_SAMPLED)] = Field(
        100, description="Cells to sample from each. A smaller centre gives all that it has."
    )
    times: Annotated[tuple[int, ...] | None, whole(0, MAX_STEPS).many().optional()] = Field(
        None,
        description="When to sample; by default the experiment's times, or else the last step.",
    )
    of: Annotated[str, fields.choice("centre", "output")] = Field(
        "centre", description="Sample the centre, or all the cells that have exited."
    )
    branch_lengths: Annotated[str, fields.choice("steps", "mutations")] = Field(
        "steps", description="What the branches of the Newick trees measure."
    )
    formats: Annotated[tuple[str, ...], FORMATS] = Field(
        ("airr", "fasta", "newick"),
        description="Any of newick, fasta, airr and tskit. A file that is left out stays empty.",
    )
    loci: Annotated[dict[str, str], LOCI] = Field(
        {}, description="The AIRR locus of each chain of the table, such as {L: IGK}."
    )
    genes: Annotated[dict[str, Genes], GENES] = Field(
        {},
        description="For the AIRR file, each chain's v_call, j_call and junction, and if known its"
        " d_call and c_call.",
    )
    fasta_germline: Annotated[bool, fields.FLAG] = Field(
        False, description="Whether the FASTA begins with a record called germline."
    )

    def at(self, steps: int, times: Sequence[int] | None) -> Self:
        chosen = tuple(sorted(set(self.times or times or [steps])))
        if chosen[-1] > steps:
            raise InputError(f"{chosen[-1]} is above steps = {steps}", "times")
        return self.model_copy(update={"times": chosen})

    @property
    def when(self) -> tuple[int, ...]:
        return self.times or (0,)

    def _work(self, model: Model) -> float:
        """The numbers that are kept to trace one centre at each time."""
        flows = Process(model).width + 5 * (model.N + 1)
        return len(self.when) * (
            (self.when[-1] + 1) * (flows + self.cells / 4)
            + self.cells * (10 + sequences.length(model) / 4)
        )

    def blocks(self, model: Model, start: int = 0) -> Iterator[tuple[int, int]]:
        """Ranges of centres, each with a random stream. They double at first, and do not depend on
        how many centres are wanted, so the last may reach past that."""
        most = max(1, int(min(BLOCK_WORK / self._work(model), 256 / len(self.when))))
        most = power_of_two_within(most)
        while start < self.centres:
            stop = start + min(max(start, 16), most)
            yield start, stop
            start = stop

    def shards(
        self, model: Model, steps: int, times: Sequence[int], job_seconds: float
    ) -> Iterator[tuple[Any, Self]]:
        """Bounds that are powers of two, or multiples of one, are those of blocks in any model."""
        each = self.model_copy(update={"centres": 1}).seconds(model, steps)
        most = power_of_two_within(max(256, job_seconds / each))
        start = 0
        while start < self.centres:
            stop = start + min(max(start, 256), most)
            yield (
                (start, min(stop, self.centres)),
                self.model_copy(update={"centres": min(stop, self.centres) - start}),
            )
            start = stop

    def check(self, model: Model, steps: int) -> None:
        if (work := self._work(model)) > MAX_TRACED:
            raise InputError(
                f"tracing one centre would keep {work:.2g} numbers, above the limit of {MAX_TRACED:.0e};"
                " ask for fewer steps, times, classes or cells"
            )
        if (size := self.size(model, steps)) > MAX_FILE_BYTES:
            raise InputError(
                f"the files would take {size / 1e9:,.0f} GB, above the limit of {MAX_FILE_BYTES / 1e9:.0f};"
                " ask for fewer centres, cells or formats"
            )
        chains_of(model, self.genes, self.loci)  # it refuses what does not suit the germline
        if self.fasta_germline and not sequences.length(model):
            raise InputError(
                "this model has no sequences; give its `mutation` a table of effects with a germline",
                "fasta_germline",
            )
        if "tskit" in self.formats and not find_spec("tskit"):
            raise InputError("tskit is not installed; run: pip install tskit", "formats")
        if "tskit" in self.formats and self.centres * len(self.when) > MAX_TREE_FILES:
            raise InputError(
                f"tskit writes a file a centre, for at most {MAX_TREE_FILES:,}", "formats"
            )

    def size(self, model: Model, steps: int) -> float:
        length = sequences.length(model)
        each = {
            "newick": 30,
            "fasta": length + 15,
            "airr": 4 * length + 200 + 150 * len(self.genes),
            "tskit": 200 + 40 * length / self.cells,
        }
        return (
            self.centres
            * len(self.when)
            * self.cells
            * (60 + sum(each[name] for name in self.formats))
        )

    def seconds(self, model: Model, steps: int) -> float:
        return self.centres * (
            6e-8 * self._work(model) + 2.5e-7 * len(self.when) * self.cells * (self.when[-1] + 60)
        )

    def rows(self, model: Model, steps: int, times: int) -> int:
        return 2 * self.centres * len(self.when) * self.cells

    def further_tables(self, files: dict[str, str]) -> dict[str, dict[str, Any]]:
        lines = files["fasta"].split()
        if lines[:1] == [f">{GERMLINE}"]:
            del lines[:2]
        return {"sequences": {"name": [name[1:] for name in lines[::2]], "sequence": lines[1::2]}}
