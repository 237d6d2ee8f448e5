"""What the studies share: their list of sizes, and the form of their result."""

from typing import Any

import numpy as np

from _fvsupport.arrays import SPECIES
from _fvsupport.callers import warn
from _fvsupport.checks import brief, check_count, refuse_endless
from _fvsupport.common.dataset import provenance

from ..problems.medium import rate_attrs
from ..problems.problem import Problem
from ..recording import unusual_attrs
from ..results.study import Study
from .reference import is_doubtful

_ABOVE_ROUND_OFF = 20


def make_study(
    kind: str, problem: Problem, variables: dict[str, Any], coords: dict[str, Any], **attrs: Any
) -> Study:
    """A study of `problem` at its last time."""
    coords = {**coords, "species": list(SPECIES)}
    attrs |= rate_attrs(problem.model) | {"time": problem.times[-1]} | unusual_attrs(problem)
    labelled = {name: (name, values, {"long_name": name}) for name, values in coords.items()}
    return Study(variables, labelled, attrs | provenance(kind))


def warn_of_doubts(study: Study, unavoidable: Any) -> None:
    """Say why errors are doubtful, unless the cause is the `unavoidable` round-off of a double."""
    rounding, least = study.get("rounding_error", 0.0), _ABOVE_ROUND_OFF * unavoidable
    is_rounded = is_doubtful(study.error, rounding) & (rounding > least)
    is_unsure = ~is_rounded & (study.reference_error > least) & (study.error > least)
    causes = {
        "rounding": (is_rounded, "keep more digits, and the domain near x = 0"),
        "the reference's own error": (is_unsure, "give a better one as reference="),
    }
    for cause, (is_cause, remedy) in causes.items():
        if count := int((study.is_doubtful & is_cause).sum()):
            warn(
                f"{cause} matters in {count} of the {study.error.size} errors, "
                f"which is_doubtful marks; {remedy}"
            )


def check_sizes(name: str, sizes: Any, fewest: int) -> list[int]:
    """At least `fewest` distinct counts, in increasing order."""
    refuse_endless(sizes, name)
    values = sorted(check_count(name, size) for size in np.atleast_1d(np.array(sizes, object)))
    if len(set(values)) < max(fewest, len(values)):
        raise ValueError(
            f"{name} must list at least {fewest} sizes, none twice; got {brief(sizes)}"
        )
    return values
