"""What a model predicts for the days of the data, for many parameter values at once."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from gcbranch.core.process import Process
from gcbranch.fitting.question import Question

RESCALE = 12  # steps between rescalings, which keep sizes within the range of a double
DENSE = 128  # below this many classes, a dense product is the faster
Scatter = Callable[[np.ndarray], np.ndarray]


class Views(NamedTuple):
    """What is looked at: a condition on a day, by an assay that censors beyond two limits."""

    condition: np.ndarray
    day: np.ndarray
    floor: np.ndarray
    ceiling: np.ndarray

    def at(self, rows: np.ndarray) -> "Views":
        return Views(*(column[rows] for column in self))


class Prediction(NamedTuple):
    """By view and point; `shares` is by class first. The moments are of one measured affinity."""

    shares: np.ndarray
    log_size: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    skewness: np.ndarray
    kurtosis: np.ndarray
    mutations: np.ndarray  # a cell; 0 unless the data count them

    def at(self, views: np.ndarray) -> "Prediction":
        return Prediction(self.shares, *(x[views] for x in self[1:]))


def _counting(scatter: Scatter, adds: bool) -> Scatter:
    """For cells by class above the mutations that they carry."""

    def both(mutants: np.ndarray) -> np.ndarray:
        cells, carried = np.split(mutants, 2)
        return np.concatenate([scatter(cells), scatter(carried + adds * cells)])

    return both


class _Rates(NamedTuple):
    """Of one step, by class and point."""

    same: np.ndarray  # the cells that a cell leaves unmutated
    mutating: np.ndarray
    exits: np.ndarray
    stay: np.ndarray


def _steps(process: Process, steps: int, counted: bool) -> Iterator[tuple[int, _Rates, Scatter]]:
    for spans, step in process.stacked_phases(steps):
        daughters = 2 * step.double
        rates = [step.single + daughters * (1 - step.r_mut), daughters * step.viable]
        rates += [step.exit, step.stay]
        scatter: Scatter = step.kernel.matrix.T.dot if process.N < DENSE else step.kernel.scatter
        if counted:
            scatter = _counting(scatter, process.values(spans[0][0])["mutation"] != "none")
            rates = [np.concatenate([x, x]) if len(x) > 1 else x for x in rates]
        for index, (first, last) in enumerate(spans):
            own = _Rates(*(x[:, index % x.shape[1]] for x in rates))
            yield from ((t, own, scatter) for t in range(first, last + 1))


def _course(
    process: Process, times: list[int], ends: np.ndarray, of: str, counted: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The shares of the centre or its output by class, time and point, and the centre's log size.

    Each point is followed to its own time in `ends`, and those come in falling order. If mutations
    are `counted`, those of each class follow the shares, in the same units.
    """
    cells, rows = process.founders[:, 0].copy(), {t: row for row, t in enumerate(times)}
    n, cells = len(cells), np.concatenate([cells, 0 * cells]) if counted else cells
    shares, logs = np.zeros((len(cells), len(times), len(ends))), np.zeros((len(times), len(ends)))
    log_size, log_pool, pool = np.zeros(len(ends)), np.full(len(ends), -np.inf), 0 * cells
    if 0 in rows:
        shares[:, 0], logs[0] = (
            cells / cells.sum(axis=0) * (of != "output"),
            np.log(cells.sum(axis=0)),
        )
    count, fresh = len(ends), 0 * cells  # the points that are still followed, and their new output
    for t, rates, scatter in _steps(process, times[-1], counted):
        arrived = scatter(rates.mutating[:, :count] * cells)
        cells *= rates.same[:, :count]
        cells += arrived
        if of == "output":
            fresh += rates.exits[:, :count] * cells
        cells *= rates.stay[:, :count]
        if t not in rows and t % RESCALE:
            continue
        if of == "output":
            size, log_pool = fresh[:n].sum(axis=0), log_pool[:count]
            total = np.logaddexp(log_pool, log_fresh := log_size + np.log(size))
            old, new = np.nan_to_num([np.exp(log_pool - total), np.exp(log_fresh - total) / size])
            pool, log_pool = old * pool[:, :count] + new * fresh, total
        size = cells[:n].sum(axis=0)
        cells, log_size = cells / np.where(size > 0, size, 1), log_size + np.log(size)
        if t in rows:
            shares[:, rows[t], :count] = pool if of == "output" else cells
            logs[rows[t], :count] = log_size
        count = int(np.count_nonzero(ends > t))
        cells, log_size = np.ascontiguousarray(cells[:, :count]), log_size[:count]
        fresh = 0 * cells
    return shares, logs


@np.errstate(all="ignore")  # where there are no cells, the moments are NaN
def predict(question: Question, values: Mapping[str, np.ndarray], views: Views) -> Prediction:
    """`values` are by condition and point. A day between two steps gets the weighted mean of their
    shares and log sizes."""
    table = np.array(list(values.values()) or np.zeros((1, len(question.conditions), 1)))
    distinct, columns = table.reshape(len(table), -1), np.arange(table[0].size)
    if len(question.conditions) > 1:  # most changes leave most conditions as they were
        distinct, columns = np.unique(distinct, axis=1, return_inverse=True)
    columns = columns.reshape(table[0].shape)[views.condition]
    t = np.round(question.clock.steps(views.day), 9)
    times, around = np.unique([np.floor(t), np.ceil(t)], return_inverse=True)
    (before, after), weight = around.reshape(2, -1, 1), (t % 1)[:, None]
    ends, assay = np.zeros(distinct.shape[1]), question.assay
    np.maximum.at(ends, columns, times[after])
    order = np.argsort(-ends, kind="stable")
    process, columns = (
        Process(question.model, dict(zip(values, distinct[:, order]))),
        order.argsort()[columns],
    )
    counted = question.data.counts_mutations
    shares, logs = _course(process, times.astype(int).tolist(), ends[order], assay.of, counted)
    shares = (1 - weight) * shares[:, before, columns] + weight * shares[:, after, columns]
    log_size = (1 - weight) * logs[before, columns] + weight * logs[after, columns]
    (shares, carried), seen = (
        np.split(shares, [len(assay.seen)]),
        np.reshape(assay.seen, (-1, 1, 1)),
    )
    law = shares * seen
    mutations = (carried * seen[: len(carried)]).sum(axis=0) / law.sum(axis=0)
    law /= law.sum(axis=0)
    affinity = np.clip(np.reshape(assay.values, (-1, 1)), views.floor, views.ceiling)[..., None]
    mean = (law * affinity).sum(axis=0)
    gap = affinity - mean
    squares = law * gap * gap
    # A hundredth of a class keeps the likelihood finite where all cells are alike.
    width = question.class_values[1] - question.class_values[0]
    sd = np.sqrt(squares.sum(axis=0) + (0.01 * width) ** 2)
    skewness = (squares * gap).sum(axis=0) / sd**3
    kurtosis = np.maximum((squares * gap * gap).sum(axis=0) / sd**4, 1 + skewness**2)
    return Prediction(shares, log_size, mean, sd, skewness, kurtosis, mutations)
