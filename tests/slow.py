"""Slow, obvious versions of the engines. They share no code with the library.

They read a model's plain values only, and follow the words of docs/methods/model.md.
"""

import math

import numpy as np


def point_matrix(N):
    q = np.zeros((N + 1, N + 1))
    for i in range(N + 1):
        if i > 0:
            q[i, i - 1] = i / N
        if i < N:
            q[i, i + 1] = (N - i) / N
    return q


def step_arrays(model, t, mean=None):
    """(r_d, r_div, Q, exit, kill) of step t, among cells of that mean class."""
    v, N = model.to_dict(), model.N
    threshold = v["a_s"] + v["a_s_offset"]
    for step in range(1, t + 1):
        if step > 1:
            threshold = min(max(threshold + v["a_s_drift"], 0), N)
        for entry in model.to_dict()["schedule"]:
            if entry["from"] == step:
                v |= entry
                if "a_s" in entry or "a_s_offset" in entry:
                    threshold = v["a_s"] + v["a_s_offset"]
    threshold = min(max(threshold, 0), N)
    if v["a_s_lead"] is not None:
        threshold = mean - v["a_s_lead"] - 0.5
    r_d, r_div, r_s = (np.ones(N + 1) * v[key] for key in ("r_d", "r_div", "r_s"))
    q = {"point": point_matrix(N), "none": np.eye(N + 1)}.get(v["mutation"])
    q = v["mutation"].array if q is None else q
    if (k := v["mutations_at_once"]) > 1:
        q = sum((1 - 1 / k) ** (n - 1) / k * np.linalg.matrix_power(q, n) for n in range(1, 80))
    j = np.maximum(np.arange(N + 1), v["a_s_ceiling"])
    if v["a_s_width"]:
        passes = 1 / (1 + np.exp(np.minimum((j - threshold - 0.5) / v["a_s_width"], 700)))
    else:
        passes = np.clip(threshold + 1 - j, 0, 1)
    r_mut = (v["r_mut"] * (1 - v["r_mut_drop"] * passes))[:, None]
    q = (1 - r_mut) * np.eye(N + 1) + r_mut * q
    exits = r_s * passes * (1 - v["recycling"]) * (v["selection"] != "negative")
    kills = r_s * (1 - passes) * (v["selection"] != "positive")
    return r_d, r_div, q, exits, kills


def founders(model):
    return np.array([model.founder_cells().get(k, 0) for k in range(model.N + 1)])


def among(model, t, cells):
    return step_arrays(model, t, cells.mean() if len(cells) else 0)


def large_centre(model, steps):
    """The expected cells by class, in the centre and in all its output."""
    cells, pool, classes = 1.0 * founders(model), 0, np.arange(model.N + 1)
    for t in range(1, steps + 1):
        r_d, r_div, q, _, _ = step_arrays(model, t, np.average(classes, weights=cells))
        cells = (1 - r_d) * cells
        cells = (1 - r_div) * cells + 2 * (r_div * cells) @ q
        *_, exits, kills = step_arrays(model, t, np.average(classes, weights=cells))
        cells, pool = (1 - exits - kills) * cells, pool + exits * cells
    return cells, pool


def cell_by_cell(model, steps, rng, arrays=None):
    """One centre, with an array entry for every cell. Returns its totals at the last step."""
    cells = np.repeat(np.arange(model.N + 1), founders(model))
    clone = np.arange(len(cells))
    pool, dead, output = [], 0, []
    for t in range(1, steps + 1):
        r_d, r_div, q, exits, kills = arrays[t - 1] if arrays else among(model, t, cells)
        alive = rng.random(len(cells)) >= r_d[cells]
        dead += len(cells) - alive.sum()
        cells, clone = cells[alive], clone[alive]
        divides = rng.random(len(cells)) < r_div[cells]
        daughters = np.repeat(cells[divides], 2)
        edges = (q.cumsum(axis=1) + np.arange(len(q))[:, None]).ravel()
        drawn = edges.searchsorted(daughters + rng.random(len(daughters)), "right")
        cells = np.concatenate([cells[~divides], drawn - daughters * len(q)])
        clone = np.concatenate([clone[~divides], np.repeat(clone[divides], 2)])
        if model.competes:
            *_, exits, kills = among(model, t, cells)
        u = rng.random(len(cells))
        output = cells[u < exits[cells]]
        pool.append(output)
        stays = np.flatnonzero(u >= (exits + kills)[cells])
        if model.capacity and len(stays) > model.capacity:
            stays = rng.choice(stays, model.capacity, replace=False)
        dead += len(cells) - len(stays) - len(output)
        cells, clone = cells[stays], clone[stays]
    pool = np.concatenate(pool)
    return {
        "gc_size": len(cells),
        "gc_score": (model.N - cells).sum(),
        "selected": len(output),
        "selected_total": len(pool),
        "selected_total_score": (model.N - pool).sum(),
        "dead_total": dead,
        "best_output": pool.min(initial=model.N + 1),
        "clones": np.bincount(clone),
    }


def offspring(arrays, i):
    """Every outcome of one cell of class i, as (probability, counts of the N + 3 types)."""
    r_d, r_div, q, exits, kills = arrays
    n = len(q)
    unit = np.eye(n + 2)

    def selected(j):
        stays = max(1 - exits[j] - kills[j], 0)
        return [(stays, unit[j]), (exits[j], unit[n]), (kills[j], unit[n + 1])]

    daughter = [(q[i, j] * p, x) for j in range(n) if q[i, j] for p, x in selected(j)]
    outcomes = [(r_d[i], unit[n + 1])]
    outcomes += [((1 - r_d[i]) * (1 - r_div[i]) * p, x) for p, x in selected(i)]
    outcomes += [((1 - r_d[i]) * r_div[i] * p * r, x + y) for p, x in daughter for r, y in daughter]
    return np.array([p for p, _ in outcomes]), np.array([x for _, x in outcomes])


def moments(model, steps):
    """The mean vector and covariance matrix of the N + 3 types, by the textbook recursion."""
    n = model.N + 1
    mean, covariance = np.append(founders(model), [0.0, 0.0]), np.zeros((n + 2, n + 2))
    for t in range(1, steps + 1):
        arrays, m, new = step_arrays(model, t), np.eye(n + 2), np.zeros((n + 2, n + 2))
        for i in range(n):
            p, x = offspring(arrays, i)
            m[i] = p @ x
            new += mean[i] * ((x - m[i]).T * p) @ (x - m[i])
        mean, covariance = mean @ m, m.T @ covariance @ m + new
    return mean, covariance


def mean_matrix(model, t):
    arrays = step_arrays(model, t)
    return np.array([np.matmul(*offspring(arrays, i)) for i in range(model.N + 1)])[:, :-2]


def extinct_by(model, steps):
    """The generating function at 0, summed over the outcomes."""
    q = np.zeros(model.N + 1)
    for t in range(steps, 0, -1):
        laws = [offspring(step_arrays(model, t), i) for i in range(len(q))]
        q = np.array([p @ np.prod(q ** x[:, :-2], axis=1) for p, x in laws])
    return math.prod(q ** founders(model))
