"""The manual's own code for fitting α and β, on rates that the manual does not show."""

import re
from pathlib import Path

import numpy as np
import pytest

import fvsolver as fv

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def recipe():
    text = (Path(__file__).parents[1] / "docs" / "recipes.md").read_text(encoding="utf-8")
    names = {"np": np, "fv": fv, "problem": fv.load_problem("waves")}
    exec(re.search(r"## How do I fit.*?```python\n(.*?)```", text, re.S)[1], names)
    return names


# From the one start (1, 1), the first and the last end in false minima.
@pytest.mark.parametrize("rates", [(0.2, 0.2), (0.25, 0.55), (0.5, 0.2), (2.6, 3.7)])
def test_the_true_rates_are_found(recipe, rates):
    case = recipe["problem"].replace(model=fv.Model(*rates))
    profile = fv.solve(case, cells=400, scheme="muscl").rho.sel(time=0.6).coarsen(x=20).mean()
    *found, residual = recipe["fit"](profile.values)
    assert found == pytest.approx(rates, rel=0.05)
    assert residual < 0.01


def test_data_of_no_rates_leave_a_residual_far_above_the_noise(recipe):
    mirrored = recipe["predict"](0.3, 0.4)[:, ::-1]
    assert recipe["fit"](mirrored)[2] > 0.09  # a lattice's noise is 0.03
