"""Cells sampled from simulated centres, with their affinities and their changes of sequence.

There are two engines with one interface. `one_by_one` follows every cell, with a continuous affinity
and a true sequence. `traced` works on classes, at a cost that does not grow with the centre.
"""

from typing import NamedTuple

import numpy as np

LARGEST = 10_000  # cells that are followed in one centre; each stands for several in a larger one
MOST_STEPS = 2_000  # for which they are followed


class Requests(NamedTuple):
    """Samples to take, in order of centre and then of time. Taking one removes no cell."""

    centre: np.ndarray  # requests with the same number may follow one centre through time
    point: np.ndarray  # of the process, the same throughout a centre
    t: np.ndarray
    cells: np.ndarray  # to take, or as many as there are
    of_output: np.ndarray  # whether from all that have exited, rather than from the centre
    sequenced: np.ndarray
    labelled: np.ndarray  # a clone descends from one cell of this time; one time, or 0, for all
    best: np.ndarray  # only cells with places from `best` to `worst` can be taken
    worst: np.ndarray

    def take(self, rows: np.ndarray | slice) -> "Requests":
        return Requests(*(column[rows] for column in self))


class Sampled(NamedTuple):
    # By request.
    size: np.ndarray  # of the centre
    eligible: np.ndarray  # the cells that could have been taken
    # By cell. Those of a request stand together, in a random order.
    request: np.ndarray
    place: np.ndarray  # its class, which may be fractional, and lie beyond 0 to N
    events: np.ndarray  # the mutations in its ancestry
    clone: np.ndarray  # a number that the request's other cells of its clone share
    # By base at which a sequenced cell differs from the germline.
    cell: np.ndarray
    site: np.ndarray
    base: np.ndarray

    def with_cells(self, cells: np.ndarray) -> "Sampled":
        """Just these, in this order."""
        number = np.full(len(self.request), -1)
        number[cells] = np.arange(len(cells))
        changes = number[self.cell] >= 0
        return self._replace(
            request=self.request[cells],
            place=self.place[cells],
            events=self.events[cells],
            clone=self.clone[cells],
            cell=number[self.cell[changes]],
            site=self.site[changes],
            base=self.base[changes],
        )

    def of(self, requests: np.ndarray) -> "Sampled":
        """Just these requests, numbered in this order."""
        number = np.full(len(self.size), -1)
        number[requests] = np.arange(len(requests))
        kept = self.with_cells(np.flatnonzero(number[self.request] >= 0))
        return kept._replace(
            size=self.size[requests], eligible=self.eligible[requests], request=number[kept.request]
        )
