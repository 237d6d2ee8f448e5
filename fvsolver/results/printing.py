"""Plain-text tables, and a Dataset that prints as one."""

import html
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import xarray as xr

_FORMATS = {"order": ".2f", "seconds": ".3f"}


class Study(xr.Dataset):
    """A Dataset that prints as a table, under its `title`. In all else it is a plain one."""

    __slots__ = ()
    stored_as = "Study"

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


def is_study(dataset: xr.Dataset) -> bool:
    """Whether a Dataset came from `convergence` or `hydrodynamic_limit`."""
    return {"title", "norm"} <= set(dataset.attrs) and "error" in dataset


def format_table(header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> str:
    """Aligned columns: the first `labels` to the left, and the numbers after them to the right."""
    table = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    formats = [f"{'<' if index < labels else '>'}{width}" for index, width in enumerate(widths)]
    return "\n".join("  ".join(map(format, row, formats)).rstrip() for row in table)
