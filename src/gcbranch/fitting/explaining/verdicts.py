"""From the accounts that fit, a verdict on each process."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from gcbranch.fitting.contrasts import Contrast
from gcbranch.fitting.explaining.processes import MOST_CONDITIONS, PROCESSES
from gcbranch.fitting.statuses import LEVEL

CLEAR_LEAD = 10  # in AIC
UNTRIED = (
    "The processes were not tried against each other: that needs at most"
    f" {MOST_CONDITIONS} conditions, no rates or founders by class, and centres that live."
)
POOR_FIT = "The model fits poorly even where all processes differ, so it rules none out."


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


def _data_differ(contrasts: Sequence[Contrast]) -> bool:
    """On any day and in any measure, allowing for their number."""
    tested = [row.p_value for row in contrasts if not math.isnan(row.p_value)]
    return min(tested, default=1) * max(len(tested), 1) < 1 - LEVEL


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


def explanations(accounts: Sequence[Account], contrasts: Sequence[Contrast]) -> list[Explanation]:
    """`accounts` are those of all candidates. Without one that fits, no process is ruled out."""
    fitting = [account for account in accounts if not account.is_poor]
    if fitting:
        roles, note = _roles(fitting), ""
    else:
        differ = _data_differ(contrasts) or any(account.processes for account in accounts)
        roles = dict.fromkeys(PROCESSES, Role.POSSIBLE if differ else Role.NOT_SHOWN)
        note = POOR_FIT if accounts else UNTRIED
    return [
        Explanation(
            process=process,
            verdict=role,
            measurement=PROCESSES[process].measurement if role is Role.POSSIBLE else "",
            note=note,
        )
        for process, role in roles.items()
    ]
