"""The paper's matrices and closed forms, copied from it literally."""

import numpy as np


def M_2(Q, r_d, r_div, r_s, a_s):
    rows = []
    for i in range(len(Q)):
        good, bad = Q[i, : a_s + 1].sum(), Q[i, a_s + 1 :].sum()
        if i <= a_s:
            m_i1 = (1 - r_d) * (1 - r_div) * r_s + 2 * (1 - r_d) * r_div * r_s * good
            m_i2 = r_d + 2 * (1 - r_d) * r_div * r_s * bad
        else:
            m_i1 = 2 * (1 - r_d) * r_div * r_s * good
            m_i2 = r_d + (1 - r_d) * (1 - r_div) * r_s + 2 * (1 - r_d) * r_div * r_s * bad
        rows.append([m_i1, m_i2])
    return np.array(rows)


def block(M_1, M_2):
    return np.block([[M_1, M_2], [np.zeros((2, len(M_1))), np.eye(2)]])


def M_tilde(Q, r_d, r_div):
    M_1 = 2 * (1 - r_d) * r_div * Q + (1 - r_d) * (1 - r_div) * np.eye(len(Q))
    return block(M_1, np.tile([0, r_d], (len(Q), 1)))


def M(selection, Q, r_d, r_div, r_s, a_s):
    """M, M⁺ or M⁻. For M⁻, the type of selected cells is kept, and stays empty."""
    identity, passes = np.eye(len(Q)), np.arange(len(Q)) <= a_s
    tested = 2 * (1 - r_d) * r_div * (1 - r_s) * Q + (1 - r_d) * (1 - r_div) * (1 - r_s) * identity
    spared = 2 * (1 - r_d) * r_div * Q + (1 - r_d) * (1 - r_div) * identity
    m_2 = M_2(Q, r_d, r_div, r_s, a_s)
    if selection == "both":
        return block(tested, m_2)
    if selection == "positive":
        return block(np.where(passes, tested, spared), np.c_[m_2[:, 0], np.full(len(Q), r_d)])
    return block(np.where(passes, spared, tested), np.c_[np.zeros(len(Q)), m_2[:, 1]])


def offspring_law(r_d, r_div, r_s):
    p_0 = r_d + (1 - r_d) * r_s * (1 - r_div + r_div * r_s)
    p_1 = (1 - r_d) * (1 - r_s) * (1 - r_div + 2 * r_div * r_s)
    p_2 = r_div * (1 - r_d) * (1 - r_s) ** 2
    return p_0, p_1, p_2


def expected_size(z_0, r_d, r_div, r_s, t):
    return z_0 * ((1 - r_d) * (1 + r_div) * (1 - r_s)) ** t


def _spectral(Q, r_div, i, t, weights):
    eigenvalues, R = np.linalg.eig(Q)
    L = np.linalg.inv(R)
    return ((2 * eigenvalues * r_div + 1 - r_div) ** t * R[i] * (L @ weights)).sum().real


def selected_at(Q, r_d, r_div, r_s, a_s, i, t):
    total = _spectral(Q, r_div, i, t, np.arange(len(Q)) <= a_s)
    return r_s * (1 - r_s) ** (t - 1) * (1 - r_d) ** t * total


def gc_affinity(Q, r_div, i, t):
    return len(Q) - 1 - _spectral(Q, r_div, i, t, np.arange(len(Q))) / (1 + r_div) ** t
