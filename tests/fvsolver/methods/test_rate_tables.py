"""Rates with an entry for each site, and bonds that fall on a jump of a function."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from master_equation import generator, left_end, right_end, stationary_law
from numpy.testing import assert_allclose, assert_array_equal

import fvsolver as fv
import microscopic
from fvsolver.cli import main
from fvsolver.reading import parse_problem, problem_text
from fvsolver.schemes.grid_rates import rates_on_grid
from fvsolver.sweeps.fingerprint import Fingerprint
from microscopic import BLACK, WHITE
from microscopic.engine.moves import bond_rates

pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning"),
    pytest.mark.usefixtures("in_scratch_folder"),
]
TABLE = [0.5, 2.0, 0.25, 1.5]
ROUGH = fv.Problem(fv.Medium(0.7, TABLE, absent=False), (0.2, 0.3), domain=(-1, 2), times=0.5)


def lookup(table, domain=(0, 1)):
    left, right = domain
    return lambda x: table[np.int64((x - left) / (right - left) * len(table))]


@pytest.mark.parametrize("is_open", [True, False])
def test_entry_j_takes_a_particle_from_site_j_to_the_next(is_open):
    rates = np.random.default_rng(2).uniform(0.2, 2.5, (3, 4))
    run, ends, counts = {"counts": (1, 1, 2)}, (None, None), (1, 1)
    if is_open:
        run = {"sites": 4, "boundary": (fv.Rates(0.4, 0.9, 0.5), fv.Rates(2, 0.3, 1.1))}
        ends, counts = (left_end(0.4, 0.9, 0.5), right_end(2, 0.3, 1.1)), None
    result = fv.stationary(fv.Medium(*rates), duration=5e4, seed=1, **run)
    for shift in (0, -1, 1):  # -1 would give a bond the rate of the site on its right
        alpha, beta, swap = np.roll(rates, shift, axis=1)
        states, law = stationary_law(*generator(alpha, beta, 4, *ends, swap), counts)
        profile = np.array([law @ (states == species) for species in (WHITE, BLACK)])
        misfit = (abs(result.rho - profile) / result.rho_stderr).max()
        assert misfit > 15 if shift else misfit < 4
    assert_array_equal([result.local_alpha, result.local_beta, result.local_swap], rates)


@pytest.mark.parametrize("domain", [(0, 1), (-0.999, 0.999), (0.1, 7.3), (1e6, 1e6 + 3)])
def test_a_lookup_by_site_loses_no_entry_at_any_length(domain):
    for sites in range(50, 1001, 1 if domain == (0, 1) else 13):
        table = 1.0 + np.arange(sites)
        for bonds in bond_rates([table, lookup(table, domain), 1.0], domain, sites, True)[:2]:
            assert bonds.tolist() == [sites, *table.tolist()]


@pytest.mark.parametrize("slow", [0, 29, 99])
def test_one_slow_entry_holds_up_a_ring_wherever_it_is(slow):
    table = np.where(np.arange(100) == slow, 0.05, 1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the run holds only")
        by_array, by_function = (
            fv.stationary(fv.Medium(1, rate), counts=(0, 50, 50), duration=2e4, seed=1)
            for rate in (table, lambda x: table[int(x * 100)])
        )
    assert by_array.currents[1] == pytest.approx(0.047, abs=0.005)
    assert_array_equal(by_array.rho, by_function.rho)


def test_a_lookup_by_bond_and_a_smooth_rate_are_read_at_the_bonds_themselves():
    table, x = 1.0 + np.arange(101), np.linspace(0, 1, 101)
    rates = lambda x: table[np.rint(x * 100).astype(int)], np.exp, lambda x: 1.0 + (x == 0.5)
    bonds = bond_rates(rates, (0, 1), 100, True)
    assert_array_equal(bonds.alpha, table)
    assert_array_equal(bonds.beta[1:-1], np.exp(x[1:-1]))
    assert bonds.beta[0] == pytest.approx(1)
    assert bonds.swap.argmax() == 50


@pytest.mark.parametrize(("boundary", "first"), [("periodic", 100), ("wall", 1)])
def test_a_grid_takes_the_same_side_as_the_lattice(boundary, first):
    table = 1.0 + np.arange(100)
    problem = ROUGH.replace(model=fv.Medium(table, lookup(table, ROUGH.domain)), boundary=boundary)
    rates = rates_on_grid(problem, problem.model, problem.edges(200), None).at_interfaces
    assert_array_equal([rates.alpha, rates.beta], [[first, *table.repeat(2)]] * 2)


@pytest.mark.parametrize("scheme", ["godunov", "lax-friedrichs", "muscl"])
def test_a_scheme_reads_a_sequence_as_steps_on_the_domain(scheme):
    steps = fv.Medium(0.7, lookup(np.array(TABLE), ROUGH.domain), absent=False)
    problem, run = ROUGH.replace(boundary="outflow"), {"cells": 20, "scheme": scheme, "pad": True}
    result = fv.solve(problem, **run)
    assert_array_equal(result.rho, fv.solve(problem.replace(model=steps), **run).rho)
    assert_array_equal(result.local_beta, np.repeat(TABLE, 5))


def test_the_studies_take_a_sequence():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*reference")
        reference = fv.solve(ROUGH, cells=320, scheme="muscl")
        grids = fv.convergence(ROUGH, schemes="godunov", cells=[20, 80], reference=reference)
        run = {"sites": [40, 640], "cells": 4, "seed": 1}
        lattices = fv.hydrodynamic_limit(ROUGH, reference=reference, **run)
    assert (grids.error.sel(cells=80) < 0.6 * grids.error.sel(cells=20)).all()
    assert (lattices.error.sel(sites=640) < 0.6 * lattices.error.sel(sites=40)).all()


@pytest.mark.parametrize(
    "given",
    [
        np.array(TABLE, "f4"),
        pd.Series(TABLE),
        pd.Series(TABLE, [1, 2, 3, 4]).iloc[[2, 0, 3, 1]],
        xr.DataArray(TABLE),
        xr.DataArray(TABLE, {"x": [0.125, 0.375, 0.625, 0.875]})[::-1],
    ],
)
def test_every_form_of_a_sequence_gives_one_medium(given):
    medium, plain = fv.Medium(1, given), fv.Medium(1, TABLE)
    assert len({medium, plain, pickle.loads(pickle.dumps(medium))}) == 1
    assert eval(repr(medium), vars(fv)) == plain != fv.Medium(1, TABLE[::-1])


def test_a_medium_keeps_its_own_copy():
    table = np.array(TABLE)
    medium = fv.Medium(1, table)
    table[:] = 1
    assert medium.rates([0.1, 1.9], domain=(0, 2))[1].tolist() == [0.5, 1.5]
    with pytest.raises(ValueError, match="give domain="):
        medium.rates(1.9)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([1, 2, 0], "beta is 0 at index 2"),
        (np.array([1, np.nan]), "beta is nan at index 1"),
        (pd.Series([1, -1, 1], [9, 7, 8]), "beta is -1 at index 0"),
        ([1, None], "beta at index 1 must be a number"),
        ([1, 2, [3, 4]], "beta at index 2 must be a number"),
        (np.ones((5, 2)), r"shape \(n,\), got \(5, 2\)"),
        ([], r"got \(0,\)"),
        (np.ma.masked_equal([1, 2], 2), "masked"),
        (pd.Series([1, 2, 3], [0, 1, 3]), "evenly spaced"),
        (pd.Series([1, 2, 3], [0, 1, 1]), "each once"),
        (pd.Series([1, 2], ["AUG", "GCU"]), r"pass its \.values"),
    ],
)
def test_a_bad_sequence_is_an_error_that_says_where(given, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fv.Medium(1, given)
    with pytest.raises((TypeError, ValueError), match=message):
        microscopic.stationary(1, given, counts=(1, 1, 1), duration=1)


@pytest.mark.parametrize("rate", [TABLE, np.array(TABLE), np.exp, "1 + x"])
def test_a_model_names_the_medium(rate):
    with pytest.raises(TypeError, match=r"beta must be a number.*Medium"):
        fv.Model(1, rate)


def test_a_saved_run_is_repeated_and_goes_on(capsys):
    name, run = "run.nc", {"cells": 20, "dt": 1 / 32}
    assert parse_problem(problem_text(ROUGH)).model == ROUGH.model
    whole = fv.solve(ROUGH.replace(times=[0.25, 0.5]), **run)
    fv.save(whole, name)
    assert_array_equal(fv.solve(fv.load_problem(name), **run).rho, whole.rho)
    assert_array_equal(fv.solve(fv.load_problem(name, start=0.25), **run).rho, whole.rho)
    assert main(["solve", name, "--cells", "20"]) == 0
    assert "beta = 4 rates" in capsys.readouterr().out


def test_one_changed_entry_of_many_is_noticed():
    run, table = {"sites": 20_000, "cells": 2, "replicas": 1, "seed": 1}, np.ones(20_000)
    one = ROUGH.replace(model=fv.Medium(0.7, table, absent=False), times=1e-4)
    table[7] = 3
    other = one.replace(model=fv.Medium(0.7, table, absent=False))
    assert other.speed_limit == 3
    assert len({Fingerprint(abs, {"m": p.model}).digests["m"] for p in (one, one, other)}) == 2
    first, again = (fv.simulate(one, checkpoint="kept", **run) for _ in range(2))
    assert first.identical(again)
    with pytest.raises(ValueError, match="rates"):
        fv.simulate(other, checkpoint="kept", **run)
    with pytest.warns(UserWarning, match="beta has a feature"):
        fv.solve(other, cells=10)


@pytest.mark.parametrize("boundary", ["periodic", "wall"])
def test_only_entries_that_are_not_resolved_get_a_warning(boundary):
    table = np.random.default_rng(1).uniform(0.5, 1, 50)
    problem, run = ROUGH.replace(times=1e-3, boundary=boundary), {"replicas": 1, "seed": 1}
    for rate in (table, lookup(table, ROUGH.domain)):
        rough = problem.replace(model=fv.Medium(0.7, rate, absent=False))
        fv.simulate(rough, sites=50, **run), fv.simulate(rough, sites=73, **run)
        fv.solve(rough, cells=100)
        with pytest.warns(UserWarning, match="use more sites"):
            fv.simulate(rough, sites=40, **run)
        with pytest.warns(UserWarning, match="use more cells"):
            fv.solve(rough, cells=50)
    smooth = fv.Medium(0.7, 1 + np.sin(np.linspace(0, 2 * np.pi, 1000)) / 2, absent=False)
    fv.solve(problem.replace(model=smooth), cells=50)


def test_the_sites_of_stationary_fill_its_domain():
    run = {"counts": (2, 3, 5), "duration": 2e3, "seed": 1}
    road = fv.stationary(fv.Medium(1, "where(3 < x < 4, 0.5, 1)"), domain=(2, 7), **run)
    unit = fv.stationary(fv.Medium(1, [1, 0.5, 1, 1, 1]), **run)
    assert_allclose(road.x, 2 + 5 * unit.x)
    for name in ("rho", "currents", "local_beta"):
        assert_array_equal(road[name], unit[name])
    with pytest.raises(ValueError, match="domain"):
        microscopic.stationary(1, 1, domain=(1, 0), **run)
