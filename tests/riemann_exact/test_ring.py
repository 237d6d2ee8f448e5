from fractions import Fraction
from math import comb

import pytest
from master_equation import bond_currents, generator, stationary_law
from numpy.testing import assert_allclose

from riemann_exact import Model, ring_currents


def test_a_known_value():
    expected = -0.154116884319718, 0.169861998703343
    assert_allclose(ring_currents(Model(0.3, 0.4), 2, 2, 2), expected, atol=1e-15)


@pytest.mark.slow
@pytest.mark.parametrize("rates", [(0.3, 0.4), (1, 1), (0.5, 0.5), (3, 0.2), (1.7, 2)])
def test_the_null_vector_of_the_generator_for_every_filling(rates):
    states, matrix = generator(*rates, 6)
    for white in range(7):
        for black in range(7 - white):
            expected = bond_currents(*rates, *stationary_law(states, matrix, (white, black)))
            currents = ring_currents(Model(*rates), white, black, 6 - white - black)
            assert_allclose(currents, expected, atol=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("rates", [(0.25, 0.375), (48, 0.015625), (2.0**-40, 2.0**40), (3, 2)])
@pytest.mark.parametrize("counts", [(300, 300, 400), (1, 998, 1), (499, 500, 1), (997, 1, 2)])
def test_the_determinant_in_exact_arithmetic(rates, counts):
    def residue(rate, a, b, c):
        terms = (comb(b + a - 2 - k, a - 1 - k) * comb(c + k - 1, k) / rate**k for k in range(a))
        return (-1) ** (b + c) * sum(terms) / rate**c

    (alpha, beta), (w, b, s) = map(Fraction, rates), counts
    second = residue(alpha, w, b, s), residue(alpha, w + 1, b, s), -residue(alpha, w, b + 1, s)
    third = residue(beta, b, w, s), -residue(beta, b, w + 1, s), residue(beta, b + 1, w, s)
    minors = [second[i] * third[j] - second[j] * third[i] for i, j in ((1, 2), (2, 0), (0, 1))]
    phis = [-(x * minors[1] + y * minors[2]) / minors[0] for x, y in ((-b - s, -w), (b, w + s))]
    assert_allclose(
        ring_currents(Model(*rates), *counts), [float(phi) / 1000 for phi in phis], 1e-14
    )


@pytest.mark.parametrize("rates", [(0.3, 0.4), (1.7, 2)])
def test_large_rings_tend_to_the_hydrodynamic_currents(rates):
    model = Model(*rates)
    small, large = (ring_currents(model, 2 * n, 3 * n, 5 * n) for n in (1000, 2000))
    assert_allclose(2 * large - small, model.currents((0.2, 0.3)), atol=1e-7)


def test_one_white_particle_is_not_none():
    model = Model(0.5, 3)
    assert ring_currents(model, 0, 800, 200)[1] == pytest.approx(3 * 0.8 * 0.2, rel=2e-3)
    assert ring_currents(model, 1, 800, 199)[1] == pytest.approx(0.2, rel=2e-2)
    assert ring_currents(model, 1, 0, 0).tolist() == [0, 0]


@pytest.mark.parametrize(
    "counts", [(0, 0, 0), (-1, 2, 2), (0.2, 0.3, 0.5), (1, 1, 10**12), ("1", 1, 1)]
)
def test_bad_counts(counts):
    with pytest.raises((ValueError, TypeError), match="sites"):
        ring_currents(Model(1, 1), *counts)
