import pytest
from numpy.testing import assert_allclose

import fvsolver as fv


def start(initial, cells, times=0, domain=(0, 2)):
    return fv.solve(fv.Problem(fv.Model(1, 1), initial, times=times, domain=domain), cells=cells)


@pytest.mark.parametrize(
    ("norm", "white"), [("l1", 0.7), ("l2", 0.5), ("max", 0.4), ("height", 0.3)]
)
def test_norms(norm, white):
    a, b = start([[0.4, 0.1], [0.2, 0.2]], 2), start([[0.1, 0.5], [0.2, 0.2]], 6)
    for result in (fv.distance(a, b, norm), fv.distance(b, a.isel(time=0), norm)):
        assert result.dims == ("time", "species")
        assert_allclose(result, [[white, 0]], atol=1e-15)


def test_one_profile_on_grids_that_do_not_nest():
    a, b = (start(lambda x: (x / 4, 0.1), cells) for cells in (30, 1001))
    assert fv.distance(a, b).max() < 1e-5


def test_only_shared_times_are_compared():
    a, b = start((0.1, 0.1), 4, [0, 0.1 + 0.2, 1]), start((0.1, 0.1), 4, [0.3, 0.5])
    assert fv.distance(a, b).time.values.tolist() == [0.1 + 0.2]


def test_results_that_cannot_be_compared():
    a = start((0.1, 0.1), 4)
    with pytest.raises(ValueError, match="one domain"):
        fv.distance(a, start((0.1, 0.1), 4, domain=(0, 1)))
    with pytest.raises(ValueError, match="share no time"):
        fv.distance(a, start((0.1, 0.1), 4, [1]))
    with pytest.raises(ValueError, match="l1, l2, max, height"):
        fv.distance(a, a, "l3")
    with pytest.raises(TypeError, match="b must be a result"):
        fv.distance(a, a.rho.values)
