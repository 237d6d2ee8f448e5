"""The commands that run one problem: compare, solve and simulate."""

import dataclasses
from pathlib import Path
from typing import Any

import click
import xarray as xr

from _fvsupport.tables import format_table

from ..absence.consequences import needs_tracking, with_trace_meant
from ..methods import finite_volumes, particles, tracking, variational
from ..problems.medium import given_rates
from ..problems.problem import Problem
from ..results.kinds import MARKS
from ..results.markup import as_text
from ..results.tables import table_of_errors
from ..studies.reference import Reference, is_doubtful
from .bundles import TRUTH, bundle
from .cluster import checkpoint_option, scheduler_option
from .compiling import compiling_ahead
from .flags import flags_of
from .options import count_option, lattice_options, problem_command
from .outputs import Outputs, output_options

LATTICE_CELLS = 50
_DRAWN_RESOLUTION = 40


@problem_command
@count_option("--cells", 1000, "Cells of the schemes.")
@lattice_options
@checkpoint_option
@output_options
@scheduler_option
def compare(problem: Problem, name: str, cells: int, outputs: Outputs, **options: Any) -> None:
    """Run Godunov, Lax–Friedrichs and the lattice; print their errors and draw them.

    The picture goes to PROBLEM.png unless --figure says otherwise.
    """
    outputs = dataclasses.replace(outputs, figure=outputs.figure or Path(f"{name}.png"))
    coarse = min(LATTICE_CELLS, options["sites"])
    finite_volumes.check_solvable(problem, cells)
    theory, reference = with_trace_meant(problem), Reference(problem)
    # These take half of all the compiling. On another core they save a third of the first run.
    with compiling_ahead("godunov", "lax-friedrichs"):
        # The lattice goes first: it is the likeliest to be refused, and the one with a checkpoint.
        lattice = particles.simulate(problem, cells=coarse, **options)
        truth = reference.at_all_times(problem, cells).assign_attrs({TRUTH: 1})
    if needs_tracking(problem):  # no grid can keep a species absent
        results = [tracking.track(problem, cells=cells), lattice]
    else:
        names = "godunov", "lax-friedrichs"
        results = [finite_volumes.solve(theory, cells=cells, scheme=n, pad=True) for n in names]
        results.append(lattice)
    errors, finest = reference.errors(results)
    marks = is_doubtful(errors.error, errors.reference_error)
    title = f"L1 error at t = {problem.times[-1]:g}, against {reference.description(finest)}"
    header, labels = ["method", "size", "white", "black"], [(r.method, _size(r)) for r in results]
    click.echo(_heading(problem, name))
    click.echo(as_text(table_of_errors(title, header, labels, errors.error.values, marks.values)))
    click.echo(f"\nThe lattice is averaged over {coarse} cells. Its seed: {lattice.seed}")
    # As a coordinate, the mark goes with `error` into every table.
    errors = errors.assign_coords({MARKS["error"]: marks})
    everything = (
        bundle(results, truth).assign(errors).assign_attrs(reference=reference.name(finest))
    )
    outputs.write(everything, name, [*results, truth])


@problem_command
@flags_of(finite_volumes.solve)
@output_options
def solve(problem: Problem, name: str, outputs: Outputs, **options: Any) -> None:
    """Evolve PROBLEM with one finite-volume scheme."""
    result = finite_volumes.solve(problem, **options)
    _report(problem, name, result, f"{result.steps} steps")
    outputs.write(result, name)


@problem_command
@flags_of(particles.simulate)
@output_options
@scheduler_option
def simulate(problem: Problem, name: str, outputs: Outputs, **options: Any) -> None:
    """Run PROBLEM on the lattice of particles."""
    result = particles.simulate(problem, **options)
    _report(problem, name, result, f"seed {result.seed}")
    outputs.write(result, name)


@problem_command
@flags_of(variational.exact)
@output_options
def exact(problem: Problem, name: str, outputs: Outputs, **options: Any) -> None:
    """Give the exact cell averages at the start and at the last time, or at --times.

    With --csv they are the input and the answer for a code of your own, in full precision.
    """
    if click.get_current_context().params["times"] is None:
        problem = problem.replace(times=problem.times[-1])
    result = variational.exact(problem, **options)
    _report(problem, name, result, "no time steps")
    outputs.write(result, name)


@problem_command
@flags_of(tracking.track, "cells", "resolution", "progress")
@click.option(
    "--fronts",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help=f"Draw the fronts in the x–t plane, at a resolution of at most {_DRAWN_RESOLUTION}.",
)
@output_options
def track(
    problem: Problem, name: str, outputs: Outputs, fronts: Path | None, **options: Any
) -> None:
    """Evolve PROBLEM by front tracking, which can keep a species absent."""
    picture = Outputs(None, None, fronts)
    result = tracking.track(problem, **options)
    _report(problem, name, result, f"resolution {result.resolution}")
    outputs.write(result, name)
    if fronts is not None:
        options["resolution"] = min(options["resolution"], _DRAWN_RESOLUTION)
        picture.write(tracking.track(with_trace_meant(problem), keep_fronts=True, **options), name)


def _heading(problem: Problem, name: str) -> str:
    given, (left, right) = given_rates(problem.model).items(), problem.domain
    rates = ((key, f"{len(rate)} rates" if type(rate) is tuple else rate) for key, rate in given)
    said = ", ".join(f"{key} = {rate:{'g' * isinstance(rate, float)}}" for key, rate in rates)
    return f"{name}: {said}, x in [{left:g}, {right:g}]"


def _size(result: xr.Dataset) -> str:
    if "sites" in result.attrs:
        return f"{result.replicas} x {result.sites} sites"
    return f"{result.sizes['x']} cells"


def _report(problem: Problem, name: str, result: xr.Dataset, detail: str) -> None:
    click.echo(f"{_heading(problem, name)}\n{result.method}, {_size(result)}, {detail}\n")
    length = problem.domain[1] - problem.domain[0]
    header = [
        "time",
        *(f"{s} {what}" for s in ("white", "black") for what in ("mass", "min", "max")),
    ]
    rows = [
        [
            f"{t:g}",
            *(f"{v:.6f}" for row in rho for v in (row.mean() * length, row.min(), row.max())),
        ]
        for t, rho in zip(result.time.values, result.rho.values, strict=True)
    ]
    click.echo(format_table(header, rows))
