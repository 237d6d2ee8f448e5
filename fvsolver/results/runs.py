"""Reading a result by its labels, after users have sorted, selected, joined or averaged it.

    x_edge   0       1       2       3      `height` is given here
             |---·---|---·---|---·---|
    x            0       1       2          and `rho` here: height[i + 1] − height[i] = rho[i] Δx

xarray changes x and x_edge independently, so `Run` checks that they still describe the same cells.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from _fvsupport.arrays import SPECIES, label_meaning
from _fvsupport.callers import warn
from _fvsupport.checks import brief
from _fvsupport.precision import epsilon_kept, last_decimal
from riemann_exact import Model
from riemann_exact.checks import Array

from .cells import equal_cells, midpoints, places
from .record import INFLOW, Piece, is_seam, read_record
from .times import find_time

#: If a sweep over `alpha` returns a run with another alpha, it stores that one as `run_alpha`.
SHADOWED = "run_"

_DIMS = ("time", "species", "x")
_HEIGHT_ROUNDING = 1e-11

Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Run:
    """One run's densities, with times and x increasing, and white before black.

    A sweep puts its points on the union of their times and cells, with NaN where a point has none.
    Those times and cells are left out.
    """

    #: What error messages call it.
    name: str
    source: xr.Dataset
    #: For each dimension, the indices into `source` that give this order, as for `source.isel`.
    rows: dict[str, Rows]
    #: None if there is one time and its value is unknown, as after `.sel(time=1, drop=True)`.
    times: Array | None
    species: tuple[str, ...]
    x: Array
    #: The attributes and scalars. Of joined runs they describe the first; `pieces` has each one's.
    settings: dict[str, Any]

    @functools.cached_property
    def rho(self) -> Array:
        """The densities, of shape (times, species, cells)."""
        return self.field("rho")

    def field(self, name: str, dim: str = "x", rows: Rows | None = None) -> Array:
        """Another variable in the order of `rho`, or with these `rows` of `dim` in place of x."""
        values = _laid_out(self.source, name, self.name, dim)
        chosen = self.rows["time"], self.rows["species"], self.rows["x"] if rows is None else rows
        for axis, order in enumerate(chosen):
            if not np.array_equal(order, np.arange(values.shape[axis])):
                values = values.take(order, axis)
        return np.asarray(values, float)

    @functools.cached_property
    def pieces(self) -> list[Piece]:
        """For each time, the run that it belongs to. They differ if runs have been joined."""
        return read_record(self.source, self.rows, self.settings)

    @property
    def model(self) -> Model:
        """The rates, if they are the same at all times."""
        first, *others = dict.fromkeys(piece.model(self.name) for piece in self.pieces)
        if others:
            raise ValueError(
                f"{self.name} joins runs of {first} and {others[0]}; select the times of one"
            )
        return first

    @property
    def start(self) -> float:
        """The time at which the run began, and from which its `heights` count."""
        return self.pieces[0].start

    def row_at(self, time: float | None) -> int:
        """The row of `rho` at `time`, by default the latest."""
        if time is None or self.times is None:
            return -1
        return find_time(self.times, time, f"{self.name}'s")

    def only_at(self, time: float | None) -> xr.Dataset:
        """The source with that `time` alone; or all of it, if `time` is None."""
        row = self.rows["time"][[self.row_at(time)]]
        return self.source if time is None else self.source.isel(time=row, missing_dims="ignore")

    def with_both_species(self) -> "Run":
        """The run itself, unless a species has been selected away."""
        if self.species != SPECIES:
            raise ValueError(
                f"{self.name} must hold white and black, but has only {self.species[0]}"
            )
        return self

    def without_gaps(self) -> "Run":
        """The run itself, unless one of its densities is not a number."""
        if not np.isfinite(self.rho).all():
            row, species, cell = np.argwhere(~np.isfinite(self.rho))[0]
            when = "" if self.times is None else f", t = {self.times[row]:g}"
            raise ValueError(
                f"{self.name} has {self.rho[row, species, cell]} for {self.species[species]} at "
                f"x = {self.x[cell]:g}{when}; fill it in, or select a part that has no gaps. "
                "Runs that are joined must all have the same cells"
            )
        return self

    @functools.cached_property
    def edges(self) -> Array:
        """The cells' edges: from `x_edge` if x are its midpoints, and else those of equal cells."""
        known = self._known_edges[0]
        cells = places(self.x, midpoints(known))
        if cells is not None and (np.diff(cells) == 1).all():
            return known[cells[0] : cells[-1] + 2]
        if len(known) == len(self.x) + 1:
            raise ValueError(
                f"x and x_edge of {self.name} disagree on where its cells are; change both, or "
                'use .drop_dims("x_edge")'
            )
        edges = equal_cells(self.x, self.source.x.dtype)
        # Every third centre is left both by `coarsen(x=3).mean()`, which makes wider cells, and by
        # `isel(x=slice(1, None, 3))`, which leaves gaps. Only the first keeps the heights right.
        if edges is None or (cells is not None and not self._are_coarser_cells(edges)):
            raise ValueError(
                f"the cells of {self.name} are unknown, as its x has gaps or is not evenly "
                "spaced; select one interval of x, and keep x_edge"
            )
        return edges

    @property
    def drawn_edges(self) -> Array:
        """`edges`, for pictures. If only every nth cell was kept, each is drawn n cells wide."""
        try:
            return self.edges
        except ValueError:
            if (edges := equal_cells(self.x, self.source.x.dtype)) is None:
                raise
            return edges

    @functools.cached_property
    def heights(self) -> Array:
        """The heights at `edges`, of shape (times, species, edges)."""
        if "height" not in self.source:
            raise ValueError(f"{self.name} has no height; pass the whole result, or compare rho")
        if (heights := self._heights_at(self.edges)) is None:
            raise ValueError(
                f"{self.name} has no height at some edges of its cells; select by x, not by x_edge"
            )
        if self._restarts():
            raise ValueError(
                f"{self.name} joins runs whose heights count from different times; take them one "
                "by one, or give the continuation the whole earlier result as its initial data"
            )
        if not self._are_sums_of_rho(heights, self.edges):
            raise ValueError(
                f"height and rho of {self.name} disagree, so one was changed without the other; "
                "change both, or compare rho in another norm"
            )
        earlier = np.array([piece.earlier.mass for piece in self.pieces])
        return heights - (earlier - earlier[0])[..., None]

    @functools.cached_property
    def _known_edges(self) -> tuple[Array, Rows]:
        """The increasing values of `x_edge` that have a height, and their indices."""
        if "x_edge" not in self.source.coords or "x_edge" not in self.source.dims:
            return np.empty(0), np.empty(0, np.intp)
        labels = np.asarray(self.source.x_edge.values, float)
        rows = np.arange(len(labels))
        if "height" in self.source and "x_edge" in (height := self.source.height).dims:
            rows = _filled(height.values, height.dims.index("x_edge"))
        labels, first = np.unique(labels[rows], return_index=True)
        return labels, rows[first]

    def _restarts(self) -> bool:
        """Whether runs were joined whose heights have no common origin."""
        if INFLOW in self.source:
            return len({piece.earlier.since for piece in self.pieces}) > 1
        # Without that record, it shows only as a time that occurs twice with different heights.
        if self.times is None or len(self.times) == self.source.sizes.get("time", 1):
            return False
        height = self.source.height.sortby("time")
        later = np.flatnonzero(np.diff(height.time) == 0) + 1
        twins = height.isel(time=later).values, height.isel(time=later - 1).values
        return not np.allclose(*twins, rtol=0, atol=_HEIGHT_ROUNDING, equal_nan=True)

    def _heights_at(self, edges: Array) -> Array | None:
        known, rows = self._known_edges
        found = places(edges, known)
        return None if found is None else self.field("height", "x_edge", rows[found])

    def _are_coarser_cells(self, edges: Array) -> bool:
        if "height" not in self.source:
            return places(edges, self._known_edges[0]) is not None
        heights = self._heights_at(edges)
        return heights is not None and self._are_sums_of_rho(heights, edges)

    def _are_sums_of_rho(self, heights: Array, edges: Array) -> bool:
        masses = np.cumsum(self.rho * np.diff(edges), axis=-1)
        misfit = np.abs(heights[..., 1:] - heights[..., :1] - masses).max()
        held = [self.source[name].values for name in ("rho", "height", "x_edge")]
        rounding = max(_HEIGHT_ROUNDING, *(4 * epsilon_kept(values) for values in held))
        rounding = max(rounding, 2 * min(last_decimal(part, range(4, 11)) for part in held[:2]))
        return bool(misfit <= rounding * (np.abs(heights).max() + np.abs(edges).max()))


def read_run(result: object, name: str = "result") -> Run:
    """A result, or its `rho` alone, read by its labels."""
    if isinstance(result, Run):
        return result
    source = result.to_dataset(name="rho") if isinstance(result, xr.DataArray) else result
    if isinstance(result, xr.DataArray) and "x_edge" in result.dims and "x" not in result.dims:
        raise TypeError(f"{name} must be a whole result or its rho, got its {result.name}")
    if not isinstance(source, xr.Dataset) or "rho" not in source:
        found = "a Dataset without rho" if isinstance(source, xr.Dataset) else brief(result)
        raise TypeError(f"{name} must be a result of solve, simulate or exact, got {found}")
    settings, values = settings_of(source), _laid_out(source, "rho", name)
    rows = {dim: _filled(values, axis) for axis, dim in enumerate(_DIMS)}
    if not len(rows["x"]):
        cause = settings.get("failure", "it is empty, or all NaN")
        raise ValueError(f"{name} has no densities: {cause}")
    if not _is_padding(source, rows["x"]):
        rows["x"] = np.arange(values.shape[-1])
    species, rows["species"] = _species(source, rows["species"], name)
    x, rows["x"] = _increasing(source, "x", rows["x"], values, name)
    times = None
    if "time" in source.coords or len(rows["time"]) > 1:
        times, rows["time"] = _increasing(source, "time", rows["time"], values, name)
    return Run(name, source, rows, times, species, x, settings)


def settings_of(result: xr.Dataset) -> dict[str, Any]:
    """A result's attributes and scalars. A sweep makes coordinates of attributes that vary."""
    settings = dict(result.rho.attrs) if "rho" in result else {}
    settings |= result.attrs
    scalars = {str(k): v.values.item() for k, v in result.variables.items() if v.ndim == 0}
    shadowed = {k.removeprefix(SHADOWED): v for k, v in scalars.items() if k.startswith(SHADOWED)}
    settings |= scalars | shadowed
    return {k: v for k, v in settings.items() if not _is_blank(v)}


def _is_blank(value: Any) -> bool:
    """Whether this is what a sweep holds for a point that lacks an attribute."""
    return (isinstance(value, str) and not value) or (isinstance(value, float) and np.isnan(value))


def _laid_out(source: xr.Dataset, variable: str, name: str, last: str = "x") -> NDArray[Any]:
    field, dims = source.variables[variable], ("time", "species", last)
    if extra := [dim for dim in field.dims if dim not in dims]:
        raise ValueError(
            f"{variable} of {name} has the dimensions {field.dims}; select one run from it, as "
            f"with .isel({extra[0]}=0)"
        )
    is_lost = [dim not in field.dims and dim in source.dims for dim in dims]
    if last not in field.dims or any(is_lost) or not {*field.dims, *source.coords} & {"species"}:
        raise TypeError(f"{name} must be a result with {variable}{dims}, got {field.dims}")
    if field.dtype.kind not in "biuf":
        raise TypeError(f"{variable} of {name} must hold real numbers, got {field.dtype}")
    values = field.values.transpose([field.dims.index(dim) for dim in dims if dim in field.dims])
    return np.expand_dims(values, [axis for axis, dim in enumerate(dims) if dim not in field.dims])


def _filled(values: NDArray[Any], axis: int) -> Rows:
    """The indices along `axis` that hold anything but NaN."""
    others = tuple(other for other in range(values.ndim) if other != axis)
    return np.flatnonzero(~np.isnan(values).all(axis=others))


def _is_padding(source: xr.Dataset, filled: Rows) -> bool:
    """Whether the cells that are all NaN belong to other points of a sweep, and can be left out.

    The NaN that `rolling` or `where` leave are gaps in this run, and must be reported. They are
    padding if no two `filled` cells are neighbours; else, given heights, if those are padded too;
    else if a sweep's axis is left as a scalar coordinate, or there is more than one gap.
    """
    if len(filled) == source.sizes["x"] or "x" not in source.coords:
        return False
    ranks = np.sort(np.argsort(np.argsort(source.x.values))[filled])
    if (np.diff(ranks) > 1).all() and len(ranks) > 1:
        return True
    if "height" in source and "x_edge" in (dims := source.height.dims):
        edges = len(_filled(source.height.values, dims.index("x_edge")))
        return edges == len(filled) + 1 or edges < source.sizes["x_edge"]
    scalars = {name for name, label in source.coords.items() if not label.ndim}
    return bool(scalars - set(_DIMS) or np.count_nonzero(np.diff(ranks) > 1) > 1)


def _species(source: xr.Dataset, rows: Rows, name: str) -> tuple[tuple[str, ...], Rows]:
    if "species" not in source.coords and len(rows) == len(SPECIES):
        warn(f"{name} has no species labels, and is read as white, black")
        return SPECIES, rows
    labels = np.atleast_1d(source.species.values)[rows].tolist()
    meanings = list(map(label_meaning, labels))
    species = tuple(one for one in SPECIES if one in meanings)
    if not species or any(meanings.count(one) > 1 for one in species):
        raise ValueError(f"the species of {name} must be white and black, got {brief(labels)}")
    return species, rows[[meanings.index(one) for one in species]]


def _increasing(
    source: xr.Dataset, dim: str, rows: Rows, values: NDArray[Any], name: str
) -> tuple[Array, Rows]:
    """The labels of these `rows` in order, and the rows in that order."""
    if dim not in source.coords:
        raise ValueError(
            f"{name} has lost its labels along {dim}; restore them with .assign_coords"
        )
    labels = np.atleast_1d(source[dim].values)[rows]
    if labels.dtype.kind not in "iuf" or not np.isfinite(labels).all():
        raise ValueError(f"{dim} of {name} must be labelled by finite numbers, got {brief(labels)}")
    order = np.argsort(labels, kind="stable")
    labels, rows, axis = labels[order].astype(float), rows[order], _DIMS.index(dim)
    is_repeat = np.append(False, labels[1:] == labels[:-1])
    # A run that is joined to its restart has one time twice. The densities agree there,
    # except on a lattice, whose restart draws new particles from them.
    for place in np.flatnonzero(is_repeat):
        is_lattice = dim == "time" and "rho_stderr" in source
        if is_lattice and is_seam(source, rows[[place - 1, place]], labels[place]):
            continue
        twins = values.take(rows[place - 1], axis), values.take(rows[place], axis)
        if not np.allclose(*twins, rtol=0, atol=1e-12, equal_nan=True):
            raise ValueError(
                f"{name} has {dim} = {labels[place]:g} twice, with different densities"
            )
    return labels[~is_repeat], rows[~is_repeat]
