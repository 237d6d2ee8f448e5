"""A Dataset that prints as a table."""

from typing import Any

import xarray as xr

from .kinds import MARKS, STUDIES, kind_of
from .markup import as_html, as_latex, as_markdown, as_text
from .older_files import up_to_date
from .tables import printed_fields, tabulate


class Study(xr.Dataset):
    """A Dataset that prints as a table, under its `title`. In all else it is an ordinary one."""

    __slots__ = ()
    stored_as = "Study"

    def to_latex(self) -> str:
        """The table as a LaTeX `tabular`, which needs no package."""
        return as_latex(tabulate(with_kind(self)))

    def to_markdown(self) -> str:
        """The table in Markdown."""
        return as_markdown(tabulate(with_kind(self)))

    def sum(self, dim: Any = None, **options: Any) -> Any:
        """As xarray's. Orders do not add, so over the species `order` becomes that of the sum."""
        summed = super().sum(dim, **options)
        is_over_species = "species" in self.dims and "species" not in summed.dims
        if is_over_species and kind_of(with_kind(self)) == "convergence" and "order" in self:
            has_same_rows = set(self.dims) - set(summed.dims) == {"species"}
            totals = {name: f"total_{name}" for name in ("order", MARKS["order"])}
            totals[MARKS["error"]] = MARKS["total_error"]
            summed = summed.drop_vars(["order", MARKS["order"]], errors="ignore")
            for name, total in totals.items():
                if has_same_rows and total in self:
                    summed[name] = self[total]
        return summed

    def __repr__(self) -> str:
        study = with_kind(self)
        return as_text(tabulate(study)) if _is_whole(study) else super().__repr__()

    def _repr_html_(self) -> str:
        study = with_kind(self)
        return as_html(tabulate(study)) if _is_whole(study) else super()._repr_html_()


class Studies(Study):
    """A sweep whose points are studies. Checkpoints know it as the Dataset that it once was."""

    __slots__ = ()
    stored_as = "Dataset"


def with_kind(data: xr.Dataset) -> xr.Dataset:
    """A `Study` whose attributes xarray has dropped is still ours, and is read like old files."""
    return up_to_date(data) if isinstance(data, Study) and not kind_of(data) else data


def _is_whole(study: xr.Dataset) -> bool:
    """Whether selections have left enough for the usual table, and a sweep has added no axis."""
    subject, usual = STUDIES.get(kind_of(study), ("", set()))
    dims = {dim for field in printed_fields(study).values() for dim in field.dims}
    has_rows = bool(dims - {"species"}) and dims <= usual & set(study.coords)
    return subject in study and has_rows and ("species" in dims) == ("species" in usual)
