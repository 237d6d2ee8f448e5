"""A lattice that an earlier release has begun ends as it began. Its own checkpoint shows how."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from _fvsupport.callers import warn
from _fvsupport.checkpoint_locks import OtherRunError
from _fvsupport.positions import just_inside
from _fvsupport.rates import RATE_NAMES, Domain, sample_rate

from .engine.moves import BondRates

Result = TypeVar("Result")

#: The ways in which a run may have begun, each with what a new run does.
ONE_NEIGHBOUR = (
    "with a reservoir of one neighbour, which at these rates can act as another state than its own",
    "has deep reservoirs, and Reservoir(state, deep=False) says that one neighbour is meant",
)
FULL_CLOCK = "at the rate of a move that cannot happen", "is faster, and draws other samples"
UNEVEN_PROFILE = (
    "from the densities at the sites' centres, which sample the cells unevenly",
    "gives each site its mean density",
)
EITHER_SIDE = "with bonds on either side of a rate's jumps", "takes the left side of each"
#: The attribute of a result that ran so.
ROUNDED_JUMPS = "rounded_jumps"


def rounded_rates(todays: BondRates, rates: Sequence[Any], domain: Domain) -> BondRates:
    """The bonds' rates if rounding decides on which side of a jump each falls."""
    if not any(map(callable, rates)):
        return todays
    x = np.linspace(*domain, len(todays.swap)).clip(*just_inside(domain))
    return BondRates(*map(partial(sample_rate, x=x, domain=domain), RATE_NAMES, rates))


def as_it_began(
    run: Callable[[Any], Result], todays: Any, older: Any, ways: tuple[str, str]
) -> Result:
    """`run(todays)`; or `run(older)`, with a warning, if the checkpoint is of that run."""
    if older is todays:
        return run(todays)
    refusals: list[str] = []
    for choice in (todays, older):
        try:
            result = run(choice)
        except OtherRunError as refusal:
            refusals.append(str(refusal))
            continue
        if refusals:
            warn(
                f"the run in this checkpoint began {ways[0]}. It is finished as it began; "
                f"a new run {ways[1]}"
            )
        return result
    raise OtherRunError(min(refusals, key=len))  # which does not blame the choice as well
