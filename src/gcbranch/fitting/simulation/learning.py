"""Waves of mock studies that close in on the data, and the posterior that they lead to."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gcbranch.core import simulation
from gcbranch.fitting.mock import design
from gcbranch.fitting.mock.experiment import Experiment
from gcbranch.fitting.parameters import ParameterSpace
from gcbranch.fitting.question import Question
from gcbranch.fitting.sampler import Chains
from gcbranch.fitting.simulation import mice
from gcbranch.fitting.simulation.emulator import Emulator
from gcbranch.fitting.simulation.synthetic import Synthetic
from gcbranch.fitting.simulation.waves import SHARD, shards
from gcbranch.fitting.summaries import Summaries

#: Waves are drawn from this power of the likelihood, which keeps them wider than the posterior.
WAVE_BETA = 0.4
SCATTER_DRAWS = 64  # over which the likelihood is averaged,
SCATTER_DRAWS_IN_WAVES = 24  # and for a proposal
CHAINS = 500
ROUNDS = 12  # of draws from each chain
WANDER = 0.1  # the SD by which a wave strays from the few studies that lived
STREAM = 4  # tells these random streams from the model's others


class Wave(NamedTuple):
    points: np.ndarray  # by study and parameter
    summaries: np.ndarray  # by study; NaN if its centres died out


class Posterior(NamedTuple):
    """The first draw is the estimate. If too few studies lived to learn from, there are only
    `points`, which then follow the prior."""

    points: np.ndarray  # by draw and parameter
    log_likelihood: np.ndarray = np.zeros(0)
    scatter: np.ndarray = np.zeros(
        0
    )  # SDs between mice, by each of `mice.ways`, draw and condition
    slopes: np.ndarray = np.zeros(0)  # by summary and parameter
    effective_draws: np.ndarray = np.array(np.nan)

    @property
    def is_learnt(self) -> bool:
        return len(self.log_likelihood) > 0


class Learnt(NamedTuple):
    synthetic: Synthetic
    chains: Chains


def stream(question: Question, *key: int) -> np.random.Generator:
    return simulation.stream(question.model, question.seed, STREAM, *key).rng


def summaries_of(question: Question) -> Summaries:
    return Summaries(question.data, design.thinned(question.data))


def joined(parts: Sequence[Wave]) -> Wave:
    return Wave(*map(np.concatenate, zip(*parts)))


def simulate(question: Question, points: np.ndarray, wave: int, shard: int) -> Wave:
    """One share of a wave's points."""
    points = points[shard * SHARD :][:SHARD]
    by_condition = ParameterSpace(question).by_condition(points.T)
    values = {path: by_point.T for path, by_point in by_condition.items()}
    experiment = Experiment(question, design.followed(question))
    studies = experiment.run(values, len(points), stream(question, wave, shard))
    return Wave(points, summaries_of(question).of(studies).values)


def _latin_hypercube(count: int, size: int, rng: np.random.Generator) -> np.ndarray:
    return (np.argsort(rng.random((count, size)), axis=0) + rng.random((count, size))) / count


def _blindly(
    question: Question, waves: Sequence[Wave], count: int, rng: np.random.Generator
) -> np.ndarray:
    """From the prior or, if some studies have lived, about those."""
    size = ParameterSpace(question).free
    living = [
        point for wave in waves for point, summaries in zip(*wave) if np.isfinite(summaries).all()
    ]
    if not living:
        return _latin_hypercube(count, size, rng)
    near = rng.choice(np.array(living), count) + WANDER * rng.normal(size=(count, size))
    return 1 - abs(1 - abs(near))  # reflected into the cube


def learn(
    question: Question,
    waves: Sequence[Wave],
    *,
    chains: int,
    scatter_draws: int,
    beta: float = 1,
    rng: np.random.Generator,
) -> Learnt | None:
    """The likelihood, and chains that follow its power `beta`; None if too few studies lived."""
    if not waves:
        return None
    space = ParameterSpace(question)
    summaries = summaries_of(question)
    every = joined(waves)
    units = space.units_by_condition(every.points.T)
    latest = space.units_by_condition(waves[-1].points.T)
    emulators = [
        Emulator(units[index], every.summaries[:, summaries.of_condition(name)], latest[index])
        for index, name in enumerate(question.conditions)
    ]
    if not all(emulator.is_learnt for emulator in emulators):
        return None
    synthetic = Synthetic(space, summaries, emulators, scatter_draws, rng)
    possible = every.points[np.isfinite(synthetic.log_likelihood(every.points))]
    if len(possible) < 2:
        return None
    walkers = Chains(synthetic.log_likelihood, rng.choice(possible, chains), rng)
    walkers.temper(beta)
    walkers.move(20 + 10 * space.free, beta)
    return Learnt(synthetic, walkers)


def propose(question: Question, waves: Sequence[Wave], count: int) -> np.ndarray:
    """The points of the next wave."""
    rng = stream(question, len(waves))
    learnt = learn(
        question, waves, chains=count, scatter_draws=SCATTER_DRAWS_IN_WAVES, beta=WAVE_BETA, rng=rng
    )
    return learnt.chains.points if learnt else _blindly(question, waves, count, rng)


def every_wave(question: Question, simulations: int) -> list[Wave]:
    """In one process. The pipeline has a job for each proposal and each shard."""
    done: list[Wave] = []
    for wave, count in enumerate(shards(simulations)):
        points = propose(question, done, count * SHARD)
        done.append(joined([simulate(question, points, wave, shard) for shard in range(count)]))
    return done


def _central(points: np.ndarray, log_likelihood: np.ndarray, synthetic: Synthetic) -> np.ndarray:
    """The point nearest the medians, among the quarter that fit best. On a curved ridge the medians
    themselves may fit badly."""
    median = np.median(points, axis=0)[None]
    least = np.quantile(log_likelihood, 0.75)
    fits_well = np.r_[synthetic.log_likelihood(median), log_likelihood] >= least
    candidates = np.r_[median, points][fits_well]
    distances = (((candidates - median) / (points.std(axis=0) + 1e-12)) ** 2).sum(axis=1)
    return candidates[distances.argmin()]


def posterior(question: Question, waves: Sequence[Wave]) -> Posterior:
    rng = stream(question, len(waves))
    learnt = learn(question, waves, chains=CHAINS, scatter_draws=SCATTER_DRAWS, rng=rng)
    if learnt is None:
        return Posterior(_blindly(question, waves, CHAINS, rng))
    synthetic, chains = learnt
    points, log_likelihood, effective = chains.draws(ROUNDS, steps=4 + synthetic.space.free)
    points[0] = _central(points, log_likelihood, synthetic)
    log_likelihood[:1] = synthetic.log_likelihood(points[:1])
    unseen = np.zeros(SCATTER_DRAWS)
    scatter = [
        np.transpose([condition.sds.get(way, unseen) for condition in synthetic.conditions])
        for way in mice.ways(question)
    ]
    return Posterior(
        points=points,
        log_likelihood=log_likelihood,
        scatter=np.array(scatter),
        slopes=synthetic.slopes(points[:CHAINS]),
        effective_draws=np.array(effective),
    )
