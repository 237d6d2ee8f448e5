"""Every method honours absent=True or names the remedy, and the default warns where it matters."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fvsolver as fv
from fvsolver.cli import main

NONE, UNSAID, TRACE = (fv.Model(0.7, 2, absent) for absent in (True, None, False))
STEP = fv.Problem(
    NONE, fv.Steps([0], [(0, 1), (0, 0)]), domain=(-3, 3), boundary="outflow", times=1
)
MIXED = fv.Problem(NONE, fv.Steps([0.3, 0.7], [(0, 0.95), (0, 0.1), (0.1, 0.2)]), times=0.3)
METHODS = [fv.solve, fv.exact, fv.track]


@pytest.mark.parametrize("method", METHODS)
def test_no_white_anywhere_gives_the_fan_of_the_plain_tasep(method):
    result = method(STEP, cells=600)
    assert_allclose(result.rho[-1, 1], np.clip(0.5 - result.x / 4, 0, 1), atol=0.02)
    assert (result.rho[:, 0] == 0).all()
    assert_allclose(result.height[-1, 1].sel(x_edge=0) - 3, -0.5, atol=1e-3)
    assert result.attrs["beta"] == 2 and result.attrs["absent"]


@pytest.mark.parametrize(
    ("rates", "edge"), [((3, 2), lambda u: (u, 0 * u)), ((0.2, 0.3), lambda u: (1 - u, u))]
)
def test_the_methods_agree_on_the_other_edges(rates, edge):
    problem = fv.Problem(fv.Model(*rates, True), lambda x: edge(0.5 + 0.4 * np.sin(2 * np.pi * x)))
    truth = fv.exact(problem, cells=50)
    assert fv.distance(fv.track(problem, cells=50), truth, "height").max() < 2e-6
    assert fv.distance(fv.solve(problem, scheme="hancock"), truth, "height").max() < 1e-4


@pytest.mark.parametrize("method", [fv.solve, fv.exact, fv.shocks])
def test_what_only_fronts_can_follow_is_refused(method):
    with pytest.raises(ValueError, match=r"use track.*absent=False"):
        method(MIXED)


@pytest.mark.parametrize("method", METHODS)
def test_only_the_unsaid_reading_warns_and_it_is_the_papers(method):
    with pytest.warns(fv.AbsentSpeciesWarning, match=r"absent=True.*absent=False") as caught:
        unsaid = method(STEP.replace(model=UNSAID), cells=30)
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert (method(STEP.replace(model=TRACE), cells=30).rho == unsaid.rho).all()
        method(fv.Problem(UNSAID, fv.Steps([0.5], [(0, 0.1), (0, 0.4)])), cells=30)
        fv.simulate(STEP, sites=60, cells=30)


def test_the_open_chain_has_its_maximal_current_phase():
    state = fv.steady_state(NONE, (0, 0.9), (0, 0.2))
    assert_allclose([state.bulk, state.currents], [(0, 0.5), (0, 0.5)])
    assert_allclose(fv.steady_state(NONE, (0, 0.25), (0, 0.7)).bulk, (0, 0.25))
    with pytest.warns(fv.AbsentSpeciesWarning):
        assert_allclose(fv.steady_state(UNSAID, (0, 0.25), (0, 0.7)).bulk, (0, 0.7))


def test_the_lattices_limit_is_measured_against_fronts():
    study = fv.hydrodynamic_limit(MIXED, sites=[200, 3200], replicas=8, seed=1)
    assert "track" in study.reference
    assert (study.error[-1] < study.error[0] / 2).all()


@pytest.mark.slow
@pytest.mark.usefixtures("in_scratch_folder")
def test_files_and_commands_carry_the_reading(capsys):
    assert (
        main(
            ["track", "jam", "--absent", "--cells", "20", "-o", "jam.nc", "--fronts", "fronts.png"]
        )
        == 0
    )
    saved = fv.load("jam.nc")
    assert saved.attrs["absent"]
    assert fv.distance(saved, fv.track(fv.load_problem("jam", absent=True), cells=20)).max() == 0
    with open("none.toml", "w") as file:
        file.write("alpha = 0.7\nbeta = 2\nabsent = true\ntimes = 0.3\n[initial]\n")
        file.write('white = "0.1*(x > 0.7)"\nblack = "where(x < 0.3, 0.95, 0.1)"\n')
    assert fv.load_problem("none.toml").model == NONE
    assert main(["solve", "none.toml"]) != 0
    assert "fvsolver track" in capsys.readouterr().err
    assert main(["compare", "none.toml", "--sites", "500", "--seed", "1"]) == 0
    assert "track" in capsys.readouterr().out
