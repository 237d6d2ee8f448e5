"""A Dataset that prints as a table."""

from typing import Any

import xarray as xr

from .marks import MARKS
from .markup import as_html, as_latex, as_markdown, as_text
from .tables import tabulate

_ROWS = {"norm", "scheme", "cells", "sites"}


class Study(xr.Dataset):
    """A Dataset that prints as a table, under its `title`. In all else it is a plain one."""

    __slots__ = ()
    stored_as = "Study"

    def to_latex(self) -> str:
        """The table as a LaTeX `tabular`, which needs no package."""
        return as_latex(tabulate(self))

    def to_markdown(self) -> str:
        """The table in Markdown."""
        return as_markdown(tabulate(self))

    def sum(self, dim: Any = None, **options: Any) -> Any:
        """As xarray's. Orders do not add, so over the species `order` becomes that of the sum."""
        summed = super().sum(dim, **options)
        if "species" in self.dims and "species" not in summed.dims and "order" in self:
            has_same_rows = set(self.dims) - set(summed.dims) == {"species"}
            totals = {name: f"total_{name}" for name in ("order", MARKS["order"])}
            totals[MARKS["error"]] = MARKS["total_error"]
            summed = summed.drop_vars(["order", MARKS["order"]], errors="ignore")
            for name, total in totals.items():
                if has_same_rows and total in self:
                    summed[name] = self[total]
        return summed

    def __repr__(self) -> str:
        return as_text(tabulate(self)) if self._is_whole() else super().__repr__()

    def _repr_html_(self) -> str:
        return as_html(tabulate(self)) if self._is_whole() else super()._repr_html_()

    def _is_whole(self) -> bool:
        """Whether selections have left enough for a table."""
        if "variance" in self:
            dims = set(self["variance"].dims)
            return bool(dims) and dims <= {"time", "family"} & set(self.coords)
        rows = set(self.dims) - {"species"}
        is_labelled = set(self.dims) <= set(self.coords) and "error" in self
        return bool(rows) and rows <= _ROWS and "species" in self.dims and is_labelled


def is_study(dataset: xr.Dataset) -> bool:
    """Whether a Dataset came from `convergence`, `hydrodynamic_limit` or `fluctuations`."""
    if {"variance", "predicted"} <= set(dataset):
        return "title" in dataset.attrs
    return {"title", "norm"} <= set(dataset.attrs) and "error" in dataset
