"""The commands that run one problem: compare, solve and simulate."""

import dataclasses
from pathlib import Path
from typing import Any

import click
import xarray as xr

from _fvsupport.arrays import SPECIES
from _fvsupport.tables import format_table

from ..absence.consequences import with_trace_meant
from ..methods import finite_volumes, particles, tracking, variational
from ..problems.medium import given_rates
from ..problems.problem import Problem
from ..results.kinds import MARKS
from ..results.markup import as_text
from ..results.tables import table_of_errors
from ..studies.reference import Reference, best_method, is_doubtful
from .bundles import TRUTH, bundle
from .compiling import compiling_ahead
from .flags import count_option, file_option, flags_of
from .group import is_given
from .options import problem_command, scheduler_option
from .outputs import Outputs, output_options

LATTICE_CELLS = 50
LATTICE_FLAGS = ("sites", "replicas", "seed", "placement", "trace")
_DRAWN_RESOLUTION = 40


@problem_command
@count_option("--cells", default=1000, help="Cells of the schemes.")
@flags_of(particles.simulate, *LATTICE_FLAGS, "checkpoint")
@output_options
@scheduler_option
def compare(problem: Problem, cells: int, outputs: Outputs, **options: Any) -> None:
    """Run Godunov, Lax–Friedrichs and the lattice; print their errors and draw them.

    The picture goes to PROBLEM.png unless --figure says otherwise.
    """
    outputs = dataclasses.replace(outputs, figure=outputs.figure or Path(f"{outputs.name}.png"))
    coarse = min(LATTICE_CELLS, options["sites"])
    finite_volumes.check_solvable(problem, cells)
    theory, reference = with_trace_meant(problem), Reference(problem)
    # These take half of all the compiling. On another core they save a third of the first run.
    with compiling_ahead("godunov", "lax-friedrichs"):
        # The lattice goes first: it is the likeliest to be refused, and the one with a checkpoint.
        lattice = particles.simulate(problem, cells=coarse, **options)
        truth = reference.at_all_times(problem, cells).assign_attrs({TRUTH: 1})
    if best_method(problem) == "track":  # no grid can keep a species absent
        results = [tracking.track(problem, cells=cells), lattice]
    else:
        names = "godunov", "lax-friedrichs"
        results = [finite_volumes.solve(theory, cells=cells, scheme=n, pad=True) for n in names]
        results.append(lattice)
    errors, finest = reference.errors(results)
    marks = is_doubtful(errors.error, errors.reference_error)
    title = f"L1 error at t = {problem.times[-1]:g}, against {reference.description(finest)}"
    header, labels = ["method", "size", "white", "black"], [(r.method, _size(r)) for r in results]
    click.echo(_heading(problem, outputs.name))
    click.echo(as_text(table_of_errors(title, header, labels, errors.error.values, marks.values)))
    click.echo(f"\nThe lattice is averaged over {coarse} cells. Its seed: {lattice.seed}")
    # As a coordinate, the mark goes with `error` into every table.
    errors = errors.assign_coords({MARKS["error"]: marks})
    everything = (
        bundle(results, truth).assign(errors).assign_attrs(reference=reference.name(finest))
    )
    outputs.write(everything, [*results, truth])


@problem_command
@flags_of(finite_volumes.solve)
@output_options
def solve(problem: Problem, outputs: Outputs, **options: Any) -> None:
    """Evolve PROBLEM with one finite-volume scheme."""
    result = finite_volumes.solve(problem, **options)
    _report(problem, outputs, result, f"{result.steps} steps")


@problem_command
@flags_of(particles.simulate)
@output_options
@scheduler_option
def simulate(problem: Problem, outputs: Outputs, **options: Any) -> None:
    """Run PROBLEM on the lattice of particles."""
    result = particles.simulate(problem, **options)
    _report(problem, outputs, result, f"seed {result.seed}")


@problem_command
@flags_of(variational.exact)
@output_options
def exact(problem: Problem, outputs: Outputs, **options: Any) -> None:
    """Give the exact cell averages at the start and at the last time, or at --times.

    With --csv they are the input and the answer for a code of your own, in full precision.
    """
    if not is_given("times"):
        problem = problem.replace(times=problem.times[-1])
    result = variational.exact(problem, **options)
    _report(problem, outputs, result, "no time steps")


@problem_command
@flags_of(tracking.track, "cells", "resolution", "progress")
@file_option(
    "--fronts",
    help=f"Draw the fronts in the x–t plane, at a resolution of at most {_DRAWN_RESOLUTION}.",
)
@output_options
def track(problem: Problem, outputs: Outputs, fronts: Path | None, **options: Any) -> None:
    """Evolve PROBLEM by front tracking, which can keep a species absent."""
    picture = Outputs(outputs.name, figure=fronts)
    result = tracking.track(problem, **options)
    _report(problem, outputs, result, f"resolution {result.resolution}")
    if fronts is not None:
        options["resolution"] = min(options["resolution"], _DRAWN_RESOLUTION)
        picture.write(tracking.track(with_trace_meant(problem), keep_fronts=True, **options))


def _heading(problem: Problem, name: str) -> str:
    given, (left, right) = given_rates(problem.model).items(), problem.domain
    rates = ((key, f"{len(rate)} rates" if type(rate) is tuple else rate) for key, rate in given)
    said = ", ".join(f"{key} = {rate:{'g' * isinstance(rate, float)}}" for key, rate in rates)
    return f"{name}: {said}, x in [{left:g}, {right:g}]"


def _size(result: xr.Dataset) -> str:
    if "sites" in result.attrs:
        return f"{result.replicas} x {result.sites} sites"
    return f"{result.sizes['x']} cells"


def _report(problem: Problem, outputs: Outputs, result: xr.Dataset, detail: str) -> None:
    """Print a summary of the run, and write its files."""
    click.echo(f"{_heading(problem, outputs.name)}\n{result.method}, {_size(result)}, {detail}\n")
    length = problem.domain[1] - problem.domain[0]
    columns = {"time": [f"{time:g}" for time in result.time.values]}
    for species, rho in zip(SPECIES, result.rho.values.swapaxes(0, 1), strict=True):
        summary = {"mass": rho.mean(-1) * length, "min": rho.min(-1), "max": rho.max(-1)}
        columns |= {f"{species} {what}": [f"{v:.6f}" for v in summary[what]] for what in summary}
    click.echo(format_table(list(columns), zip(*columns.values(), strict=True)))
    outputs.write(result)
