"""The commands that need no grid."""

from typing import Any

import click

from riemann_exact import Model, godunov_flux, solve_riemann

from .options import ListCommand, list_option


@click.command(cls=ListCommand)
@click.option("--alpha", type=float, required=True, help="Rate at which white hops left.")
@click.option("--beta", type=float, required=True, help="Rate at which black hops right.")
@list_option("--left", required=True, metavar="WHITE,BLACK", help="The state on x < 0.")
@list_option("--right", required=True, metavar="WHITE,BLACK", help="The state on x > 0.")
def riemann(alpha: float, beta: float, left: Any, right: Any) -> None:
    """Print the waves of a Riemann problem.

    For example: fvsolver riemann --alpha 1.7 --beta 2 --left 0.1,0.5 --right 0.5,0.05
    """
    model = Model(alpha, beta)
    click.echo(solve_riemann(model, left, right))
    white, black = godunov_flux(model, left, right) + 0.0
    click.echo(f"Currents at x = 0: white {white:.6g}, black {black:.6g}")
