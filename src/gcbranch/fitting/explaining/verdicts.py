"""From the evidence of the data and the accounts that fit, a verdict on each process."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple, Self

from gcbranch.fitting.explaining.processes import MOST_CONDITIONS, PROCESSES

CLEAR_LEAD = 10  # in AIC
UNTRIED = (
    "The processes were not tried against each other: that needs at most"
    f" {MOST_CONDITIONS} conditions, no rates or founders by class, and centres that live."
)
POOR_FIT = "The model fits poorly even where all processes differ, so it rules none out."
OF_READOUTS = "division", "death", "output"  # the processes that only a readout can show
#: What would settle a process whose readout leaves it open.
IN_CHIMERAS = "measure it in mixed chimeras, whose cells share a centre"


class Role(StrEnum):
    NEEDED = "needed"
    POSSIBLE = "possible"
    NOT_SHOWN = "not shown"


@dataclass(frozen=True, kw_only=True)
class Account:
    """Processes whose differing is enough, under one candidate. With none, the conditions are alike."""

    processes: list[str]
    aic: float
    is_poor: bool  # whether the candidate fits poorly, whatever differs


@dataclass(frozen=True, kw_only=True)
class Explanation:
    process: str
    verdict: Role
    measurement: str  # that would settle a `possible`
    note: str
    reason: str = ""  # what in the data leads to the verdict


class Judgement(NamedTuple):
    role: Role
    reason: str = ""


def stronger(
    first: Mapping[str, Judgement], second: Mapping[str, Judgement]
) -> dict[str, Judgement]:
    """For each process, whichever of the two names it more firmly."""
    chosen = dict(first)
    for process, judgement in second.items():
        if process not in first or list(Role).index(judgement.role) < list(Role).index(
            first[process].role
        ):
            chosen[process] = judgement
    return chosen


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What the data say with no model."""

    groups_differ: bool
    asks_the_model: bool  # whether they differ in something that its accounts are about
    only_in_size: bool = False  # whether they differ in nothing else
    judged: dict[str, Judgement]  # the processes that have a readout
    suggested: dict[str, Judgement]  # the least that sizes and chimeras say of the others

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        built: dict[str, Any] = {
            key: {
                process: Judgement(Role(role), why) for process, (role, why) in values[key].items()
            }
            for key in ("judged", "suggested")
        }
        return cls(**values | built)


def _roles(accounts: Sequence[Account]) -> dict[str, Role]:
    least = min(account.aic for account in accounts)
    kept = [account.processes for account in accounts if account.aic < least + CLEAR_LEAD]
    roles = dict.fromkeys(PROCESSES, Role.NOT_SHOWN)
    for process in PROCESSES:
        if all(process in processes for processes in kept):
            roles[process] = Role.NEEDED
        elif any(process in processes for processes in kept):
            roles[process] = Role.POSSIBLE
    return roles


def _by_model(accounts: Sequence[Account]) -> tuple[dict[str, Judgement], str]:
    """With a note. Without an account that fits, no process is ruled out."""
    if fitting := [account for account in accounts if not account.is_poor]:
        reasons = {
            Role.NEEDED: "the model does not fit unless it differs",
            Role.POSSIBLE: "the model fits if it differs, but also in other ways",
            Role.NOT_SHOWN: "the model fits as well without a difference in it",
        }
        return {
            process: Judgement(role, reasons[role]) for process, role in _roles(fitting).items()
        }, ""
    return dict.fromkeys(PROCESSES, Judgement(Role.POSSIBLE)), POOR_FIT if accounts else UNTRIED


def explanations(accounts: Sequence[Account], evidence: Evidence) -> list[Explanation]:
    """`accounts` are those of all candidates. If the groups differ, some process is named, and if they
    do not, none is."""
    verdicts, note = dict.fromkeys(PROCESSES, Judgement(Role.NOT_SHOWN)), ""
    if evidence.asks_the_model:
        verdicts, note = _by_model(accounts)
    verdicts = stronger(verdicts | evidence.judged, evidence.suggested)
    if not evidence.groups_differ:
        verdicts = dict.fromkeys(verdicts, Judgement(Role.NOT_SHOWN, "the groups may be alike"))
    elif all(judgement.role is Role.NOT_SHOWN for judgement in verdicts.values()):
        unseen = [process for process in PROCESSES if process not in evidence.judged]
        reason = "the groups differ, and nothing that was measured shows why"
        verdicts |= dict.fromkeys(
            ("seeding", "growth") if evidence.only_in_size else unseen,
            Judgement(Role.POSSIBLE, reason),
        )
    measurements = {name: cause.measurement for name, cause in PROCESSES.items()}
    measurements |= dict.fromkeys([*OF_READOUTS, *evidence.judged], IN_CHIMERAS)
    if {"division", "death"} <= evidence.judged.keys():
        measurements["growth"] = "sample the first days"
    return [
        Explanation(
            process=process,
            verdict=verdicts[process].role,
            measurement=measurement if verdicts[process].role is Role.POSSIBLE else "",
            note=note,
            reason=verdicts[process].reason,
        )
        for process, measurement in measurements.items()
        if process in verdicts
    ]
