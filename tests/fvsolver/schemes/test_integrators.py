"""The kernels' hand-written updates against the tableaux that the NumPy loop reads."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fvsolver.schemes import SCHEMES
from fvsolver.schemes.integrators import gather_stages
from fvsolver.schemes.window import CELL_WHITE, FLUX_WHITE, ROW, SIZE


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_update_follows_the_tableau(scheme):
    method, rng, n, ratio = SCHEMES[scheme].integrator, np.random.default_rng(1), 5, 0.3
    start, fluxes = rng.random((2, n)), rng.random((len(method.nodes), 2, n + 1))
    window = np.zeros(SIZE)
    cells = window[CELL_WHITE:][: 2 * ROW].reshape(2, ROW)[:, :n]
    flux = window[FLUX_WHITE:][: 2 * ROW].reshape(2, ROW)[:, : n + 1]
    cells[:] = start
    for stage, shares in enumerate([*method.tableau[1:], method.weights]):
        flux[:] = fluxes[stage]
        if method.gathers and stage == len(fluxes) - 1:
            gather_stages(window, n)
        method.update(window, n, ratio, stage)
        total = np.tensordot(shares, fluxes[: stage + 1], 1)
        assert_allclose(cells, start - ratio * np.diff(total), rtol=0, atol=1e-15)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_later_stages_read_the_ends_at_the_time_that_they_have_come_to(scheme):
    method = SCHEMES[scheme].integrator
    assert method.nodes[1:] == tuple(map(sum, method.tableau[1:]))
