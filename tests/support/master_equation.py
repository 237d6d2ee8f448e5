"""The generator of a short lattice, written out in full."""

import itertools

import numpy as np
from scipy import linalg, stats

from microscopic import BLACK, HOLE, WHITE


def generator(alpha, beta, sites, left=None, right=None, swap=1):
    """All configurations and the rate matrix; the ends map (old, new) to rates, or are joined.

    A rate may have an entry for each site, which is for the bond on its right.
    """
    states = list(itertools.product((HOLE, WHITE, BLACK), repeat=sites))
    number = {state: index for index, state in enumerate(states)}
    exchanges = {(BLACK, HOLE): beta, (HOLE, WHITE): alpha, (BLACK, WHITE): swap}
    exchanges = {pair: np.broadcast_to(rate, sites) for pair, rate in exchanges.items()}
    matrix = np.zeros((len(states), len(states)))
    for state in states:
        for i in range(sites if left is None else sites - 1):
            j, after = (i + 1) % sites, list(state)
            after[i], after[j] = state[j], state[i]
            if (pair := (state[i], state[j])) in exchanges:
                matrix[number[state], number[tuple(after)]] += exchanges[pair][i]
        for i, changes in ((0, left or {}), (sites - 1, right or {})):
            for (old, new), rate in changes.items():
                if state[i] == old:
                    matrix[number[state], number[(*state[:i], new, *state[i + 1 :])]] += rate
    return states, matrix - np.diag(matrix.sum(axis=1))


def left_end(swap, enter, leave):
    return {(WHITE, BLACK): swap, (HOLE, BLACK): enter, (WHITE, HOLE): leave}


def right_end(swap, enter, leave):
    return {(BLACK, WHITE): swap, (HOLE, WHITE): enter, (BLACK, HOLE): leave}


def stationary_law(states, matrix, counts=None):
    """The configurations, with these counts of (white, black) if given, and their probabilities."""
    kept = [k for k, s in enumerate(states) if counts in (None, (s.count(WHITE), s.count(BLACK)))]
    (vector,) = linalg.null_space(matrix[np.ix_(kept, kept)].T).T
    return np.array(states)[kept], vector / vector.sum()


def bond_currents(alpha, beta, states, law):
    """(J∘, J•) through the first bond."""

    def chance(left, right):
        return law[(states[:, 0] == left) & (states[:, 1] == right)].sum()

    swaps = chance(BLACK, WHITE)
    return -swaps - alpha * chance(HOLE, WHITE), swaps + beta * chance(BLACK, HOLE)


def p_value(counts, law):
    """Pearson's test, with the rare configurations pooled."""
    if counts[law < 1e-13].any():
        return 0.0
    expected = law * counts.sum()
    common = expected >= 5
    pooled = (counts[~common].sum() - expected[~common].sum()) ** 2
    statistic = ((counts - expected)[common] ** 2 / expected[common]).sum()
    return stats.chi2.sf(statistic + pooled / max(expected[~common].sum(), 5), common.sum())
