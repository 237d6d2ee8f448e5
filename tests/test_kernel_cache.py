"""The cache of compiled kernels, on a toy package that borrows the real decorators."""

import os
import subprocess
import sys

import numba
import pytest
from children import printed_by

from _fvsupport import kernel_cache
from fvsolver.schemes import SCHEMES
from riemann_exact import arithmetic, formulas

KERNEL = """
from _fvsupport.jit import compiled, pointwise
from .deep import constants

@pointwise
def helper(x):
    return constants.FACTOR * x

@compiled
def kernel(x):
    return helper(x)
"""
CALL = "import toy.loop; print(toy.loop.kernel(1.0))"
# A forked child shares numba with the tests, but neither their settings nor our decorators.
AFRESH = """
import os, sys, numba
for name in [name for name in os.environ if "NUMBA" in name]:
    del os.environ[name]
for name in [name for name in sys.modules if name.startswith("_fvsupport")]:
    del sys.modules[name]
os.environ["NUMBA_DEBUG_CACHE"] = "1"
numba.config.reload_config()
os.chdir({folder!r})
sys.path.insert(0, {folder!r})
sys.dont_write_bytecode = True
"""


@pytest.fixture
def toy(tmp_path):
    package = tmp_path / "toy"
    (package / "deep").mkdir(parents=True)
    (package / "loop.py").write_text(KERNEL)
    (package / "deep" / "constants.py").write_text("FACTOR = 2")
    return package


def run(toy, code=CALL):
    """What the code prints last, and whether its kernel came from the cache."""
    numba.njit(lambda: 0)()  # which sets the compiler up once for all children
    said = printed_by(AFRESH.format(folder=str(toy.parent)) + code)
    return said.splitlines()[-1], "data loaded" in said


def run_with(toy, code=CALL, **settings):
    """As `run`, but in a new interpreter, which reads numba's `settings` as it starts."""
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    done = subprocess.run(
        [sys.executable, "-B", "-c", code],
        cwd=toy.parent,
        env=environment | {"NUMBA_DEBUG_CACHE": "1"} | settings,
        capture_output=True,
        text=True,
    )
    said = done.stderr if done.returncode else done.stdout
    return said.splitlines()[-1], "data loaded" in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    "removal",
    [
        "del numba.core.codegen.get_host_cpu_features",
        "del numba.core.dispatcher.Dispatcher.stats",
        "del numba.core.cpu.CPUTargetOptions; sys.modules['numba.core.event'] = None",
    ],
)
def test_a_private_name_of_numbas_may_go(toy, removal):
    # Numba itself still needs some of them once, so it gets to use them first.
    code = f"import sys, numba; numba.njit(lambda: 0)(); {removal}; {CALL}"
    assert run(toy, code) == ("2.0", False)


@pytest.mark.slow
def test_an_upgrade_between_import_and_first_call_leaves_no_old_code_behind(toy):
    upgrade = "import toy.loop; open('toy/deep/constants.py', 'w').write('FACTOR = 3'); "
    assert run(toy, upgrade + CALL) == ("2.0", False)
    assert run(toy) == ("3.0", False)
    assert run(toy) == ("3.0", True)
    assert len(list(toy.rglob("*.nbc"))) == 1


@pytest.mark.slow
def test_damage_costs_one_compilation(toy):
    run(toy)
    (data,), (index,) = toy.rglob("*.nbc"), toy.rglob("*.nbi")
    flipped = bytearray(data.read_bytes())
    flipped[200] ^= 1
    for file, content in [(data, flipped), (data, flipped[:99]), (index, b"")]:
        file.write_bytes(content)
        assert run(toy) == ("2.0", False)
    assert run(toy) == ("2.0", True)


@pytest.mark.slow
def test_other_settings_and_processors_have_their_own_entries(toy):
    assert run_with(toy, NUMBA_BOUNDSCHECK="1") == ("2.0", False)
    assert run_with(toy, NUMBA_CPU_NAME="generic") == ("2.0", False)
    host = "import llvmlite.binding as b; b.get_host_cpu_name = b.get_host_cpu_features = None; "
    assert run_with(toy, host + CALL, NUMBA_CPU_NAME="generic") == ("2.0", True)
    assert run(toy) == ("2.0", False)
    assert run_with(toy, NUMBA_BOUNDSCHECK="1", NUMBA_NUM_THREADS="1") == ("2.0", True)


@pytest.mark.slow
def test_a_full_cache_is_read_where_nothing_can_be_written(toy):
    # Permissions would not stop root.
    read_only = """
import os, sys, toy.loop
def refuse(event, arguments):
    if event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR) or event == "os.mkdir":
        raise OSError(30, "Read-only file system")
sys.addaudithook(refuse)
print(toy.loop.kernel(1.0), toy.loop.kernel(2))
"""
    run(toy)
    assert run(toy, read_only) == ("2.0 4", True)


@pytest.mark.slow
def test_without_the_compiler_there_is_one_clear_line(toy):
    message, _ = run_with(toy, NUMBA_DISABLE_JIT="1")
    assert message.startswith("RuntimeError") and "unset NUMBA_DISABLE_JIT" in message


def test_a_real_kernel_is_known_by_all_that_it_reads(monkeypatch):
    def key():
        return kernel_cache._digest(SCHEMES["godunov"].march)

    first = key()
    for owner, name, value in [
        (formulas, "TINY", 1e-200),
        (formulas.currents, "__code__", formulas.holes.__code__),
        (arithmetic._emit_fma, "__code__", arithmetic.larger.__code__),
    ]:
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, value)
            assert key() != first
    assert key() == first
