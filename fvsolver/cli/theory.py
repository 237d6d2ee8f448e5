"""The commands that take constant rates, and need no grid."""

import dataclasses
from typing import Any

import click

from _fvsupport.common.boundaries import Rates, ends
from riemann_exact import Model, godunov_flux, solve_riemann

from ..methods.fluctuations import fluctuations as measure_fluctuations
from ..reading import load_problem
from ..steady import steady_state
from .flags import flags_of
from .group import cli, list_option
from .options import absent_option, scheduler_option
from .outputs import Outputs, output_options


@cli.command()
@click.option("--alpha", type=float, required=True, help="Rate at which white hops left.")
@click.option("--beta", type=float, required=True, help="Rate at which black hops right.")
@absent_option
@list_option("--left", required=True, metavar="WHITE,BLACK", help="The state on x < 0.")
@list_option("--right", required=True, metavar="WHITE,BLACK", help="The state on x > 0.")
def riemann(alpha: float, beta: float, absent: bool | None, left: Any, right: Any) -> None:
    """Print the waves of a Riemann problem.

    For example: fvsolver riemann --alpha 1.7 --beta 2 --left 0.1,0.5 --right 0.5,0.05
    """
    model = Model(alpha, beta, absent)
    solution = solve_riemann(model, left, right)
    white, black = godunov_flux(model, left, right) + 0.0
    click.echo(solution)
    click.echo(f"Currents at x = 0: white {white:.6g}, black {black:.6g}")


@cli.command()
@click.option("--alpha", type=float, required=True, help="Rate at which white hops left.")
@click.option("--beta", type=float, required=True, help="Rate at which black hops right.")
@absent_option
@list_option("--state", required=True, metavar="WHITE,BLACK", help="The densities on the ring.")
@list_option("--times", metavar="T,...", default="100,300,1000", help="Lattice times.")
@flags_of(measure_fluctuations, "sites", "replicas", "seed", "checkpoint", "threads", "progress")
@output_options
@scheduler_option
def fluctuations(
    alpha: float, beta: float, absent: bool | None, outputs: Outputs, **options: Any
) -> None:
    """Measure the KPZ fluctuations of a ring's normal modes, beside their prediction.

    For example: fvsolver fluctuations --alpha 0.7 --beta 1.2 --state 0.3,0.3
    """
    result = measure_fluctuations(Model(alpha, beta, absent), **options)
    click.echo(result)
    dataclasses.replace(outputs, name=f"α = {alpha:g}, β = {beta:g}").write(result)


def _number_or_wall(word: str) -> float | str:
    return word if word == "wall" else float(word)


@cli.command()
@click.argument("problem", required=False)
@click.option("--alpha", type=float, help="Rate at which white hops left.")
@click.option("--beta", type=float, help="Rate at which black hops right.")
@absent_option
@list_option("--left", _number_or_wall, metavar="END", help="The left end.")
@list_option("--right", _number_or_wall, metavar="END", help="The right end.")
def steady(problem: str | None, absent: bool | None, **given: Any) -> None:
    """Print the steady state of an open chain: its phase, bulk densities and currents.

    An END is a reservoir's WHITE,BLACK, the rates SWAP,ENTER,LEAVE, or wall. What no flag gives
    is taken from the PROBLEM file.

    For example: fvsolver steady --alpha 0.7 --beta 1.2 --left 0.1,0.6 --right 1,0.5,0.5
    """
    left, right = (given[side] and _end(side, given[side]) for side in ("left", "right"))
    if problem is not None:
        loaded = load_problem(problem, alpha=given["alpha"], beta=given["beta"], absent=absent)
        model, stored = loaded.constant_model, ends(loaded.boundary)
        left, right = left or stored[0], right or stored[1]
    elif missing := [f"--{name}" for name, value in given.items() if value is None]:
        raise click.UsageError(f"give a PROBLEM file, or {' and '.join(missing)}")
    else:
        model = Model(given["alpha"], given["beta"], absent)
    click.echo(steady_state(model, left, right))
    if isinstance(left, Rates) or isinstance(right, Rates):
        click.echo("With rates at an end, this is an approximation.")


def _end(side: str, words: list[Any]) -> Any:
    if words == ["wall"]:
        return "wall"
    if len(words) not in (2, 3) or "wall" in words:
        raise click.UsageError(f"--{side} takes WHITE,BLACK, or SWAP,ENTER,LEAVE, or wall")
    return Rates(*words) if len(words) == 3 else words
