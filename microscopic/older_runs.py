"""A lattice that an earlier release has begun ends as it began. Its own checkpoint shows how."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from _fvsupport.callers import warn
from _fvsupport.checkpoint_locks import OtherRunError
from _fvsupport.positions import just_inside
from _fvsupport.rates import RATE_NAMES, Domain, sample_rate

from .engine.moves import BondRates
from .ensemble import Ensemble
from .reservoirs import with_default_depth

Result = TypeVar("Result")
#: Something to run, and in which of the ways below it differs from a new run.
Choice = tuple[Any, tuple[tuple[str, str], ...]]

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


def rounded_rates(rates: Sequence[Any], domain: Domain, sites: int) -> BondRates:
    """The bonds' rates if rounding decides on which side of a jump each falls."""
    x = np.linspace(*domain, sites + 1).clip(*just_inside(domain))
    return BondRates(*map(partial(sample_rate, x=x, domain=domain), RATE_NAMES, rates))


def ways_to_run(asked: Ensemble, rates: Sequence[Any], *ways: tuple[str, str]) -> Iterator[Choice]:
    """Today's way to run what was `asked` for with these given `rates`, and then the older ones."""
    todays = asked.settled()
    yield todays, ways
    older = replace(asked, boundary=with_default_depth(asked.boundary, False))
    if todays.boundary != older.boundary:
        yield older, (ONE_NEIGHBOUR, *ways)
    elif todays.rates.largest < older.rates.largest:
        yield older, (FULL_CLOCK, *ways)
    if any(map(callable, rates)) and EITHER_SIDE not in ways:
        rounded = rounded_rates(rates, asked.domain, asked.sites)
        yield from ways_to_run(replace(asked, rates=rounded), rates, EITHER_SIDE)


def as_it_began(run: Callable[[Any], Result], choices: Iterable[Choice]) -> tuple[Result, Choice]:
    """`run` the first of the `choices` that the checkpoint accepts, and warn of its older ways."""
    refusals = []
    for choice, ways in choices:
        try:
            result = run(choice)
        except OtherRunError as refusal:
            refusals.append(str(refusal))
            continue
        for then, now in ways:
            warn(
                f"the run in this checkpoint began {then}. It is finished as it began; "
                f"a new run {now}"
            )
        return result, (choice, ways)
    raise OtherRunError(min(refusals, key=len))  # which does not blame the choice as well
