"""The commands that run a study: converge and limit."""

from typing import Any

import click

from ..distances import NORMS
from ..problem import Problem
from ..studies import convergence, hydrodynamic_limit
from .options import count, count_option, list_option, problem_command, seed_options
from .outputs import Outputs, output_options

_norm_option = click.option("--norm", type=click.Choice(NORMS), default="l1")


@problem_command
@list_option("--cells", count, metavar="N,...", default="100,200,400,800,1600", help="The grids.")
@list_option(
    "--schemes",
    str,
    metavar="NAME,...",
    default="lax-friedrichs,godunov,muscl",
    help="Also rusanov, muscl:minmod and muscl:van-leer.",
)
@_norm_option
@output_options
def converge(problem: Problem, name: str, outputs: Outputs, **options: Any) -> None:
    """Measure how the schemes converge to the exact solution."""
    study = convergence(problem, **options)
    click.echo(study)
    outputs.write(study, name)


@problem_command
@list_option("--sites", count, metavar="N,...", default="500,1000,2000,4000,8000", help="Sizes.")
@count_option("--cells", 20, "Cells on which all sizes are compared.")
@count_option("--replicas", 16, "Independent runs at each size.")
@seed_options
@_norm_option
@output_options
def limit(problem: Problem, name: str, outputs: Outputs, **options: Any) -> None:
    """Measure how the lattice converges to the exact solution as it grows."""
    study = hydrodynamic_limit(problem, **options)
    click.echo(study)
    outputs.write(study, name)
