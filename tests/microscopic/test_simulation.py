import _thread
import math
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

from _fvsupport.progress import progress_bar
from microscopic import BLACK, HOLE, WHITE, Lattice, Reservoir, simulate


def waves(x):
    return 0.35 + 0.25 * np.sin(2 * np.pi * x), 0.3


def test_result_layout_and_statistics():
    result = simulate(
        0.7, 1.2, waves, times=2, sites=103, cells=10, replicas=90, seed=1, keep_replicas=True
    )
    assert dict(result.sizes) == {"time": 2, "species": 2, "x": 10, "x_edge": 11, "replica": 90}
    assert result.time.values.tolist() == [0, 2]
    assert (result.method, result.boundary, result.sites) == ("lattice", "periodic", 103)
    for name in ("rho", "height"):
        samples = result[f"{name}_replicas"]
        assert samples.dims == ("replica", *result[name].dims)
        assert np.allclose(result[name], samples.mean("replica"))
        assert np.allclose(result[f"{name}_stderr"], samples.std("replica", ddof=1) / 90**0.5)
    assert np.allclose(np.diff(result.height), result.rho * 0.1)
    assert np.allclose(result.rho_replicas.sum("x").diff("time"), 0)


def test_cells_share_the_sites_that_they_cut():
    result = simulate(1, 1, lambda x: (x < 1, x > 2), domain=(0, 3), times=0, sites=3, cells=2)
    assert np.allclose(result.rho, [[[2 / 3, 0], [0, 2 / 3]]])
    assert np.allclose(result.height, [[[0, 1, 1], [0, 0, 1]]])


def test_initial_state_has_the_profile_across_chunks():
    result = simulate(1, 1, waves, times=0, sites=150_001, cells=50, replicas=4, seed=1)
    white, black = result.rho.values[0]
    assert abs(white - waves(result.x.values)[0]).max() < 0.02
    assert abs(black - 0.3).max() < 0.02


def test_outflow_continues_the_limits_from_inside():
    def profile(x):
        return (0, 1) if 0 < x < 1 else (1, 0)

    result = simulate(1, 1, profile, boundary="outflow", sites=50, seed=1)
    assert (result.rho.sel(species="black") == 1).all()


def test_scalar_profile_gives_the_same_run():
    def scalar(x):
        return 0.35 + 0.25 * math.sin(2 * math.pi * x), 0.3

    first, second = (simulate(0.7, 1.2, f, sites=100, seed=1) for f in (waves, scalar))
    assert first.identical(second)


@pytest.mark.parametrize("boundary", ["periodic", "wall"])
def test_single_site_never_changes(boundary):
    result = simulate(2, 3, waves, sites=1, times=5, boundary=boundary, seed=1)
    assert (result.height.diff("time") == 0).all()


def test_single_replica_says_why_it_has_no_error_bar():
    result = simulate(1, 1, waves, sites=10, replicas=1, seed=1)
    assert result.rho_stderr.isnull().all()
    assert "two replicas" in result.height_stderr.comment


def test_closed_box_sorts_itself():
    lattice = Lattice(0.5, 2, "xb*.ow", seed=1, boundary="wall")
    assert lattice.configuration.tolist() == [BLACK, BLACK, HOLE, HOLE, WHITE, WHITE]
    for duration in (0, 150, 50):
        lattice.advance(duration)
    assert lattice.configuration.tolist() == [WHITE, WHITE, HOLE, HOLE, BLACK, BLACK]
    assert lattice.time == 200


def test_lattice_reservoir_runs_on_the_lattice_clock():
    source = Reservoir(lambda t: (0, t > 100))
    lattice = Lattice(1, 1, [HOLE] * 3, seed=1, boundary=(source, "wall"))
    lattice.advance(100)
    assert (lattice.configuration == HOLE).all()
    lattice.advance(100)
    assert (lattice.configuration == BLACK).all()


def test_progress_is_silent_unless_forced_and_leaves_no_thread(capsys):
    threads = threading.active_count()
    simulate(1, 1, waves, sites=10, seed=1)
    assert capsys.readouterr() == ("", "")
    simulate(1, 1, waves, sites=10, seed=1, progress=True)
    assert "100%" in capsys.readouterr().err
    assert threading.active_count() == threads


def test_only_the_outermost_bar_shows(capsys, monkeypatch):
    monkeypatch.setattr("_fvsupport.progress._is_watched", lambda: True)
    monkeypatch.setattr("_fvsupport.progress._QUIET_SECONDS", 0)
    with progress_bar(1, "outer"), progress_bar(1, "inner") as advance:
        advance(1)
    shown = capsys.readouterr().err
    assert "outer" in shown
    assert "inner" not in shown


@pytest.mark.slow
def test_import_is_light_and_independent():
    heavy = "{'xarray', 'tqdm', 'fvsolver', 'riemann_exact'}"
    code = f"import sys, microscopic; assert not {heavy} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_interrupt_ends_an_endless_run_and_its_threads(request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    simulate(1, 1, waves, sites=10, seed=1)
    threads = set(threading.enumerate())
    timer = threading.Timer(0.3, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        simulate(1, 1, waves, times=1e5, threads=1, seed=1)
    timer.join()
    assert set(threading.enumerate()) == threads
