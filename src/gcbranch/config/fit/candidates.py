"""A fit's candidates: each one's model, what is free in it, and what nobody chose."""

from dataclasses import dataclass
from typing import Any

from gcbranch.config.experiment import inherit, read_defaults
from gcbranch.config.files import Files
from gcbranch.config.fit.free import Conditions, read_free
from gcbranch.config.fit.held import held_paths
from gcbranch.config.fit.sections import CandidateSection, FitSection
from gcbranch.config.grid import paths
from gcbranch.config.names import checked_names
from gcbranch.core import fields
from gcbranch.core.model import FOUNDER_KEYS, PAPER_KEYS, Model, override
from gcbranch.errors import InputError, within
from gcbranch.fitting.question import Free
from gcbranch.notes import Kind, Note


@dataclass(frozen=True, kw_only=True)
class Candidate:
    name: str
    place: tuple[str, ...]  # of its keys in the fit
    model: Model
    shared_free: dict[str, Any]  # the fit's `free`, without what this candidate holds
    own_free: dict[str, Any]
    withheld: list[str]  # what it holds of the fit's `free`
    stated: set[str]  # the keys to which the fit or the candidate gives a value

    def _is_free(self, path: str) -> bool:
        return (self.shared_free | self.own_free).get(path) is not None

    @property
    def has_capacity(self) -> bool:
        return bool(self.model.capacity) or self._is_free("capacity")

    @property
    def defaults(self) -> list[str]:
        """A config's top-level model is the paper's too, unless it was changed."""
        paper, values = Model(), self.model.to_dict()
        unstated = [key for key in PAPER_KEYS if key not in self.stated and not self._is_free(key)]
        if self.model.a_s_lead is not None or self._is_free("a_s_lead"):
            unstated = [key for key in unstated if key != "a_s"]
        return [key for key in unstated if key in values and values[key] == getattr(paper, key)]

    @property
    def notes(self) -> list[Note]:
        held = [path for path in self.withheld if path not in self.own_free]
        if not held:
            return []
        text = (
            f"candidate {self.name} does not fit {', '.join(held)}, as a value in its own `model` overrides"
            " the fit's `free`; to fit a parameter there too, add it to the candidate's `free`"
        )
        return [Note(Kind.UNUSED, text)]

    def free(self, conditions: Conditions) -> dict[str, Free]:
        try:
            return read_free(self.shared_free | self.own_free, self.model, conditions)
        except InputError as error:
            if error.place[0] in self.own_free or not self.place:
                raise InputError(error.cause, *self.place, "free", *error.place) from None
            raise InputError(
                f"{error.cause} (in candidate {self.name})", "free", *error.place
            ) from None


def _stated(given: Any) -> set[str]:
    """The keys of a `model` section. One from Python has them all, chosen or not."""
    if isinstance(given, Model):
        return {key for key in PAPER_KEYS if getattr(given, key) != getattr(Model(), key)}
    keys = set(fields.mapping(given))
    return keys | set(FOUNDER_KEYS) if "founders" in keys else keys


def read_candidates(
    section: FitSection, given: Any, defaults: dict[str, Any], files: Files
) -> list[Candidate]:
    """`given` is what the section was read from, and `defaults` the config's top-level model."""
    with within("model"):
        shared = override(defaults, files.with_classes(section.model))
        read_defaults(shared, files)
    with within("candidates"):
        entries = dict(checked_names(section.candidates)) or {"model": None}
    places = {name: ("candidates", name) if section.candidates else () for name in entries}
    sections, models = {}, {}
    for name, entry in entries.items():
        with within(*places[name]):
            sections[name] = CandidateSection.read(entry)
            with within("model"):
                models[name] = Model(**inherit(shared, sections[name].model, files, one_N=True))
    try:
        usual = Model(**inherit(shared, {}, files, one_N=True)).by_path()
    except InputError:  # only its candidates complete it
        usual = {}

    candidates = []
    for name, model in models.items():
        model_section = fields.mapping(entries[name]).get("model")
        held = held_paths(model_section, model, usual, list(models.values()))
        implied = {"N", "a_0"} if getattr(model.mutation, "effects", None) else set()
        candidates.append(
            Candidate(
                name=name,
                place=places[name],
                model=model,
                shared_free={
                    path: v for path, v in paths(section.free).items() if path not in held
                },
                withheld=[
                    path
                    for path, v in paths(section.free).items()
                    if path in held and v is not None
                ],
                own_free=paths(sections[name].free),
                stated=_stated(fields.mapping(given).get("model"))
                | _stated(model_section)
                | implied,
            )
        )
    return candidates
