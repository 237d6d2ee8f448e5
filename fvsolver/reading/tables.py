"""Profiles from tables with the columns x, white and black."""

import numpy as np

from microscopic.atomic import PathLike

from ..profiles import Profile


def read_profile(path: PathLike) -> Profile:
    """The profile in a table, interpolated linearly between its rows."""
    table = np.loadtxt(path).T
    return Profile(table[0], table[1:, :-1], table[1:, 1:])
