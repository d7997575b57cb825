"""The keys of a config that name files of sequences."""

from typing import Annotated, Any

from pydantic import Field

from gcbranch.core import fields
from gcbranch.core.fields import Rule
from gcbranch.limits import MAX_POOLED
from gcbranch.reading.tables.source import FILE, SCALE, Source


def _files(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(FILE.many().read(value))
    return FILE.read(value)


class Sequences(Source):
    """Sequences of single centres: tables, AIRR rearrangement files or FASTA files."""

    file: Annotated[Any, Rule(_files, FILE.many().schema)] = Field(
        description="A file, gzipped or not, or a list of files."
    )
    germline: Annotated[Any, FILE.optional()] = Field(
        None, description="A FASTA file of the unmutated sequence; by default the file's own."
    )
    effects: Annotated[dict[str, Any], fields.KEYED] = Field(
        default_factory=dict, description="A table of effects to sum, if no column has affinities."
    )
    scale: Annotated[str | None, SCALE.optional()] = Field(
        None, description="Which affinities bind tighter; kd is taken as its log10."
    )
    day: Annotated[float | None, fields.real().optional()] = Field(
        None, description="The day of the centres, if no column has it."
    )
    error_rate: Annotated[float, fields.real(0, 0.1)] = Field(
        0, description="For a fit, the chance that a base is misread."
    )
    pooled: Annotated[int, fields.whole(1, MAX_POOLED)] = Field(
        1, description="For a fit, the centres behind each sample, if that is a node or a spleen."
    )

    @property
    def files(self) -> list[Any]:
        return self.file if isinstance(self.file, list) else [self.file]

    @property
    def on(self) -> str:
        return self.scale or self.effects.get("scale", "higher")
