"""The command that measures fluctuations."""

from typing import Any

import click

from riemann_exact import Model

from ..methods.fluctuations import fluctuations as measure_fluctuations
from .cluster import scheduler_option
from .flags import flags_of
from .options import ListCommand, absent_option, list_option
from .outputs import Outputs, output_options


@click.command(cls=ListCommand)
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
    outputs.write(result, f"α = {alpha:g}, β = {beta:g}")
