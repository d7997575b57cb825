"""The config: read, merged with any overrides, and checked whole before anything runs."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from gcbranch.config.experiment import SEED, Experiment, read_defaults, read_experiment
from gcbranch.config.files import Files
from gcbranch.config.fit import Fit, read_fit
from gcbranch.config.names import checked_names
from gcbranch.core import fields
from gcbranch.core.fields import KEYED, Section
from gcbranch.errors import InputError, within
from gcbranch.limits import MAX_ROWS
from gcbranch.notes import Kind, Note
from gcbranch.reading.models.yaml_file import read_yaml

#: The version of the layout of the config and of the results.
FORMAT = 1


class ConfigSection(Section):
    """The configuration of a gcbranch study."""

    format: Annotated[int, fields.whole(1)] = Field(
        FORMAT, description="The version of the format that this file is written in."
    )
    seed: Annotated[int, SEED] = Field(1, description="The seed of every simulation and fit.")
    job_seconds: Annotated[float, fields.real(1e-6, 86_400)] = Field(
        10.0,
        description="The work, in seconds, to pack into one job. No result depends on it, but cached work"
        " is reused only under the same value.",
    )
    model: Annotated[dict[str, Any], KEYED] = Field(
        default_factory=dict, description="The model that every experiment and fit starts from."
    )
    experiments: Annotated[dict[str, Any], KEYED] = Field(
        default_factory=dict, description="Calculations with the model, by name."
    )
    fits: Annotated[dict[str, Any], KEYED] = Field(
        default_factory=dict, description="Fits to data, by name."
    )


@dataclass(frozen=True)
class Config:
    seed: int
    job_seconds: float
    table1: dict[str, Any]  # the top-level model's values
    experiments: dict[str, Experiment]
    fits: dict[str, Fit]
    notes: list[Note]  # about files that are not a fit's data

    @property
    def all_notes(self) -> list[Note]:
        return self.notes + [note for fit in self.fits.values() for note in fit.notes]


def config_paths(extra: list[str], replace: bool = False) -> list[str]:
    """config.yaml, if it is there or nothing else is, and then the files laid over it."""
    default = (
        ["config.yaml"] if not extra or (os.path.exists("config.yaml") and not replace) else []
    )
    return default + extra


class Sources:
    """The layers of a config, later ones overriding earlier ones as in Snakemake."""

    def __init__(
        self, paths: Sequence[str], overrides: Any = None, origin: str = "--config"
    ) -> None:
        self.files = Files()
        self.layers = [(path, read_yaml(path, self.files.notes)) for path in paths]
        if overrides:
            self.layers.append((origin, _as_text(overrides)))

    def merged(self) -> Any:
        result: dict[str, Any] = {}
        for name, layer in self.layers:
            if layer is None:
                raise InputError(
                    "the file is empty; `gcbranch init` writes one to start from", file=name
                )
            if not isinstance(layer, dict):
                raise InputError(
                    f"expected keys with values, found {fields.shown(layer)}", file=name
                )
            result = _merge(result, layer)
        return result

    @contextmanager
    def blame(self) -> Iterator[None]:
        """Name, in an InputError, the last layer that says the most about its place."""
        try:
            yield
        except InputError as error:
            if error.file:
                raise
            place = error.place
            name, _ = max(reversed(self.layers), key=lambda layer: _depth(layer[1], place))
            raise InputError(error.cause, *place, file=name) from None


def _as_text(value: Any) -> Any:
    """Values that Snakemake parsed, in the form that our own YAML reader gives."""
    if isinstance(value, Mapping):
        return {str(key): _as_text(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_text(item) for item in value]
    return None if value in (None, "null", "~", "") else str(value)


def _merge(base: Any, layer: Any, key: str = "") -> Any:
    if not (isinstance(base, dict) and isinstance(layer, dict)) or key == "founders":
        return layer
    return base | {key: _merge(base.get(key), value, key) for key, value in layer.items()}


def _depth(layer: Any, place: Sequence[str | int]) -> int:
    if place and isinstance(layer, dict) and place[0] in layer:
        return 1 + _depth(layer[place[0]], place[1:])
    return 0


def read_config(sources: Sources) -> Config:
    with sources.blame():
        section = ConfigSection.read(sources.merged())
        if section.format > FORMAT:
            raise InputError(f"this gcbranch reads formats up to {FORMAT}; upgrade it", "format")
        with within("model"):
            defaults = sources.files.with_classes(section.model)
            table1 = read_defaults(defaults, sources.files)
        experiments, rows = {}, 0
        with within("experiments"):
            for name, given in checked_names(section.experiments):
                with within(name):
                    experiments[name] = read_experiment(name, given, defaults, sources.files)
                    rows += experiments[name].rows
                    if rows > MAX_ROWS:
                        raise InputError(
                            f"the tables would hold {rows:,} rows, above the limit of {MAX_ROWS:,};"
                            " ask for fewer `times` or points"
                        )
        fits = {}
        with within("fits"):
            for name, given in checked_names(section.fits):
                with within(name):
                    fits[name] = read_fit(name, given, defaults, section.seed, sources.files)
    if not experiments and not fits:
        sources.files.notes.append(Note(Kind.DOUBT, "the config has no experiments and no fits"))
    notes = list(dict.fromkeys(sources.files.notes))
    return Config(section.seed, section.job_seconds, table1, experiments, fits, notes)
