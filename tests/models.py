"""Models for tests: a hand-picked few, and a strategy for random ones."""

import numpy as np
from hypothesis import strategies as st

from gcbranch import Model

RULES = ["both", "positive", "negative"]
#: Not diagonalisable, and reducible.
JORDAN = [[0.5, 0.5, 0, 0], [0, 0.5, 0.5, 0], [0, 0, 0.5, 0.5], [0, 0, 0, 1]]
DENSE = np.random.default_rng(0).dirichlet(np.ones(4), 4)
SCHEDULE = [{"from": 3, "r_s": 0.5, "a_s": 2}, {"from": 5, "mutation": "none", "r_div": 0.6}]
VARIED = {
    "paper": {"N": 7, "r_s": 0.3},
    "schedule": {
        "N": 3,
        "a_s": 1,
        "founders": {0: 1, 2: 2},
        "mutation": DENSE,
        "schedule": SCHEDULE,
    },
    "by class": {
        "N": 3,
        "a_0": 1,
        "a_s": 1,
        "mutation": JORDAN,
        "r_d": [0, 0.1, 0.2, 0.3],
        "r_div": [1, 0.8, 0.5, 0.6],
        "r_s": [0.4, 0.2, 0.3, 0.1],
        "recycling": 0.4,
    },
    "several at once": {"N": 5, "r_s": 0.4, "r_mut": 0.7, "mutations_at_once": 1.8},
    "slowing": {"N": 5, "r_s": 0.4, "a_s_width": 1, "a_s_ceiling": 1.5, "r_mut_drop": 0.8},
    "soft and moving": {
        "N": 5,
        "a_s": 4,
        "r_s": 0.4,
        "r_mut": 0.6,
        "a_s_width": 0.7,
        "a_s_drift": -0.3,
    },
}

rates = st.sampled_from([0.0, 1.0]) | st.integers(1, 99).map(lambda k: k / 100)


@st.composite
def models(draw):
    N = draw(st.integers(1, 4))
    classes = st.integers(0, N)
    rate = rates | st.lists(rates, min_size=N + 1, max_size=N + 1)
    row = st.lists(st.integers(0, 3), min_size=N + 1, max_size=N + 1).filter(any)
    matrix = st.lists(row.map(lambda r: np.divide(r, sum(r))), min_size=N + 1, max_size=N + 1)
    changeable = {
        "r_d": rate,
        "r_div": rate,
        "r_s": rate,
        "a_s": classes,
        "selection": st.sampled_from(RULES),
        "mutation": st.sampled_from(["point", "none"]) | matrix,
        "r_mut": rates,
        "recycling": rates,
        "a_s_width": st.sampled_from([0, 0.3, 2]),
        "a_s_ceiling": st.sampled_from([0, 0, 1, 1.5]),
        "r_mut_drop": st.sampled_from([0, 0, 0.5, 1]),
        "a_s_drift": st.sampled_from([0, -0.25, 0.5]),
        "mutations_at_once": st.sampled_from([1, 1, 1.5]),
        "a_s_offset": st.sampled_from([0, 0.25]),
    }
    values = st.fixed_dictionaries({}, optional=changeable)
    starts = sorted(draw(st.sets(st.integers(1, 6), max_size=2)))
    schedule = [{"from": start} | draw(values.filter(bool)) for start in starts]
    founders = draw(st.dictionaries(classes, st.integers(1, 3), min_size=1, max_size=2))
    return Model(N=N, founders=founders, schedule=schedule, **{"a_s": 0} | draw(values))
