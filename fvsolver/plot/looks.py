"""The colour, the marker and the name by which a method is known in every picture."""

import zlib
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..results.record import MEDIUM, OUTFLOW
from ..results.runs import SHADOWED, Run
from ..schemes import DEFAULT_LIMITER, LIMITERS, SCHEMES, title_of
from .style import literal

# None of these belongs to a species or to a built-in scheme.
_SPARE_COLOURS = ("#00a087", "#7f7f00", "#e4572e", "#1b4fd8", "#8c8c8c", "#a0006d", "#00a9d4")
_SPARE_MARKERS = ("X", "<", ">", "d", "p", "o", "s")
_TELLING = ("cfl", "alpha", "beta", "absent", "placement", "trace", "replicas", "seed")
# A sweep's point has these as coordinates too, but they are in every label, or follow from an axis.
_UNTELLING = {"time", "method", "scheme", "limiter", "flux", "cells", "sites", "steps", "dt", "cfl"}
_UNTELLING |= {"seed", "trace", "problem", "data_zeros", "version", MEDIUM, OUTFLOW}


class Look(NamedTuple):
    """How one method is drawn."""

    colour: str
    marker: str


def looks_of(names: Sequence[str]) -> list[Look]:
    """Each depends on its name alone, unless two in one picture would then look alike.

    Only our own schemes share a colour, each among its limiters.
    """
    found: list[Look] = []
    for name in names:
        look, taken = _look_of(name), [one.colour for one in found]
        if look.colour in _SPARE_COLOURS and look.colour in taken:
            look = look._replace(colour=min(_SPARE_COLOURS, key=taken.count))
        others = (look._replace(marker=marker) for marker in _SPARE_MARKERS)
        found.append(next((one for one in (look, *others) if one not in found), look))
    return found


def _look_of(name: str) -> Look:
    scheme_name, _, limiter = name.lower().replace("–", "-").partition(":")
    if scheme_name not in SCHEMES:
        colour, marker = divmod(zlib.crc32(scheme_name.encode()), len(_SPARE_MARKERS))
        return Look(_SPARE_COLOURS[colour % len(_SPARE_COLOURS)], _SPARE_MARKERS[marker])
    scheme = SCHEMES[scheme_name]
    if limiter == DEFAULT_LIMITER or limiter not in LIMITERS:
        return Look(scheme.colour, scheme.marker)
    return Look(scheme.colour, _SPARE_MARKERS[list(LIMITERS).index(limiter)])


def method_of(run: Run) -> str:
    """The name that gives a run its look."""
    return f"{run.settings.get('method', 'result')}:{run.settings.get('limiter', '')}"


def label_of(run: Run) -> str:
    """The method and the size of a run, for a legend."""
    settings = run.settings
    method = title_of(method_of(run))
    if settings.get("flux", method) != method:
        method += f", {settings['flux']}"
    method = literal(method)
    if is_exact(run):
        at_points = " at points" * (settings.get("values") == "points")
        return "front tracking" if method == "track" else method + at_points
    if is_lattice(run) and "sites" in settings:
        return f"{method}, {settings['sites']:,.0f} sites"
    return f"{method}, {len(run.x):,} cells"


def is_exact(run: Run) -> bool:
    """Whether the run is the exact solution, or as good as that."""
    return run.settings.get("method") in ("exact", "track")


def is_lattice(run: Run) -> bool:
    """Whether the run comes from particles."""
    return run.settings.get("method") == "lattice" or has_stderr(run)


def has_stderr(run: Run) -> bool:
    """Whether the densities come with standard errors."""
    return "rho_stderr" in run.source and bool(run.source.rho_stderr.notnull().values.any())


def _axes_of(run: Run) -> list[str]:
    """If it is a point of a sweep, the names of that sweep's axes."""
    names = [str(name) for name, label in run.source.coords.items() if label.ndim == 0]
    return [name for name in names if name not in _UNTELLING and not name.startswith(SHADOWED)]


def identity(run: Run) -> str:
    """All that can tell a run from another in a picture. It is the same at each of its times."""
    keys = [*_axes_of(run), *_TELLING, MEDIUM]
    return repr([label_of(run), *(run.settings.get(key) for key in keys)])


def distinct_labels(runs: Sequence[Run]) -> list[str]:
    """The runs' labels, with a sweep's axes that differ, and settings where labels are alike."""
    labels = [label_of(run) for run in runs]
    axes = [name for run in runs for name in _axes_of(run)]
    for key in dict.fromkeys([*axes, *_TELLING]):
        values = [run.settings.get(key) for run in runs]
        groups = [key in _axes_of(run) or label for run, label in zip(runs, labels, strict=True)]
        kinds = Counter(group for group, _ in {*zip(groups, map(str, values), strict=True)})
        for index, (group, value) in enumerate(zip(groups, values, strict=True)):
            if kinds[group] > 1 and value is not None:
                form = ".6g" if isinstance(value, float) else ""
                labels[index] += literal(f", {key} {value:{form}}")
    # What no setting tells apart is known by its place among the results.
    return [
        f"{label} ({labels[: index + 1].count(label)})" if labels.count(label) > 1 else label
        for index, label in enumerate(labels)
    ]
