"""Rates and states that favour the hard places: edges, corners and the ends of the segments."""

import numpy as np

RATES = [
    (0.7, 1.2),
    (0.3, 0.4),
    (0.3, 0.7),
    (0.5, 0.5),
    (1.0, 1.0),
    (0.8, 0.6),
    (1.7, 2.0),
    (3.0, 0.2),
    (0.5, 3.0),
    (5.8, 7.26),
    (1.0, 0.3),
    (0.2, 0.2),
    (0.6, 0.1),
    (0.01, 50.0),
]


def inner_ends(alpha, beta):
    """The states at which a speed is 0/0, and the currents are only Hölder-½."""
    return [
        (1 / alpha, 0.0) if alpha >= 1 else (alpha, 1 - alpha),
        (0.0, 1 / beta) if beta >= 1 else (1 - beta, beta),
    ]


def interior_states(rng, count):
    return rng.dirichlet([1, 1, 1], count).T[:2]


def hard_state(rng, alpha, beta):
    a = rng.random()
    special = [(0, 0), (1, 0), (0, 1), (0.5, 0.5), *inner_ends(alpha, beta)]
    on_edges = [(a, 0), (0, a), (a, 1 - a)] * 3
    choices = special + on_edges
    state = np.array(choices[rng.integers(len(choices))], dtype=float)
    inwards = rng.choice([0, 0, 0, 1, 10 ** rng.uniform(-17, -1)])
    return tuple(map(float, state + inwards * (interior_states(rng, 1)[:, 0] - state)))


def hard_states(rng, alpha, beta, count):
    return np.array([hard_state(rng, alpha, beta) for _ in range(count)]).T


def tolerance(alpha, beta, *states):
    """What rounding a state by one ulp can do to a solution: 1e-8 where √(density) enters."""
    gap = min(np.abs(np.subtract(s, end)).max() for s in states for end in inner_ends(alpha, beta))
    # A fan that starts next to an edge passes the inner end at about this distance.
    scarcest = min([value for w, b in states for value in (w, b, 1 - w - b) if value > 0])
    gap = min(gap, np.sqrt(scarcest))
    return max(1, alpha, beta) * (1e-13 + 2e-15 / max(gap, 4e-8))
