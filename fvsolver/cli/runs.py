"""The commands that run one problem: compare, solve and simulate."""

import time
from pathlib import Path
from typing import Any

import click
import xarray as xr

from .. import lattice, solver
from ..distances import distance
from ..problem import Problem
from ..schemes import SCHEMES
from ..tables import format_table
from .options import count_option, figure_option, lattice_options, problem_command


@problem_command
@count_option("--cells", 1000, "Cells of the schemes.")
@lattice_options
@figure_option("The picture file; by default PROBLEM.png.")
def compare(problem: Problem, name: str, cells: int, figure: Path | None, **options: Any) -> None:
    """Run Godunov, Lax–Friedrichs and the lattice; print their errors and draw them."""
    figure = figure or Path(f"{name}.png")
    _check_figure(figure)
    reference = solver.solve(problem, cells=8 * cells)
    runs = [
        lambda: solver.solve(problem, cells=cells),
        lambda: solver.solve(problem, cells=cells, scheme="lax-friedrichs"),
        lambda: lattice.simulate(problem, **options),
    ]
    results, rows = [], []
    for run in runs:
        start = time.perf_counter()
        results.append(result := run())
        seconds = f"{time.perf_counter() - start:.2f}"
        errors = [f"{error:.2e}" for error in distance(result, reference).values[-1]]
        rows.append([result.method, _size(result), *errors, seconds])
    click.echo(_heading(problem, name))
    click.echo(f"L1 error at t = {problem.times[-1]:g}, against Godunov on {8 * cells} cells\n")
    click.echo(format_table(["method", "size", "white", "black", "seconds"], rows, labels=2))
    click.echo(f"\nLattice seed: {results[-1].seed}")
    _draw(results, name, figure)


@problem_command
@count_option("--cells", 400, "Cells of the grid.")
@click.option("--scheme", type=click.Choice(list(SCHEMES)), default="godunov")
@click.option("--cfl", type=float, help="Courant number; by default 0.9 of the scheme's limit.")
@figure_option()
def solve(problem: Problem, name: str, figure: Path | None, **options: Any) -> None:
    """Evolve PROBLEM with one finite-volume scheme."""
    _check_figure(figure)
    result = solver.solve(problem, **options)
    _report(problem, name, result, f"{result.steps} steps")
    _draw([result], name, figure)


@problem_command
@count_option("--cells", None, "Cells to average over; by default 100.")
@lattice_options
@figure_option()
def simulate(problem: Problem, name: str, figure: Path | None, **options: Any) -> None:
    """Run PROBLEM on the lattice of particles."""
    _check_figure(figure)
    result = lattice.simulate(problem, **options)
    _report(problem, name, result, f"seed {result.seed}")
    _draw([result], name, figure)


def _heading(problem: Problem, name: str) -> str:
    model, (left, right) = problem.model, problem.domain
    return f"{name}: alpha = {model.alpha:g}, beta = {model.beta:g}, x in [{left:g}, {right:g}]"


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


def _check_figure(path: Path | None) -> None:
    if path is not None:
        from .figures import check_figure_path

        check_figure_path(path)


def _draw(results: list[xr.Dataset], name: str, path: Path | None) -> None:
    if path is not None:
        from .figures import profile_panels, write_figure

        write_figure(profile_panels(results, name), path)
