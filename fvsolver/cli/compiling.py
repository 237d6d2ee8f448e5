"""Filling the kernels' cache on other cores. That takes processes: numba compiles one at a time."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import click
import numpy as np

from _fvsupport.kernel_cache import on_compiler_event
from _fvsupport.workers import check_threads
from microscopic import Rates
from microscopic.simulation import warm_up_tiles
from riemann_exact import Model, godunov_flux, solve_riemann

from ..methods.finite_volumes import solve
from ..methods.particles import simulate
from ..methods.points import sample
from ..methods.tracking import track
from ..problems.medium import Medium
from ..problems.problem import Problem
from ..problems.profiles import Steps
from ..results.fields import with_fields
from ..schemes import SCHEMES
from ..steady import steady_state
from .group import cli

_STATES = (0.1, 0.2), (0.6, 0.1)


def _theory(problem: Problem) -> None:
    model, states = Model(0.7, 1.2, absent=True), np.transpose(_STATES)
    godunov_flux(model, *_STATES)
    for field in (model.jacobian, model.normal_modes, model.particle_speeds):
        field(states)
    solve_riemann(model, *_STATES).sample(np.linspace(-1, 1, 99))
    steady_state(model, Rates(1, 1, 1), Rates(1, 1, 1))


def _lattice(problem: Problem) -> None:
    simulate(problem, sites=4, placement="regular")
    warm_up_tiles()


def _medium(problem: Problem) -> None:
    problem = problem.replace(model=Medium("0.7 + x", 0.5, absent=False), boundary="wall")
    with_fields(simulate(problem, sites=4, trace=True))
    for flux in (None, godunov_flux):
        solve(problem, cells=4, flux=flux)


_SCHEME_SECONDS = {"godunov": 6, "muscl": 4, "hancock": 7, "weno5": 3}
#: Small calls that between them use every kernel, each with about the seconds that it compiles
#: after those above it. Neighbours share helpers, so a process takes consecutive ones.
_WARM_UPS: dict[str, tuple[float, Callable[[Problem], Any]]] = {
    **{n: (_SCHEME_SECONDS.get(n, 1), partial(solve, cells=4, scheme=n)) for n in SCHEMES},
    "theory": (2, _theory),
    "medium": (7, _medium),
    "lattice": (5, _lattice),
    "exact": (6, partial(sample, x=[0.5])),
    "exact on an edge": (1, lambda p: sample(p.replace(model=Model(1, 1), initial=(0, 0.5)), 0.5)),
    "track": (7, partial(track, resolution=4)),
}


def warm_up(*names: str) -> None:
    """Make these calls, in this process."""
    for name in names:
        _WARM_UPS[name][1](Problem(Model(0.7, 1.2), Steps([0.5], _STATES), times=0.1))


@contextmanager
def _helper(*names: str) -> Iterator[None]:
    """Make these warm-ups in another process, which the block waits for unless it fails."""
    code = f"from {__name__} import warm_up; warm_up{names}"
    quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    process = subprocess.Popen([sys.executable, "-P", "-c", code], **quiet)
    try:
        yield
        process.wait()
    finally:
        process.kill()
        process.wait()


@contextmanager
def compiling_ahead(*names: str) -> Iterator[None]:
    """If the block has to compile, do these warm-ups meanwhile on another core."""
    waiting = [_helper(*names)] if check_threads(None) > 1 else []
    with (
        ExitStack() as stack,
        on_compiler_event("numba:compile", lambda: waiting and stack.enter_context(waiting.pop())),
    ):
        yield


@cli.command("compile")
def compile_kernels() -> None:
    """Compile every kernel now, on all cores: for an image, a cluster or the tests."""
    seconds = np.array([cost for cost, _ in _WARM_UPS.values()])
    owners = (check_threads(None) * (seconds.cumsum() - seconds / 2) / seconds.sum()).astype(int)
    shares = [np.array(list(_WARM_UPS))[owners == owner].tolist() for owner in np.unique(owners)]
    with ExitStack() as stack:
        for share in shares[1:]:
            stack.enter_context(_helper(*share))
        warm_up(*shares[0])
    warm_up(*_WARM_UPS)  # which only loads them, unless a helper has failed
    click.echo("All kernels are compiled.")
