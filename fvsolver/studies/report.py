"""What the studies share: their list of sizes, and the form of their result."""

import warnings
from typing import Any

import numpy as np

from microscopic.dataset import provenance
from microscopic.support.arrays import SPECIES
from microscopic.support.checks import brief, check_count

from ..methods.records import unusual_attrs
from ..problems.problem import Problem
from ..results.printing import Study


def make_study(
    problem: Problem, variables: dict[str, Any], coords: dict[str, Any], **attrs: Any
) -> Study:
    """A study of `problem` at its last time."""
    coords = {**coords, "species": list(SPECIES)}
    model = {"alpha": problem.model.alpha, "beta": problem.model.beta, "time": problem.times[-1]}
    labelled = {name: (name, values, {"long_name": name}) for name, values in coords.items()}
    return Study(variables, labelled, {**attrs, **model, **unusual_attrs(problem), **provenance()})


def warn_of_doubts(study: Study) -> None:
    """Say so if the reference could not be made fine enough."""
    if "is_doubtful" in study and (count := int(study.is_doubtful.sum())):
        warnings.warn(
            f"the reference's own error matters in {count} of the {study.is_doubtful.size} errors, "
            "which is_doubtful marks; give a better one as reference=",
            stacklevel=3,
        )


def check_sizes(name: str, sizes: Any, fewest: int) -> list[int]:
    """At least `fewest` distinct counts, in increasing order."""
    values = sorted(check_count(name, size) for size in np.atleast_1d(np.array(sizes, object)))
    if len(set(values)) < max(fewest, len(values)):
        raise ValueError(
            f"{name} must list at least {fewest} sizes, none twice; got {brief(sizes)}"
        )
    return values
