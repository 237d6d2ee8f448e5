"""The command that measures fluctuations."""

from typing import Any

import click

from riemann_exact import Model

from ..methods.fluctuations import fluctuations as measure_fluctuations
from .cluster import checkpoint_option, scheduler_option
from .options import ListCommand, absent_option, count_option, list_option, seed_option
from .outputs import Outputs, output_options


@click.command(cls=ListCommand)
@click.option("--alpha", type=float, required=True, help="Rate at which white hops left.")
@click.option("--beta", type=float, required=True, help="Rate at which black hops right.")
@absent_option
@list_option("--state", required=True, metavar="WHITE,BLACK", help="The densities on the ring.")
@list_option("--times", metavar="T,...", default="100,300,1000", help="Lattice times.")
@count_option("--sites", 100_000, "Sites of the ring.")
@count_option("--replicas", 16, "Independent runs.")
@seed_option
@checkpoint_option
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
    outputs.write(result, f"α = {alpha:g}, β = {beta:g}")
