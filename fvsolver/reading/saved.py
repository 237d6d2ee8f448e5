"""A problem in the attributes of its result, and back."""

import tomllib
from typing import Any

import numpy as np
import xarray as xr

from ..problem import Problem
from ..profiles import Profile
from .writing import initial_text, settings_text

_MOST_PIECES = 10_000


def problem_attrs(problem: Problem) -> dict[str, Any]:
    """As much of `problem` as can be written down."""
    settings, initial, profile = settings_text(problem), initial_text(problem), problem.profile
    if settings is None:
        return {}
    attrs: dict[str, Any] = {"problem": settings + (initial or "")}
    if initial is None and isinstance(profile, Profile) and len(profile.knots) <= _MOST_PIECES + 1:
        pieces = [profile.knots[:-1], *profile.start, profile.knots[1:], *profile.end]
        attrs["initial_table"] = np.transpose(pieces).ravel()
    return attrs


def recorded_problem(result: xr.Dataset) -> tuple[dict[str, Any], Any]:
    """The settings of a result's problem, and its initial data unless they are among those."""
    if "problem" not in result.attrs:
        raise ValueError("it records no problem; only results of solve, simulate and exact do")
    settings = tomllib.loads(result.attrs["problem"])
    if "initial" in settings:
        return settings, None
    if "initial_table" in result.attrs:
        pieces = np.reshape(result.attrs["initial_table"], (-1, 6)).T
        return settings, Profile(np.append(pieces[0], pieces[3, -1]), pieces[1:3], pieces[4:])
    if "sites" in result.attrs or 0 not in result.time:
        raise ValueError(
            "its initial data were a Python function or a very long table, and were not stored"
        )
    return settings, result.sel(time=[0])
