"""Every method nears Godunov's solution and the lattice, on problems that nobody chose."""

import pytest
from cross_check import COMBINATIONS, Sizes, errors, random_case

import fvsolver as fv

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SMALL = Sizes(cells=(50, 400), sites=(100, 1000), reference_cells=1000)
PROBLEMS = {f"random {n}": random_case(n).problem for n in [*range(0, 41, 2), 21, 349, 367]} | {
    # Steep slopes can hold an expansion shock at its end.
    "lane drop": fv.Problem(fv.Medium(1, 1, "where(0.25 < x < 0.75, 0.4, 1)"), (0.3, 0.25)),
    # A ghost cell that copies the end cell lets it drift.
    "ramp": fv.Problem(fv.Medium(0.7, "1 + x/2"), (0.2, 0.3), boundary="outflow", times=2),
    # One neighbour for a reservoir passes on another state than the Riemann problem.
    "unlike reservoirs": fv.Problem(
        fv.Model(0.7, 0.3),
        (0.2, 0.3),
        boundary=(fv.Reservoir((0.5, 0.2)), fv.Reservoir((0.05, 0.25))),
        times=15,
    ),
}


def test_the_generator_crosses_everything():
    assert len({random_case(number)[:4] for number in range(COMBINATIONS)}) == COMBINATIONS


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
def test_every_method_nears_the_others(name):
    found = errors(PROBLEMS[name], SMALL)
    # The lattice's error is mostly noise, which two sizes alone need not show to fall.
    assert found.pop("lattice").fine < 0.04
    # At a jump of the rates, Lax–Friedrichs needs thousands of cells to show its order.
    coarse, fine = found.pop("lax-friedrichs")
    assert fine < max(0.9 * coarse, 4e-4)
    for method, (coarse, fine) in found.items():
        assert fine < max(0.4 * coarse, 4e-4), method
