import numpy as np
import pytest
from numpy.testing import assert_allclose

import fvsolver as fv

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
WAVES = fv.load_problem("waves")


def start(initial, cells, times=0, domain=(0, 2)):
    return fv.solve(fv.Problem(fv.Model(1, 1), initial, times=times, domain=domain), cells=cells)


@pytest.mark.parametrize(
    ("norm", "white"), [("l1", 0.7), ("l2", 0.5), ("max", 0.4), ("height", 0.3)]
)
def test_norms(norm, white):
    a, b = start(np.array([[0.4, 0.1], [0.2, 0.2]]), 2), start(([0.1, 0.5], 0.2), 6)
    for result in (fv.distance(a, b, norm), fv.distance(b, a.isel(time=0), norm)):
        assert result.dims == ("time", "species")
        assert_allclose(result, [[white, 0]], atol=1e-15)


def test_one_profile_on_grids_that_do_not_nest():
    a, b = (start(lambda x: (x / 4, 0.1), cells) for cells in (30, 1001))
    with pytest.warns(UserWarning, match="30 and 1001 cells do not nest"):
        assert fv.distance(a, b).max() < 1e-5


def test_grids_that_do_not_nest_are_mentioned_only_where_that_matters():
    smooth = WAVES.replace(times=0.1)
    truth = fv.exact(smooth, cells=400)
    with pytest.warns(UserWarning, match=r"do not nest.* 1\.\de-04"):
        fv.distance(fv.solve(smooth, cells=300, scheme="muscl"), truth)
    crude = fv.solve(smooth, cells=30, scheme="lax-friedrichs")
    true_error = fv.distance(crude, fv.exact(smooth, cells=30))[-1]
    assert_allclose(fv.distance(crude, truth)[-1], true_error, rtol=1e-3)


def test_only_shared_times_are_compared():
    a, b = start((0.1, 0.1), 4, [0, 0.1 + 0.2, 1]), start((0.1, 0.1), 4, [0.2, 0.3])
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


def test_times_in_single_precision_match_and_others_do_not():
    single = fv.solve(WAVES.replace(times=np.float32([0, 0.1, 0.3])), cells=9)
    double = fv.solve(WAVES.replace(times=[0, 0.1, 0.3]), cells=9)
    assert fv.distance(single, double).shape == (3, 2)
    assert fv.distance(single, double).max() < 1e-7
    assert fv.plot.profiles(single, double, time=0.1).get_title() == "$t = 0.1$"
    late = [fv.Problem(WAVES.model, (0, 0), start=1e6, times=[1e6 + t]) for t in (0.25, 0.5)]
    with pytest.raises(ValueError, match="share no time"):
        fv.distance(*(fv.solve(problem, cells=1) for problem in late))


def test_close_times_are_each_matched_with_their_own():
    result = fv.solve(WAVES.replace(times=[0.5, 0.5 + 1e-11]), cells=9)
    assert fv.distance(result, result).values.tolist() == [[0, 0]] * 2


def test_results_that_end_at_different_times_say_so():
    a, b = (fv.solve(WAVES.replace(times=time), cells=9) for time in (0.5, 0.6))
    with pytest.warns(UserWarning, match=r"ends at t = 0.*\[0, 0\.5\].*\[0, 0\.6\]"):
        fv.distance(a, b)
    with pytest.raises(ValueError, match="a has lost its time"):
        fv.distance(a.isel(time=-1, drop=True), a)
