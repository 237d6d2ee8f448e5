"""Exchanging left with right, white with black and α with β does the same to every answer."""

from typing import NamedTuple

import numpy as np
import pytest
import samples
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fvsolver as fv
from fvsolver.schemes import scheme_names

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EDGES = [lambda u: (0.0, u), lambda u: (u, 0.0), lambda u: (u, 1 - u)]
SHARES = st.integers(1, 96).map(lambda k: k / 97)
OF_THE_LINE = ("periodic", "outflow", "wall")
WITH_DENSITIES = (*OF_THE_LINE, "reservoir", "tide")


class Case(NamedTuple):
    rates: tuple
    absent: bool
    positions: list
    states: list
    is_ramp: bool
    #: For each end its kind, and the numbers that it needs.
    ends: tuple

    def mirrored(self):
        ends = [(kind, n if kind == "rates" else mirrored_states(n)) for kind, n in self.ends]
        positions, states = [-x for x in self.positions[::-1]], mirrored_states(self.states)[::-1]
        return Case(self.rates[::-1], self.absent, positions, states, self.is_ramp, ends[::-1])

    @property
    def model(self):
        return fv.Model(*self.rates, self.absent)

    @property
    def boundary(self):
        left, right = (make_end(*end) for end in self.ends)
        return "periodic" if "periodic" in (left, right) else (left, right)

    @property
    def problem(self):
        def ramps(x):
            knots = np.linspace(-1, 1, len(self.states))
            return [np.interp(x, knots, row) for row in np.transpose(self.states)]

        initial = ramps if self.is_ramp else fv.Steps(self.positions, self.states)
        times = [0.55 / self.model.speed_limit]
        return fv.Problem(self.model, initial, domain=(-1, 1), boundary=self.boundary, times=times)


def mirrored_states(states):
    return [state[::-1] for state in states]


def make_end(kind, numbers):
    if kind == "rates":
        return fv.Rates(*numbers)
    first, last = np.array(numbers)
    tide = fv.Reservoir(lambda t: first + (last - first) * t)
    return {"reservoir": fv.Reservoir(first), "tide": tide}.get(kind, kind)


@st.composite
def cases(draw, kinds_of_end):
    rates = draw(st.sampled_from(samples.RATES[:-1]))
    if absent := draw(st.booleans()):  # everywhere, which all methods can follow
        states = (SHARES | st.sampled_from([0.0, 1.0])).map(draw(st.sampled_from(EDGES)))
    else:
        inside = st.tuples(SHARES, SHARES).map(lambda s: (s[0], (1 - s[0]) * s[1]))
        corners = st.sampled_from([(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), *samples.inner_ends(*rates)])
        states = st.one_of(inside, inside, corners, *map(SHARES.map, EDGES))
    places = SHARES.map(lambda share: 2 * share - 1)
    positions = sorted(draw(st.sets(places, min_size=1, max_size=3)))
    ends = []
    for kind in draw(st.tuples(*[st.sampled_from(kinds_of_end)] * 2)):
        numbers = (
            st.tuples(SHARES, SHARES, SHARES) if kind == "rates" else st.tuples(states, states)
        )
        ends.append((kind, draw(numbers)))
    initial = [draw(states) for _ in range(len(positions) + 1)]
    return Case(rates, absent, positions, initial, draw(st.sampled_from([0, 0, 0, 1])) == 1, ends)


def both(method, case, **options):
    """The method's answers for the case and for its mirror image, or a refusal of both."""
    answers = []
    for one in (case, case.mirrored()):
        try:
            answers.append(method(one.problem, **options))
        except ValueError as error:
            assert "track" in str(error)
    assert len(answers) != 1
    assume(answers)
    return answers


def assert_mirrored(one, other, tolerance):
    assert_allclose(one.rho, other.rho[:, ::-1, ::-1], rtol=0, atol=tolerance)
    # A height is the mass on its left, less what has come in: it falls by what passes its place.
    sums = one.height.values + other.height.values[:, ::-1, ::-1]
    assert np.ptp(sums, axis=-1).max() < tolerance


@pytest.mark.slow
@pytest.mark.parametrize("scheme", scheme_names())
@settings(max_examples=7)
@given(cases(WITH_DENSITIES), st.booleans())
def test_schemes(scheme, case, pad):
    assert_mirrored(*both(fv.solve, case, cells=50, scheme=scheme, pad=pad), 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["muscl", "hancock", "weno5"])
@settings(max_examples=4)
@given(cases(WITH_DENSITIES))
def test_the_plain_loop(scheme, case):
    assert_mirrored(*both(fv.solve, case, cells=16, scheme=scheme, flux=fv.godunov_flux), 1e-6)


@pytest.mark.parametrize("flux", [None, fv.godunov_flux])
@pytest.mark.parametrize("scheme", ["muscl", "muscl:superbee"])
def test_a_slope_at_a_corner_of_the_box_favours_neither_family(scheme, flux):
    steps = fv.Steps([0], [(0.1, 0.7), (0.7, 0.1)])
    problem = fv.Problem(fv.Model(0.3, 0.3), steps, domain=(-1, 1), boundary="outflow", times=0.1)
    result = fv.solve(problem, cells=200, scheme=scheme, flux=flux)
    assert_mirrored(result, result, 1e-12)


@settings(max_examples=12)
@given(cases(OF_THE_LINE))
def test_exact(case):
    assert_mirrored(*both(fv.exact, case, cells=10), 1e-6)


@pytest.mark.slow
@settings(max_examples=12)
@given(cases(WITH_DENSITIES))
def test_track(case):
    assert_mirrored(*both(fv.track, case, cells=10, resolution=30), 1e-9)


@settings(max_examples=10)
@given(cases(OF_THE_LINE))
def test_sample(case):
    x = np.sqrt([0.02, 0.3, 0.8])  # irrational, so as to miss the shocks
    one, other = both(fv.sample, case, x=[*-x[::-1], *x])
    assert_allclose(one, other.values[:, ::-1, ::-1], rtol=0, atol=1e-5)


@pytest.mark.slow
@settings(max_examples=2)
@given(cases(OF_THE_LINE))
def test_shocks(case):
    one, other = both(fv.shocks, case)
    other = other.isel(shock=slice(None, None, -1))
    assert one.sizes == other.sizes
    assert_allclose([one.position, one.speed], [-other.position, -other.speed], atol=1e-4)
    assert_allclose([one.left, one.right], [other.right[:, ::-1], other.left[:, ::-1]], atol=1e-4)
    families = {"alpha": "beta", "beta": "alpha", "tasep": "tasep"}
    assert one.family.values.tolist() == [families[name] for name in other.family.values]
    assert one.kind.values.tolist() == other.kind.values.tolist()


@pytest.mark.slow
@settings(max_examples=40)
@given(cases(("wall", "reservoir", "rates")))
def test_steady_state(case):
    one, other = (fv.steady_state(each.model, *each.boundary) for each in (case, case.mirrored()))
    assert_allclose(one.currents, -other.currents[::-1], rtol=0, atol=1e-6)
    states = [other.bulk, other.right, other.left]
    assert_allclose([one.bulk, one.left, one.right], mirrored_states(states), rtol=0, atol=1e-5)
    signs = other.phase[::-1].translate(str.maketrans("()+-", ")(-+"))
    assert one.phase == (other.phase if other.phase == "coexistence" else signs)
