"""`fluctuations`: the normal modes of a stationary ring, measured and predicted."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from _fvsupport.arrays import FAMILIES
from _fvsupport.atomic import PathLike
from _fvsupport.callers import warn
from _fvsupport.checks import check_count, check_times
from _fvsupport.common.dataset import provenance
from microscopic.ensemble import BondRates, Ensemble, Observer
from riemann_exact import Model, Modes, kpz
from riemann_exact.checks import Array, check_state
from riemann_exact.model import AbsentSpeciesWarning, check_model
from riemann_exact.scarcity import zeroed

from ..absence.detection import find_absence
from ..problems.problem import Problem
from ..results.error_bars import warn_if_samples_are_few
from ..results.study import Study

_BIN_EDGES = np.linspace(-kpz.REACH, kpz.REACH, 26)


def fluctuations(
    model: Model,
    state: ArrayLike,
    *,
    times: ArrayLike = (100, 300, 1000),
    sites: int = 100_000,
    replicas: int = 16,
    seed: int | str | None = None,
    lattice_model: Model | None = None,
    executor: Any = None,
    checkpoint: PathLike | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Study:
    """How each normal mode fluctuates on a ring, beside the KPZ prediction, in lattice units.

    Args:
        model: The rates.
        state: The densities (white, black), from whose product measure the ring starts.
        times: Lattice times above 0.
        sites: The length of the ring. Each replica is averaged over all of it.
        replicas: Independent runs, at least two. The error bars come from their scatter.
        seed: A non-negative integer. The result records the one used.
        lattice_model: Other rates for the lattice alone, as a control that must not agree.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to run the replicas on.
        checkpoint: A file that is kept up to date, from which the same call restarts after a kill.
        threads: By default all usable cores. The result does not depend on it.
        progress: Force the progress bar on or off.

    Returns:
        By (time, family): the `variance` and `skewness` of the change of the mode's height along
        its characteristic, with `predicted` and `predicted_skewness`. By (time, family, y): the
        mode's `correlation`, and by y `predicted_correlation`, both with an integral of 1, where
        y is (x − speed × time)/`width`. Each measurement has a `_stderr`. A mode that does not
        fluctuate, because its species is absent, is left out.
    """
    on_lattice = model if lattice_model is None else lattice_model
    check_model(model)
    check_model(on_lattice)
    rho, instants = check_state(state, "state"), tuple(t for t in check_times(times) if t > 0)
    if not instants:
        raise ValueError(f"times must hold a time above 0, got {times!r}")
    sites, replicas = check_count("sites", sites), check_count("replicas", replicas, 2)
    plain = _as_on_the_lattice(model, rho)
    families, modes = _moving_modes(plain, rho)
    _warn_if_ring_is_small(modes, instants[-1], sites)
    densities = {"white": rho[0], "black": rho[1], "holes": 1 - sum(rho)}
    warn_if_samples_are_few(replicas, sites, densities)

    gauge = _Gauge(modes, np.array(rho), plain.currents(rho), instants)
    shape = len(instants), len(families)
    shapes = {"powers": (*shape, 3), "products": (*shape, 3, 3)}
    shapes["correlation"] = *shape, len(_BIN_EDGES) - 1
    observer = Observer(gauge.measure, shapes, {"modes of": [model.alpha, model.beta]})
    rates = BondRates(on_lattice.alpha, on_lattice.beta)
    run = rates, lambda x: rho, (0.0, float(sites)), (0.0, *instants)
    ring = Ensemble(*run, "periodic", sites, sites, replicas)
    moments, used = ring.run(observer, seed, executor, threads, checkpoint, progress)

    title = (
        f"Heights of the modes at α = {model.alpha:g}, β = {model.beta:g} and (white, black) = "
        f"({rho[0]:g}, {rho[1]:g}): {replicas} rings of {sites:,} sites, seed {used}"
    )
    attrs = {"title": title, "alpha": model.alpha, "beta": model.beta, "state": list(rho)}
    attrs |= {"lattice_alpha": on_lattice.alpha, "lattice_beta": on_lattice.beta}
    attrs |= {"sites": sites, "replicas": replicas, "seed": used}
    labels = {
        "time": ("time", list(instants), {"long_name": "lattice time"}),
        "family": families,
        "y": ("y", (_BIN_EDGES[:-1] + _BIN_EDGES[1:]) / 2, {"long_name": "scaled distance"}),
    }
    return Study(_variables(moments, modes, instants), labels, attrs | provenance("fluctuations"))


def _as_on_the_lattice(model: Model, rho: tuple[float, float]) -> Model:
    plain = Model(model.alpha, model.beta, absent=True)
    if scarce := find_absence(Problem(model, rho)).scarce:
        message = (
            f"at {rho} the density of {scarce[0]} is scarce: the prediction counts it as a trace, "
            "and a ring will hardly have any. Set it to 0, or raise it"
        )
        warn(message, AbsentSpeciesWarning)
    elif not np.allclose(model.speeds(zeroed(rho)), plain.speeds(rho)):
        cause = f"at {rho} a trace would fluctuate without bound, and the lattice has none"
        if model.absent is False:
            raise ValueError(f"{cause}; use absent=True (--absent), or a small density")
        message = f"{cause}. The prediction is the plain TASEP's, as with absent=True (--absent)"
        warn(message, AbsentSpeciesWarning)
    return plain


def _moving_modes(model: Model, rho: tuple[float, float]) -> tuple[list[str], Modes]:
    modes = model.normal_modes(rho)
    moves = modes.variances > 0
    if not moves.any():
        raise ValueError(f"nothing moves at the state {rho}, which has only one species")
    return np.array(FAMILIES)[moves].tolist(), Modes(*(field[moves] for field in modes))


def _warn_if_ring_is_small(modes: Modes, time: float, sites: int) -> None:
    needed = np.ptp(modes.speeds) * time + 4 * kpz.REACH * modes.peak_widths(time).max()
    if sites < needed:
        warn(
            f"by t = {time:g} the peaks meet round a ring of {sites} sites, and the prediction is "
            f"for the line; use at least {math.ceil(needed)} sites, or earlier times"
        )


@dataclass(frozen=True)
class _Gauge:
    """Turns a ring's counts at every site into its modes' statistics."""

    modes: Modes
    rho: Array
    currents: Array
    times: tuple[float, ...]

    def measure(self, mass: Any, crossed: Any) -> dict[str, Array]:
        """The first three powers of the heights' changes, their products, and the correlations."""
        modes = range(len(self.modes.speeds))
        found = [
            [
                [self._at(replica[0], counts, passed, time, mode) for mode in modes]
                for counts, passed, time in zip(replica[1:], turned[1:], self.times, strict=True)
            ]
            for replica, turned in zip(mass, crossed, strict=True)
        ]
        powers, correlation = np.split(np.array(found), [3], axis=-1)
        products = powers[..., None] * powers[..., None, :]
        return {"powers": powers, "products": products, "correlation": correlation}

    def _at(self, first: Any, later: Any, crossed: Any, time: float, mode: int) -> Array:
        sites, (white, black) = first.shape[1] - 1, self.modes.gradients[mode]
        mean = white * self.rho[0] + black * self.rho[1]
        before, after = (
            (white * counts[0] + black * counts[1]) / sites - mean * np.arange(sites + 1)
            for counts in (first, later)
        )
        centre = self.modes.speeds[mode] * time
        # A height gains the ring's whole mass with every turn.
        turns, places = np.divmod(np.arange(sites) + round(centre), sites)
        change = after[places] + turns * after[-1] - before[:-1]
        change += self.modes.gradients[mode] @ (self.currents * time - crossed)
        squares = change * change
        powers = change.mean(), squares.mean(), (squares * change).mean()

        spectrum = np.fft.rfft(np.diff(after)) * np.fft.rfft(np.diff(before)).conj()
        correlation = np.fft.irfft(spectrum, sites) / (sites * self.modes.variances[mode])
        edges = centre + _BIN_EDGES * self.modes.peak_widths(time)[mode]
        near = np.arange(math.floor(edges[0]) - 1, math.ceil(edges[-1]) + 1)
        summed = np.interp(edges, near + 0.5, np.cumsum(correlation.take(near, mode="wrap")))
        return np.r_[powers, np.diff(summed) / np.diff(_BIN_EDGES)]


def _variables(moments: dict[str, Any], modes: Modes, times: tuple[float, ...]) -> dict[str, Any]:
    powers, count = moments["powers"].mean, moments["powers"].count
    covariance = moments["products"].mean - powers[..., None] * powers[..., None, :]

    def stderr(*slopes: Any) -> Array:
        """The standard error of a function of the mean powers that has these derivatives."""
        slope = np.stack(np.broadcast_arrays(*slopes), axis=-1)
        spread = np.einsum("...i,...ij,...j", slope, covariance, slope)
        return np.sqrt(np.maximum(spread, 0) / (count - 1))

    mean, square, cube = np.moveaxis(powers, -1, 0)
    variance = square - mean**2
    scale = np.where(variance > 0, variance, np.nan)  # a ring on which nothing has moved yet
    skewness = (cube - 3 * mean * square + 2 * mean**3) / scale**1.5
    by_mean = (6 * mean**2 - 3 * square) / scale**1.5 + 3 * mean * skewness / scale
    by_square = -3 * mean / scale**1.5 - 1.5 * skewness / scale
    predicted = kpz.BAIK_RAINS_VARIANCE * np.outer(times, modes.growth_rates) ** (2 / 3)
    predicted_skewness = -np.sign(modes.couplings) * kpz.BAIK_RAINS_SKEWNESS
    dims = "time", "family", "y"
    return {
        "variance": (dims[:2], variance),
        "variance_stderr": (dims[:2], stderr(-2 * mean, 1.0, 0.0)),
        "predicted": (dims[:2], predicted),
        "skewness": (dims[:2], skewness),
        "skewness_stderr": (dims[:2], stderr(by_mean, by_square, scale**-1.5)),
        "predicted_skewness": (dims[1], predicted_skewness),
        "correlation": (dims, moments["correlation"].mean),
        "correlation_stderr": (dims, moments["correlation"].stderr),
        "predicted_correlation": (dims[2], kpz.correlation_between(_BIN_EDGES)),
        "speed": (dims[1], modes.speeds),
        "width": (dims[:2], [modes.peak_widths(time) for time in times]),
    }
