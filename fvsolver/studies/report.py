"""What the studies share: their list of sizes, and a Dataset that prints as a table."""

import html
import itertools
import math
from typing import Any

import numpy as np
import xarray as xr

from microscopic.checks import brief, check_count
from microscopic.dataset import SPECIES, provenance

from ..problem import Problem
from ..tables import format_table

_FORMATS = {"order": ".2f", "seconds": ".3f"}


class Study(xr.Dataset):
    """A Dataset that prints as a table, under its `title`. In all else it is a plain one."""

    __slots__ = ()

    def __repr__(self) -> str:
        rows = [dim for dim in ("scheme", "cells", "sites") if dim in self.dims]
        if (
            not rows
            or set(self.dims) != {*rows, "species"}
            or not set(self.dims) <= set(self.coords)
        ):
            return super().__repr__()
        columns = {
            f"{species} {name}".replace("error_", ""): field.sel(species=species)
            for species in self.species.values
            for name, field in self.data_vars.items()
            if set(field.dims) == set(self.dims)
        } | {
            str(name): field
            for name, field in self.data_vars.items()
            if set(field.dims) == set(rows)
        }
        places = itertools.product(*(range(self.sizes[dim]) for dim in rows))
        table = [
            [str(self[dim].values[i]) for dim, i in zip(rows, place, strict=True)]
            + [
                _number(field.transpose(*rows).values[place], field.name)
                for field in columns.values()
            ]
            for place in places
        ]
        lines = [self.attrs.get("title", ""), "", format_table([*rows, *columns], table, len(rows))]
        if {"exponent", "exponent_low", "exponent_high"} <= set(self.data_vars):
            low, high = float(self.exponent_low), float(self.exponent_high)
            lines.append(
                f"\nexponent {float(self.exponent):.2f}, 95% interval {low:.2f} to {high:.2f}"
            )
        return "\n".join(lines).lstrip("\n")

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def _number(value: Any, name: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return "-" if math.isnan(value) else format(value, _FORMATS.get(name, ".2e"))


def make_study(
    problem: Problem, variables: dict[str, Any], coords: dict[str, Any], **attrs: Any
) -> Study:
    """A study of `problem` at its last time."""
    coords = {**coords, "species": list(SPECIES)}
    model = {"alpha": problem.model.alpha, "beta": problem.model.beta, "time": problem.times[-1]}
    labelled = {name: (name, values, {"long_name": name}) for name, values in coords.items()}
    return Study(variables, labelled, {**attrs, **model, **provenance()})


def check_sizes(name: str, sizes: Any, fewest: int) -> list[int]:
    """At least `fewest` distinct counts, in increasing order."""
    values = sorted(check_count(name, size) for size in np.atleast_1d(np.array(sizes, object)))
    if len(set(values)) < max(fewest, len(values)):
        raise ValueError(
            f"{name} must list at least {fewest} sizes, none twice; got {brief(sizes)}"
        )
    return values
