import numpy as np
import pytest
import samples
from numpy.testing import assert_allclose

import fvsolver as fv
from fvsolver import Rates, Reservoir

PHASES = ("(+,+)", "(0,+)", "(-,+)", "(-,0)", "(-,-)", "(0,0)", "coexistence")


def tasep(enter, leave):
    return fv.Model(1, 1), Rates(0, enter, 0), Rates(0, 0, leave)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("enter", "leave", "density", "phase"),
    [(0.2, 0.7, 0.2, "(-,+)"), (0.7, 0.3, 0.7, "(-,-)"), (0.8, 0.9, 0.5, "(-,0)")],
)
def test_the_three_phases_of_the_open_tasep(enter, leave, density, phase):
    model, *ends = tasep(enter, leave)
    reservoirs = Reservoir((0, enter)), Reservoir((0, 1 - leave))
    for state in (fv.steady_state(model, *ends), fv.steady_state(model, *reservoirs)):
        assert state.phase == phase
        assert_allclose(
            [state.bulk, state.currents], [(0, density), (0, density * (1 - density))], atol=1e-11
        )
    for scheme in ("godunov", "lax-friedrichs", "rusanov", "muscl"):
        run = fv.solve(
            fv.Problem(model, (0, 0), boundary=reservoirs, times=60), cells=51, scheme=scheme
        )
        assert run.rho[-1, 1, 25] == pytest.approx(density, abs=0.01)
    lattice = fv.stationary(model, sites=100, boundary=ends, duration=1e5, cells=5, seed=1)
    assert lattice.rho[1, 2] == pytest.approx(density, abs=0.01)


@pytest.mark.parametrize(
    ("rates", "ends", "bulk", "currents"),
    [
        ((1, 3), [(0, 3, 0), (0, 0, 3)], (0, 0.5), (0, 0.75)),
        ((3, 1), [(0, 0, 3), (0, 0.6, 0)], (0.2, 0), (-0.48, 0)),
        ((0.2, 0.3), [(1, 1, 0), (1, 1, 0)], (0.5, 0.5), (-0.25, 0.25)),
    ],
)
def test_a_species_that_never_comes_in_leaves_a_plain_tasep(rates, ends, bulk, currents):
    state = fv.steady_state(fv.Model(*rates), Rates(*ends[0]), Rates(*ends[1]))
    assert_allclose([state.bulk, state.currents], [bulk, currents], atol=1e-9)


def test_a_standing_shock_is_reported_as_coexistence():
    state = fv.steady_state(*tasep(0.3, 0.3))
    assert state.phase == "coexistence"
    assert_allclose([*state.coexisting, state.bulk], [(0, 0.3), (0, 0.7), (0, 0.5)], atol=1e-11)
    assert "coexists" in str(state)
    closed = fv.steady_state(fv.Model(0.7, 1.2), "wall", "wall")
    assert_allclose(closed.coexisting, [(1, 0), (0, 1)])


@pytest.mark.parametrize(
    ("rates", "left", "right", "phase"),
    [
        ((1, 1), (0.7, 0.1), (0.8, 0.2), "(+,+)"),
        ((1, 1), (0.1, 0.1), (0.8, 0.2), "(0,+)"),
        ((1.7, 2), (0.1, 0.5), (0.5, 0.05), "(0,0)"),
        ((3, 0.5), (0.1, 0), (0.9, 0), "(0,+)"),
        ((0.3, 0.2), (0.1, 0.9), (0.9, 0.1), "(0,+)"),
    ],
)
def test_the_other_phases(rates, left, right, phase):
    assert fv.steady_state(fv.Model(*rates), left, right).phase == phase


@pytest.mark.slow
@pytest.mark.parametrize("rates", samples.RATES[:-1])
def test_reservoirs_against_a_long_run_of_godunov(rates):
    model, rng = fv.Model(*rates), np.random.default_rng(10)
    for _ in range(3):
        ends = [Reservoir(state) for state in samples.interior_states(rng, 2).T]
        state = fv.steady_state(model, *ends)
        run = fv.solve(fv.Problem(model, (0.3, 0.3), boundary=ends, times=[999, 1000]), cells=41)
        assert_allclose(run.rho[-1, :, 20], state.bulk, atol=2e-3)
        assert_allclose(-run.height.diff("time")[0, :, 0], state.currents, atol=1e-5)
        signs = ["0" if abs(v) < 1e-7 else "+-"[int(v < 0)] for v in model.speeds(state.bulk)]
        assert state.phase == "({},{})".format(*signs)


@pytest.mark.slow
def test_every_state_has_a_known_phase():
    rng = np.random.default_rng(11)
    for rates in samples.RATES * 60:
        sides = samples.hard_states(rng, *rates, 2).T
        assert fv.steady_state(fv.Model(*rates), *sides).phase in PHASES, (rates, sides.tolist())


def test_rates_balance_the_bulk_currents_at_both_ends():
    rng = np.random.default_rng(12)
    for _ in range(100):
        model = fv.Model(*10 ** rng.uniform(-1, 0.7, 2))
        left, right = (Rates(*10 ** rng.uniform(-2, 2, 3)) for _ in range(2))
        state = fv.steady_state(model, left, right)
        (w, b), s = state.left, 1 - state.left.sum()
        assert_allclose(
            state.currents,
            [-(left.swap + left.leave) * w, left.swap * w + left.enter * s],
            atol=1e-10,
        )
        (w, b), s = state.right, 1 - state.right.sum()
        assert_allclose(
            state.currents,
            [-right.swap * b - right.enter * s, (right.swap + right.leave) * b],
            atol=1e-10,
        )


def test_rates_are_exact_where_the_product_measure_is_stationary():
    (w, b, s), model = (0.2, 0.3, 0.5), fv.Model(0.3, 0.7)
    ends = Rates(b, 0.7 * b, 0.3 * s), Rates(w, 0.3 * w, 0.7 * s)
    state = fv.steady_state(model, *ends)
    assert_allclose([state.left, state.bulk, state.right], [(w, b)] * 3, atol=1e-11)


def test_rates_are_close_to_the_lattice():
    model, ends = fv.Model(0.7, 1.2), (Rates(0.5, 0.3, 0.4), Rates(0.6, 0.15, 0.9))
    lattice = fv.stationary(model, sites=300, boundary=ends, duration=1e5, cells=3, seed=1)
    assert_allclose(lattice.rho[:, 1], fv.steady_state(model, *ends).bulk, atol=0.015)


def test_what_is_not_settled_is_said():
    with pytest.raises(fv.ConvergenceError, match="did not settle in 3 steps"):
        fv.steady_state(*tasep(0.2, 0.7), max_steps=3)
    with pytest.warns(UserWarning, match="several steady states"):
        assert not fv.steady_state(fv.Model(1, 1), Rates(1, 0, 0), Rates(1, 0, 0)).is_unique
    for end in ("outflow", Reservoir(lambda t: (0, 0))):
        with pytest.raises(ValueError, match="right end"):
            fv.steady_state(fv.Model(1, 1), "wall", end)


def test_the_phase_diagram_of_the_tasep_and_its_picture():
    grid = np.linspace(0.05, 0.95, 10)
    diagram = fv.phase_diagram(tasep, enter=grid, leave=grid)
    enter, leave = np.meshgrid(grid, grid, indexing="ij")
    lowest = np.minimum(np.minimum(enter, leave), 0.5)
    assert_allclose(diagram.currents.sel(species="black"), lowest * (1 - lowest), atol=1e-11)
    assert ((diagram.phase == "coexistence") == ((enter == leave) & (enter < 0.5))).all()
    ax = fv.plot.phase_diagram(diagram)
    labels = [text.get_text() for text in ax.get_legend().texts]
    assert labels == ["low density", "maximal current", "high density", "coexistence"]
    assert ax.collections[0].get_array()[[-1, -1, 0, 0], [0, -1, -1, 0]].tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("end", [lambda *state: state, lambda *state: Reservoir(state)])
def test_a_phase_diagram_has_nan_outside_the_triangle(end):
    def system(white, black):
        return fv.Model(0.7, 0.8), end(white, black), (0.3, 0.3)

    with pytest.warns(UserWarning, match="1 of 4 points are undefined.*'white': 0.7"):
        diagram = fv.phase_diagram(system, white=[0.1, 0.7], black=[0.2, 0.6])
    assert diagram.bulk.isnull().any("species").values.tolist() == [[False, False], [False, True]]
    assert_allclose(diagram.bulk[1, 0], fv.steady_state(*system(0.7, 0.2)).bulk)
    with pytest.raises(ValueError, match="'white': 0"):
        fv.phase_diagram(system, white=[0.7], black=[0.6])


@pytest.mark.parametrize("more", [{}, {"leave": [0.3, 0.9]}])
def test_a_phase_diagram_is_drawn_from_its_csv_also_over_one_parameter(more, tmp_path):
    diagram = fv.phase_diagram(
        lambda enter, leave=0.3: tasep(enter, leave), enter=[0.1, 0.6], **more
    )
    fv.save(diagram, tmp_path / "phases.csv")
    for source in diagram, fv.load(tmp_path / "phases.csv"):
        ax = fv.plot.phase_diagram(source)
        labels = [text.get_text() for text in ax.get_legend().texts]
        lowest_row = [labels[code] for code in ax.collections[0].get_array()[0]]
        assert (lowest_row, ax.get_xlabel()) == (["low density", "high density"], "enter")
