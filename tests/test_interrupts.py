"""Ctrl-C is never lost and leaves nothing running. Users' code runs where they can stop it."""

import _thread
import multiprocessing
import os
import signal
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fvsolver as fv
from _fvsupport.interrupts import deferring_interrupts, stop_if_interrupted
from _fvsupport.jit import compiled
from _fvsupport.workers import is_inside_task
from fvsolver.io import netcdf

pytestmark = pytest.mark.usefixtures("in_scratch_folder")
WAVES = fv.load_problem("waves")


@pytest.fixture(autouse=True)
def _usual_handler():
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("signals reach only the main thread")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def press_inside_a_callback():
    """Python drops an exception that is raised there."""
    weakref.finalize(threading.Event(), signal.raise_signal, signal.SIGINT)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_one_that_python_drops_is_raised_again():
    def flux(model, left, right):
        calls.append(press_inside_a_callback())
        return fv.godunov_flux(model, left, right)

    calls, expected = [], fv.solve(WAVES, cells=50)
    with pytest.raises(KeyboardInterrupt):
        fv.solve(WAVES, cells=50, flux=flux)
    assert len(calls) == 1
    assert fv.solve(WAVES, cells=50).equals(expected)


def test_one_during_a_compilation_leaves_the_compiler_whole():
    from numba.extending import overload

    def helper(x):
        raise NotImplementedError

    presses = [signal.SIGINT]

    @overload(helper)
    def _(x):
        while presses:
            signal.raise_signal(presses.pop())
        return lambda x: 2 * x

    namespace = {"helper": helper, "__name__": "scratch"}
    exec("def double(x): return helper(x)", namespace)  # with no file, it has no cache
    double = compiled(namespace["double"])
    with pytest.raises(KeyboardInterrupt):
        double(1)
    assert double(2) == 4


def test_a_point_that_is_busy_in_python_stops_too():
    def point(a):
        if a == 1:
            _thread.interrupt_main()
        while True:
            time.sleep(0.001)

    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        fv.sweep(point, a=[1, 2, 3])
    for thread in set(threading.enumerate()) - before:
        thread.join(20)
        assert not thread.is_alive()


@pytest.mark.slow
def test_a_study_calls_users_code_on_the_calling_thread():
    def noting(value):
        threads.add(threading.current_thread())
        return value

    threads, cells = set(), [8, 16, 32]
    fv.convergence(WAVES, cells=cells, schemes=lambda p, n: noting(p.cell_averages(n)))
    fv.convergence(WAVES.replace(initial=lambda x: noting((0.2 + 0 * x, 0.3))), cells=cells)
    tide = fv.Reservoir(lambda t: noting((0.2, 0.3)), deep=False)
    fv.convergence(WAVES.replace(boundary=(tide, "wall"), times=0.1), cells=cells[:2])
    fv.trajectories(WAVES.model, "b.", tagged=0, times=1, boundary=(tide, "wall"), replicas=3)
    assert threads == {threading.current_thread()}


def test_a_handler_of_the_users_own_is_obeyed():
    presses = []
    signal.signal(signal.SIGINT, own := lambda *_: presses.append(1))
    found = fv.sweep(lambda a: signal.raise_signal(signal.SIGINT) or a, a=[7])
    assert signal.signal(signal.SIGINT, signal.default_int_handler) is own
    assert presses == [1] and np.array_equal(found.value, [7])


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("stop", [SystemExit, TimeoutError])
def test_any_other_handler_waits_until_it_is_safe_to_save_and_to_raise(stop, monkeypatch):
    def handler(number, frame):
        fv.save(result, "rescued.nc")
        raise stop

    def write(shield, data):
        while signals:
            signal.raise_signal(signals.pop())
        return usual_write(shield, data)

    result, signals, usual_write = fv.solve(WAVES, cells=4), [signal.SIGTERM], netcdf._Shield.write
    monkeypatch.setattr(netcdf._Shield, "write", write)
    before = signal.signal(signal.SIGTERM, handler)
    try:
        with pytest.raises(stop):
            fv.save(result, "a.nc")
    finally:
        assert signal.signal(signal.SIGTERM, before) is handler
    assert os.listdir() == ["rescued.nc"] and fv.load("rescued.nc").equals(result)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_has_none_of_our_locks_handlers_or_flags():
    def child():
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
        assert not is_inside_task() and netcdf._LOCK.acquire(blocking=False)
        stop_if_interrupted()

    def point(a):
        with ThreadPoolExecutor(1) as other, deferring_interrupts():
            other.submit(netcdf._LOCK.acquire).result()
            signal.raise_signal(signal.SIGINT)
            process.start()
            other.submit(netcdf._LOCK.release).result()

    process = multiprocessing.get_context("fork").Process(target=child)
    with pytest.raises(KeyboardInterrupt):
        fv.sweep(point, a=[1])
    process.join()
    assert process.exitcode == 0
