"""Waves of mock studies that close in on the data, and the posterior that they lead to."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gcbranch.core import simulation
from gcbranch.fitting.cube import Cube
from gcbranch.fitting.mock import design
from gcbranch.fitting.mock.experiment import Experiment
from gcbranch.fitting.question import Question
from gcbranch.fitting.sampler import Chains
from gcbranch.fitting.simulated.emulator import Emulator
from gcbranch.fitting.simulated.summaries import Summaries, by_study
from gcbranch.fitting.simulated.synthetic import SCATTER_DRAWS, Synthetic
from gcbranch.fitting.simulated.waves import SHARD, shards

#: Waves are drawn from this power of the likelihood, which keeps them wider than the posterior.
FIRST_POWER, POWER = 0.25, 0.4
MIXED_IN_WAVES = 12  # draws of the mice's scatter; the posterior has them all
CHAINS = 500
ROUNDS = 12  # of draws from each chain
WANDER = (
    0.1  # how far the next wave strays from the few studies that lived, if none could be learnt
)
STREAM = 4  # tells these random streams from the model's others


class Wave(NamedTuple):
    x: np.ndarray  # by study and number
    gaps: np.ndarray  # by study and summary; NaN if its centres died out


class Posterior(NamedTuple):
    """The first draw is the estimate. All but `x` are empty if too few studies lived to learn from."""

    x: np.ndarray  # by draw and number
    log_likelihood: np.ndarray = np.zeros(0)
    #: Between mice, by draw: the SD of each condition's parameters, and of each summary by itself.
    parameter_sds: np.ndarray = np.zeros(0)
    summary_sds: np.ndarray = np.zeros(0)
    scores: np.ndarray = np.zeros(0)  # as Synthetic gives them
    chance: np.ndarray = np.zeros(0)  # that a true model's best draw fits no better
    effective_draws: np.ndarray = np.array(np.nan)

    @property
    def is_learnt(self) -> bool:
        return len(self.log_likelihood) > 0


def stream(question: Question, *key: int) -> np.random.Generator:
    return simulation.stream(question.model, question.seed, STREAM, *key).rng


def summaries_of(question: Question) -> Summaries:
    return Summaries(question.data, design.as_done(question))


def joined(parts: Sequence[Wave]) -> Wave:
    return Wave(*map(np.concatenate, zip(*parts)))


def simulate(question: Question, x: np.ndarray, wave: int, shard: int) -> Wave:
    """One share of a wave's points."""
    x = x[shard * SHARD :][:SHARD]
    values = {path: own.T for path, own in Cube(question).by_condition(x.T).items()}
    experiment = Experiment(question, design.followed(question))
    studies = experiment.run(values, len(x), stream(question, wave, shard))
    return Wave(x, summaries_of(question).gaps(by_study(studies, len(x))))


def _latin_hypercube(count: int, size: int, rng: np.random.Generator) -> np.ndarray:
    return (np.argsort(rng.random((count, size)), axis=0) + rng.random((count, size))) / count


def _blindly(waves: Sequence[Wave], count: int, size: int, rng: np.random.Generator) -> np.ndarray:
    """From the prior or, if some studies have lived, about those."""
    living = [x for wave in waves for x, gaps in zip(*wave) if np.isfinite(gaps).all()]
    if not living:
        return _latin_hypercube(count, size, rng)
    near = rng.choice(np.array(living), count) + WANDER * rng.normal(size=(count, size))
    return 1 - abs(1 - abs(near))


def started(
    question: Question, waves: Sequence[Wave], count: int, mixed: int, rng: np.random.Generator
) -> tuple[Chains, Synthetic] | None:
    """Chains that start from the studies so far, unless too few of those lived."""
    if not waves:
        return None
    cube, summaries, every = Cube(question), summaries_of(question), joined(waves)
    places, latest = cube.places_by_condition(every.x.T), cube.places_by_condition(waves[-1].x.T)
    emulators = [
        Emulator(places[index], every.gaps[:, summaries.of_condition(name)], latest[index])
        for index, name in enumerate(question.conditions)
    ]
    if not all(emulator.is_learnt for emulator in emulators):
        return None
    synthetic = Synthetic(cube, summaries, emulators, mixed, rng)
    possible = every.x[np.isfinite(synthetic.log_likelihood(every.x))]
    if len(possible) < 2:
        return None
    return Chains(synthetic.log_likelihood, rng.choice(possible, count), rng), synthetic


def mix(chains: Chains, synthetic: Synthetic, power: float) -> float:
    """Bring the chains to a power of the likelihood, or to a lower one if the model misses the data.
    Gives the power that they have."""
    moves = 10 + 5 * chains.points.shape[1]
    chains.temper(power)
    chains.move(moves, power)
    power /= synthetic.overdispersion(chains.log_density.max())
    chains.move(2 * moves, power)
    return power


def propose(question: Question, waves: Sequence[Wave], count: int) -> np.ndarray:
    """The points of the next wave."""
    rng, size = stream(question, len(waves)), Cube(question).free
    begun = started(question, waves, count, MIXED_IN_WAVES, rng)
    if begun is None:
        return _blindly(waves, count, size, rng)
    chains, synthetic = begun
    mix(chains, synthetic, FIRST_POWER if len(waves) == 1 else POWER)
    return chains.points


def every_wave(question: Question, simulations: int) -> list[Wave]:
    """In one process. The pipeline has a job for each proposal and each shard."""
    done: list[Wave] = []
    for wave, count in enumerate(shards(simulations)):
        x = propose(question, done, count * SHARD)
        done.append(joined([simulate(question, x, wave, shard) for shard in range(count)]))
    return done


def _central(x: np.ndarray, level: np.ndarray, synthetic: Synthetic) -> tuple[np.ndarray, float]:
    """The point nearest the medians, among the quarter that fit best."""
    median = np.median(x, axis=0)[None]
    least = np.quantile(level, 0.75)
    x, level = np.r_[median, x], np.r_[synthetic.log_likelihood(median), level]
    distance = (((x - median) / (x.std(axis=0) + 1e-12)) ** 2).sum(axis=1)
    central = np.where(level >= least, distance, np.inf).argmin()
    return x[central], level[central]


def posterior(question: Question, waves: Sequence[Wave]) -> Posterior:
    rng, size = stream(question, len(waves)), Cube(question).free
    begun = started(question, waves, CHAINS, SCATTER_DRAWS, rng)
    if begun is None:
        return Posterior(_blindly(waves, CHAINS, size, rng))
    chains, synthetic = begun
    power = mix(chains, synthetic, 1)
    x, level, effective = chains.draws(ROUNDS, steps=4 + size, beta=power)
    x[0], level[0] = _central(x, level, synthetic)
    sds = [own.scatter.sds(own.scatter_draws) for own in synthetic.conditions]
    summary_sds = np.zeros((SCATTER_DRAWS, sum(map(len, synthetic.columns))))
    for columns, (_, own) in zip(synthetic.columns, sds):
        summary_sds[:, columns] = own
    return Posterior(
        x=x,
        log_likelihood=level,
        parameter_sds=np.stack([of_parameters for of_parameters, _ in sds], axis=1),
        summary_sds=summary_sds,
        scores=synthetic.scores(x[:CHAINS]),
        chance=np.array(synthetic.chance_of(level.max())),
        effective_draws=np.array(effective),
    )
