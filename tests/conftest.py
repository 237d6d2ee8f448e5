import compileall
import gc
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ["MPLBACKEND"] = "Agg"
# At Python's default of 700 new objects, an eighth of the tests' time goes to garbage collection.
gc.set_threshold(50_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Compile once, for all the workers and all the processes that the tests start."""
    if hasattr(config, "workerinput"):
        return
    root = Path(importlib.util.find_spec("fvsolver").origin).parents[1]
    # An installed copy would have a cache of its own.
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(root), os.getenv("PYTHONPATH")]))
    for package in ("fvsolver", "microscopic", "riemann_exact", "_fvsupport"):
        compileall.compile_dir(root / package, quiet=2)
    # The quick tests are mostly run on a warm cache, where even looking takes some seconds.
    if config.getoption("numprocesses", None) and config.getoption("markexpr") != "not slow":
        subprocess.run([sys.executable, "-m", "fvsolver", "compile"], check=True)


def pytest_collection_finish():
    """Spare the garbage collector the modules and the tests, which all live to the end."""
    gc.freeze()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path
