"""Deep reservoirs impose their state. Each comparison must also reject one neighbour."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import stored_sweeps
from master_equation import generator, p_value
from scipy import linalg

import fvsolver as fv
from fvsolver.cli import main
from fvsolver.reading import parse_problem, problem_text
from microscopic import BLACK, HOLE, WHITE, Lattice, Rates, Reservoir, simulate, stationary
from microscopic.engine import pool, redraws, tiles

pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning", "ignore::microscopic.ShortRunWarning"),
    pytest.mark.usefixtures("in_scratch_folder"),
]
DATA = Path(__file__).parents[1] / "data"
STATE, CHANNEL = (0.2, 0.2), stored_sweeps.CHANNEL
CORRELATED = [(2, 2, STATE), (3, 0.5, (0.2, 0.3)), (0.2, 0.3, (0.2, 0.3)), (0.7, 1.2, (0.3, 0.3))]


def both(state, deep=None):
    return (Reservoir(state, deep),) * 2


def bulk_error(alpha, beta, state, sites, deep=None, replicas=16):
    run = {"times": np.linspace(4, 12, 40) / min(alpha, 1), "sites": sites, "cells": 5, "seed": 1}
    result = simulate(
        alpha, beta, lambda x: state, boundary=both(state, deep), replicas=replicas, **run
    )
    return np.abs(result.rho[..., 1:4].mean(["time", "x"]).values - state).max()


@pytest.mark.slow
@pytest.mark.parametrize(("alpha", "beta", "state"), CORRELATED)
def test_the_bulk_takes_the_state(alpha, beta, state):
    assert bulk_error(alpha, beta, state, 1000, replicas=6) < 0.012
    assert bulk_error(alpha, beta, state, 200, deep=False) > 0.015


@pytest.mark.slow
def test_the_error_falls_as_the_lattice_grows():
    small, medium, large = (bulk_error(2, 2, STATE, sites) for sites in (40, 200, 1000))
    assert small > 1.4 * medium > 2 * large


@pytest.mark.slow
@pytest.mark.parametrize("duration", [2e5, 3e3])  # many draws in a block, and many blocks to a draw
def test_time_averages_take_the_state_and_its_currents(duration):
    run = {"sites": 500, "duration": duration, "burn_in": 5e3, "cells": 1, "seed": 1}
    deep, near = (stationary(2, 2, boundary=both(STATE, d), **run) for d in (None, False))
    assert deep.rho.values.ravel() == pytest.approx(STATE, abs=0.015 if duration > 1e4 else 0.03)
    assert deep.currents.values == pytest.approx(fv.Model(2, 2).currents(STATE), abs=0.015)
    assert near.rho.min() > 0.3
    assert deep.deep_ends == "left, right" and "deep_ends" not in near.attrs


@pytest.mark.slow
@pytest.mark.parametrize("tile", [None, 2])
def test_draws_and_moves_follow_the_matrix_exponential(monkeypatch, tile):
    """Two sites on the left of a chain of three, drawn at t = 0 and at t = 1."""
    monkeypatch.setattr(redraws, "_shielding_sites", lambda attempts: 0 * attempts + 2)
    monkeypatch.setattr(redraws, "usual_period", lambda sites, rate: 1.0)
    if tile:
        monkeypatch.setattr(tiles, "TILE", tile)
        monkeypatch.setattr(tiles, "LONGEST_WHOLE", 0)
    start, ends = (WHITE, HOLE, BLACK), (Reservoir((0.1, 0.6)), "wall")
    options = {"domain": (0, 3), "times": [2], "replicas": 1200 if tile else 8000, "threads": 1}
    result = simulate(0.7, 1.6, start, boundary=ends, seed=1, keep_replicas=True, **options)
    white, black = result.rho_replicas.values[:, 0].astype(int).swapaxes(0, 1)
    counts = np.bincount((WHITE * white + BLACK * black) @ (9, 3, 1), minlength=27)

    def law(*spans):
        chain, site = np.eye(27)[np.dot(start, (9, 3, 1))], [0.3, 0.1, 0.6]
        for span in spans:
            moves = linalg.expm(span * generator(0.7, 1.6, 5, {}, {})[1])
            chain = (np.kron(np.kron(site, site), chain) @ moves).reshape(9, 27).sum(axis=0)
        return chain

    assert p_value(counts, law(1, 1)) > 1e-3
    assert p_value(counts, law(2)) < 1e-4
    # Nothing passes the wall, however many particles the draws make and destroy.
    assert (result.height_replicas.values[..., -1] == 1).all()


@pytest.mark.slow
def test_the_lattice_converges_to_the_equations_between_reservoirs():
    def exponent(deep):
        ends = Reservoir((0.2, 0.2), deep), Reservoir((0.3, 0.15), deep)
        problem = CHANNEL.replace(boundary=ends, times=1.5)
        return fv.hydrodynamic_limit(problem, sites=[200, 800, 2400], cells=4, seed=1)

    assert exponent(None).exponent_high < -0.3 < exponent(False).exponent_low


@pytest.mark.slow
@pytest.mark.parametrize(
    "state",
    [
        lambda t: (0.2, 0.2 + 0.15 * np.sin(8 * t)),
        lambda t: (0.2, 0.4 if 0.52 < t < 0.56 else 0.05),  # far shorter than the usual period
    ],
)
def test_a_state_that_varies_is_followed(state):
    def heights(deep):
        problem = CHANNEL.replace(boundary=(Reservoir(state, deep), "outflow"), times=[0.6, 1])
        lattice = fv.simulate(problem, sites=1000, cells=10, replicas=48, seed=1)
        return fv.distance(lattice, fv.solve(problem, scheme="muscl", pad=True), "height").max()

    assert heights(None) < 0.006 < 0.012 < heights(False)


@pytest.mark.slow
@pytest.mark.parametrize("tile", [None, 50])
def test_threads_and_a_checkpoint_change_no_bit(monkeypatch, tile):
    if tile:
        monkeypatch.setattr(tiles, "TILE", tile)
        monkeypatch.setattr(tiles, "LONGEST_WHOLE", 0)
    ends = Reservoir(lambda t: (0.2, 0.2 + 0.1 * np.sin(5 * t))), Reservoir((0.3, 0.1))
    problem, run = CHANNEL.replace(boundary=ends, times=0.4), {"sites": 2500, "seed": 1}
    run["replicas"] = 1 if tile else 2
    alone = fv.simulate(problem, threads=1, **run)
    assert fv.simulate(problem, threads=3, **run).identical(alone)
    with monkeypatch.context() as patch:
        turns, advance = iter(range(3)), pool.advance
        patch.setattr(pool, "_TURNS_PER_SAVE", 1e-3)
        patch.setattr(pool, "advance", lambda batch, _: (next(turns), advance(batch, 0))[1])
        with pytest.raises(StopIteration):
            fv.simulate(problem, checkpoint="kept.npz", threads=1, **run)
    assert fv.simulate(problem, checkpoint="kept.npz", **run).identical(alone)


@pytest.mark.parametrize(
    ("rates", "inside", "ends", "is_deep"),
    [
        ((0.3, 0.7), STATE, both(STATE), True),
        ((1, 1), STATE, both(STATE), False),
        ((2, 0.5), (0, 0.3), both(lambda t: (0, 0.5 * t)), False),
        ((2, 0.5), (0.7, 0.3), (Reservoir((0.1, 0.9)), "wall"), False),
        ((2, 0.5), (0, 0.3), (Reservoir((0, 0.5)), Rates(0, 0, 1)), False),
        ((2, 0.5), (0, 0.3), (Reservoir((0, 0.5)), Rates(0, 1, 1)), True),
        ((2, 0.5), (0, 0.3), both(lambda t: (0.2 * (t > 0.5), 0.5)), True),
        ((2, 0.5), STATE, both((0, 0.5)), True),
        ((1, 1), STATE, both(STATE, True), True),
    ],
)
def test_one_neighbour_is_kept_where_it_is_right(rates, inside, ends, is_deep):
    near = [Reservoir(end.state, False) if isinstance(end, Reservoir) else end for end in ends]
    run, other = (
        simulate(*rates, lambda x: inside, boundary=pair, sites=50, seed=1) for pair in (ends, near)
    )
    assert ("deep_ends" in run.attrs) == is_deep != run.equals(other)


def test_unlike_reservoirs_pass_on_the_riemann_state_where_the_rates_sum_to_one():
    def bulk_black(deep):
        ends = Reservoir((0.5, 0.2), deep), Reservoir((0.05, 0.25), deep)
        run = stationary(0.7, 0.3, sites=400, boundary=ends, duration=4e4, cells=3, seed=1)
        return run.rho.values[1, 1]

    assert bulk_black(None) == pytest.approx(0.314, abs=0.02)
    assert bulk_black(False) == pytest.approx(0.22, abs=0.02)


def test_a_lattice_by_hand_says_that_it_has_one_neighbour():
    for make in (
        lambda ends: Lattice(2, 2, "bw.", boundary=ends).advance(1),
        lambda ends: fv.snapshots(CHANNEL.model, "bw.", times=1, boundary=ends),
        lambda ends: fv.trajectories(CHANNEL.model, "bw.", tagged=0, times=1, boundary=ends),
    ):
        with pytest.warns(UserWarning, match="one neighbour") as caught:
            make(both(STATE))
        assert [warning.filename for warning in caught] == [__file__]
        make(both(STATE, False))
        with pytest.raises(ValueError, match="use simulate or stationary"):
            make(both(STATE, True))
    plain = Lattice(2, 2, "b..", boundary=both(lambda t: (0.2 * (t > 5), 0.5)))
    plain.advance(4)
    with pytest.warns(UserWarning, match="one neighbour"):
        plain.advance(4)


@pytest.mark.slow
@pytest.mark.parametrize("state", [STATE, fv.Formula(0.2, "0.1 + t/10", "t")])
@pytest.mark.parametrize("deep", [None, True, False])
def test_files_results_and_continuations_keep_the_choice(state, deep):
    problem = CHANNEL.replace(boundary=(Reservoir(state, deep), Reservoir((0.1, 1e-5), True)))
    assert parse_problem(problem_text(problem)).boundary == problem.boundary
    Path("open.toml").write_text(problem_text(problem))
    assert main(["simulate", "open.toml", "--sites", "20", "--trace", "--output", "run.nc"]) == 0
    assert fv.load("run.nc").deep_ends == ("right" if deep is False else "left, right")
    assert fv.Problem(problem.model, "run.nc", start=3, times=4).boundary == problem.boundary
    with pytest.raises(TypeError, match="deep must be True or False"):
        Reservoir(state, "yes")


def white_counts(problem, **options):
    run = {"sites": 1200, "cells": 4, "replicas": 3, "seed": 1}
    return np.round(fv.simulate(problem, **run, **options).rho[-1, 0].values * 900).tolist()


def test_one_neighbour_gives_the_released_samples_and_so_does_its_checkpoint():
    released, near = [275, 285, 335, 308], CHANNEL.replace(boundary=both(STATE, False))
    assert white_counts(near) == released != white_counts(CHANNEL)
    for name in ("default.npz", "near.npz"):
        shutil.copy(DATA / "reservoirs-checkpoint-v1.npz", name)
    with pytest.raises(ValueError, match="deep reservoirs"):
        white_counts(CHANNEL.replace(boundary=both(STATE, True)), checkpoint="default.npz")
    with pytest.warns(UserWarning, match="finished as it began"):
        assert white_counts(CHANNEL, checkpoint="default.npz") == released
    assert white_counts(near, checkpoint="near.npz") == released


def test_a_checkpoint_of_version_3_resumes():
    kept = shutil.copy(DATA / "reservoirs-checkpoint-v3.npz", ".")
    assert white_counts(CHANNEL, checkpoint=kept) == [170, 187, 191, 170]
    with pytest.raises(ValueError, match="deep reservoirs"):
        white_counts(CHANNEL.replace(boundary=both(STATE, False)), checkpoint=kept)


def test_an_older_folder_keeps_its_points_and_says_that_new_lattices_differ():
    run = {"checkpoint": shutil.copytree(DATA / "reservoirs-checkpoint-v2", "kept")}
    with pytest.warns(fv.SweepWarning, match="a lattice at a reservoir"):
        found = fv.sweep(stored_sweeps.bulk_white, sites=[50, 100], trust_checkpoint=True, **run)
    assert found.rho.values.tolist() == [[41, 41], stored_sweeps.bulk_white(100).values.tolist()]
