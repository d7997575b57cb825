"""Finding the best fit, and walking the profile of the likelihood out from it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from gcbranch.fitting.likelihood.surface import IMPOSSIBLE, INSIDE, Quantity, Surface, slope
from gcbranch.fitting.sampler import Chains, Draws

SCREENED = 512  # random points from which the starts are picked
CHAINS = 200
ROUNDS = 8  # of draws from each chain
#: A search ends when a step gains less deviance than this: for the best point, and for any other.
FINE, ROUGH = 1e-7, 1e-3
STEEPEST = 1e12  # deviances and slopes are cut there, as the optimiser overflows
SAME_VALLEY = 2  # a distance along the axes, on which the deviance rises by its square over 2
SAME = 0.02  # deviances this close count as equal


class Point(NamedTuple):
    deviance: float
    x: np.ndarray
    settled: bool = True  # the search ended by itself


class Held(NamedTuple):
    quantity: Quantity
    value: float

    def holds_at(self, x: np.ndarray) -> bool:
        return bool(abs(self.quantity(x)[0] - self.value) < 1e-6)

    def near(self, x: np.ndarray) -> np.ndarray:
        """A point near `x` where it about holds, by Newton's method."""
        for _ in range(5):
            if self.holds_at(x):
                break
            gradient = slope(self.quantity, x)
            step = (self.value - self.quantity(x)) / max(gradient @ gradient, 1e-12)
            x = (x + gradient * step).clip(0, 1)
        return x


def _constraints(x: np.ndarray, axes: np.ndarray, held: Held | None) -> list[dict[str, Any]]:
    """On a move y along the axes: it stays in the unit cube, and keeps what is held."""
    room = np.concatenate([x, 1 - x]) - INSIDE
    faces = np.concatenate([axes, -axes])
    constraints = [{"type": "ineq", "fun": lambda y: room + faces @ y, "jac": lambda y: faces}]
    if held:
        constraints.append(
            {
                "type": "eq",
                "fun": lambda y: held.quantity(x + axes @ y) - held.value,
                "jac": lambda y: slope(held.quantity, x + axes @ y) @ axes,
            }
        )
    return constraints


class Search:
    """Remembers every point that a search ended at, so that each can start the next."""

    def __init__(self, surface: Surface, progress: Callable[[int, int], None] | None) -> None:
        self.surface = surface
        self.minima: list[Point] = []
        self._progress = progress
        self._axes: np.ndarray | None = None

    @property
    def best(self) -> Point:
        return min(self.minima, key=lambda point: point.deviance)

    def descend(
        self,
        x: np.ndarray,
        held: Held | None = None,
        until: Point | None = None,
        tolerance: float = ROUGH,
    ) -> Point:
        """A local minimum from `x`, with a quantity held at a value if so asked. The search is given
        up if it comes into the valley of a minimum that is known, `until`."""
        x = x.clip(INSIDE, 1 - INSIDE)
        # The search is along axes on which its first steps are of about the right length.
        axes = np.diag(1 / self._stretch(x)) if self._axes is None or not held else self._axes
        best = Point(np.inf, x)

        def objective(y: np.ndarray) -> tuple[float, np.ndarray]:
            nonlocal best
            at = (x + axes @ y).clip(INSIDE, 1 - INSIDE)
            deviance, gradient = self.surface.with_gradient(at)
            if deviance < best.deviance and (not held or held.holds_at(at)):
                best = Point(deviance, at)
            return min(deviance, STEEPEST), gradient.clip(-STEEPEST, STEEPEST) @ axes

        def stop_if_known(y: np.ndarray) -> None:
            if until and np.linalg.norm(np.linalg.solve(axes, x - until.x) + y) < SAME_VALLEY:
                raise StopIteration

        most = self.surface.question.max_iterations
        solved = optimize.minimize(
            objective,
            np.zeros(len(x)),
            jac=True,
            method="SLSQP",
            constraints=_constraints(x, axes, held),
            callback=stop_if_known,
            options={"maxiter": most, "ftol": tolerance},
        )
        best = best._replace(settled=solved.nit < most)
        self.minima.append(best)
        if self._progress:  # an interval's end takes about eight searches
            self._progress(len(self.minima), self.surface.question.starts + 16 * self.surface.free)
        return best

    def _stretch(self, x: np.ndarray) -> np.ndarray:
        """The root of the curvature along each axis, measured broadly enough to pass over kinks."""
        h, x = 0.01, x.clip(0.0101, 0.9899)[:, None]
        shifts = h * np.eye(len(x))
        deviances = self.surface.deviance(np.c_[x, x + shifts, x - shifts])
        up, down = np.split(deviances[1:] - deviances[0], 2)
        return np.sqrt(np.clip(np.maximum(abs(up + down) / h**2, abs(up - down) / h), 10, 1e9))

    def learn_shape(self) -> None:
        """Take the axes of later searches from the curvature at the best point."""
        h, x = 0.003, self.best.x.clip(0.0031, 0.9969)
        gradient = self.surface.with_gradient
        rows = np.array([gradient(x + s)[1] - gradient(x - s)[1] for s in h * np.eye(len(x))])
        curvatures, directions = np.linalg.eigh((rows + rows.T).clip(-1e9, 1e9) / (4 * h))
        self._axes = directions / np.sqrt(abs(curvatures).clip(10, 1e9))

    def explore(self) -> list[Point]:
        """Search from the most promising of many random points, and from some taken blindly."""
        surface, question = self.surface, self.surface.question
        count = max(SCREENED, 4 * question.starts)
        x = np.repeat(surface.start[:, None], count, axis=1)
        drawn = np.random.default_rng(question.seed).uniform(0.02, 0.98, (surface.free, count))
        x[: surface.free] = drawn
        for index, path in enumerate(surface.paths):  # in half of them, the conditions are alike
            x[index, ::2] = drawn[surface.paths.index(path), ::2]
        deviances = np.concatenate(
            [surface.deviance(part) for part in np.array_split(x, count // 32, 1)]
        )
        ranked = np.argsort(deviances, kind="stable")
        blind = question.starts // 4
        picks = [
            *ranked[: question.starts - blind],
            *ranked[count // 8 :: count // (4 * blind + 1)][:blind],
        ]
        return [self.descend(x[:, pick]) for pick in picks]

    def polish(self) -> bool:
        """Search again from the best point until that gains nothing; say whether it came to that."""
        for _ in range(5):
            before = self.best
            after = self.descend(before.x, tolerance=FINE)
            if after.settled and after.deviance > before.deviance - SAME / 10:
                return before.deviance < IMPOSSIBLE
        return False

    def draws(self) -> Draws:
        """Points that are as likely as the data make them. The chains start about the best point,
        and from the ends of the profiles."""
        assert self._axes is not None
        surface, best, size = self.surface, self.best, len(self.best.x)

        def density(x: np.ndarray) -> np.ndarray:
            inside = (abs(x - 0.5) < 0.5 - INSIDE / 2).all(axis=1)
            log_density = np.full(len(x), -np.inf)
            if inside.any():
                log_density[inside] = -surface.deviance(x[inside].T) / 2
            return log_density

        rng = np.random.default_rng([surface.question.seed, 6])
        near = best.x + rng.normal(size=(CHAINS, size)) @ self._axes.T
        start = np.vstack([1 - abs(1 - abs(near)), *(point.x for point in self.minima)]).clip(
            INSIDE, 1 - INSIDE
        )
        good = start[density(start) > -best.deviance / 2 - size]
        chains = Chains(density, np.resize(rng.permutation(good), (CHAINS, size)), rng)
        chains.move(4 * size + 20)
        return chains.draws(ROUNDS, steps=4 + size)

    def limit(self, quantity: Quantity, end: float, cut: float) -> float | None:
        """How far towards `end` a quantity goes before the profile rises by `cut`; None if all the way.

        The profile may have several valleys, so each crossing is challenged from the acceptable
        point most unlike it, and the walk goes on if that does better.
        """
        best = self.best
        if abs(end - quantity(best.x)[0]) < 1e-6:
            return None
        for _ in range(4):
            crossing = self._walk(best, quantity, end, cut**0.5)
            if crossing is None:
                return None
            value = float(quantity(crossing.x)[0])
            others = np.array([p.x for p in self.minima if p.deviance < best.deviance + 1.02 * cut])
            unlike = others[abs(others - crossing.x)[:, : self.surface.free].sum(axis=1).argmax()]
            held = Held(quantity, value)
            rival = self.descend(held.near(unlike), held, until=crossing)
            if rival.deviance > best.deviance + 0.95 * cut:
                break
        return value

    def _walk(self, best: Point, quantity: Quantity, end: float, target: float) -> Point | None:
        """From the farthest acceptable point so far, to where the root of the rise is `target`."""
        origin = quantity(best.x)[0]

        def rise(point: Point) -> float:
            return min(max(point.deviance - best.deviance, 0), 1e6) ** 0.5

        def share(point: Point) -> float:
            return (quantity(point.x)[0] - origin) / (end - origin)

        inner = max((point for point in self.minima if rise(point) < target), key=share)
        low, high, outer = share(inner), 1.0, None
        stride = 0.03 / abs(end - origin)
        for _ in range(30):
            if low > 1 - 1e-6:
                return None
            if outer is None:
                at = min(low + stride, 1)
            else:  # the root of the rise is nearly linear in the quantity
                part = (target - rise(inner)) / (rise(outer) - rise(inner))
                at = low + (high - low) * float(np.clip(part, 0.05, 0.95))
            held = Held(quantity, origin + at * (end - origin))
            point = self.descend(held.near(inner.x), held)
            if abs(rise(point) - target) < 0.01 or (
                outer is not None and high - low < 0.003 * high
            ):
                break
            if rise(point) < target:
                inner, low = point, at
                stride = at * float(np.clip(1.1 * target / max(rise(point), 1e-3) - 1, 0.05, 2))
            else:
                outer, high = point, at
        return point

    def beyond(self, quantity: Quantity, limits: list[float | None], cut: float) -> bool:
        """Whether a clearly acceptable point has been found outside a lower and an upper limit."""
        within = [p.x for p in self.minima if p.deviance < self.best.deviance + 0.95 * cut]
        values, (lower, upper) = quantity(np.transpose(within)), limits
        return (lower is not None and values.min() < lower) or (
            upper is not None and values.max() > upper
        )
