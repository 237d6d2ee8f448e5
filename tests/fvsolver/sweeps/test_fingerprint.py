"""A sweep resumes only if nothing that its function can reach has changed."""

import functools
import importlib
import io
import json
import os
import shutil
import subprocess
import sys
import textwrap
import threading
import tracemalloc
import types
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from stored_sweeps import fingerprint

import fvsolver as fv
from fvsolver.cli import main
from fvsolver.sweeps import record
from fvsolver.sweeps.fingerprint import Fingerprint

pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning"),
    pytest.mark.usefixtures("in_scratch_folder"),
]
IMPORTS = "import collections, dataclasses, enum, functools, numpy as np, operator, random, re\n"
# Each defines f(a), whose value depends on EDIT.
SCRIPTS = {
    "post_init": """
        @dataclasses.dataclass
        class Rates:
            rate: float
            def __post_init__(self): self.rate *= EDIT
        def f(a): return Rates(a).rate""",
    "operator": """
        class Rate:
            def __mul__(self, a): return a * EDIT
        def f(a): return Rate() * a""",
    "field that is not compared": """
        @dataclasses.dataclass(slots=True)
        class Rates:
            rate: float = dataclasses.field(compare=False)
        rates = Rates(EDIT)
        def f(a): return rates.rate""",
    **{
        wrapper: f"""
        class Rates:
            @{wrapper}
            def rate(*self): return EDIT
        def f(a): return int(np.sum(Rates().rate{call}))"""
        for wrapper, call in [
            ("functools.cached_property", ""),
            ("property", ""),
            ("classmethod", "()"),
            ("staticmethod", "()"),
        ]
    },
    "frompyfunc": "g = np.frompyfunc(lambda a: a * EDIT, 1, 1)\ndef f(a): return g(a)",
    "singledispatch": """
        g = functools.singledispatch(lambda a: 0)
        g.register(int, lambda a: EDIT)
        def f(a): return g(a)""",
    "bound dict.get": "g = {1: EDIT}.get\ndef f(a): return g(a)",
    "an object met before": """
        slow, fast = [1], [2]
        models = {"a": slow, "b": fast, "c": slow}
        models["a"] = [None, slow, fast][EDIT]
        def f(a): return models["a"][0]""",
    "attribute of a function": "def f(a): return f.rate\nf.rate = EDIT",
    "enumeration": "class E(enum.Enum): A = EDIT\ndef f(a): return E.A.value",
    "named tuple": "r = collections.namedtuple('R', 'a')(EDIT)\ndef f(a): return r.a",
    "default of a dict": "d = collections.defaultdict(lambda: EDIT)\ndef f(a): return d[a]",
    "itemgetter": "g = operator.itemgetter(EDIT)\ndef f(a): return g([0, 1, 2])",
    "random": "r = random.Random(EDIT)\ndef f(a): return r.random()",
    "pattern": "p = re.compile('EDIT')\ndef f(a): return int(p.pattern)",
    "mask": "m = np.ma.array([9, 9], mask=[0, EDIT - 1], fill_value=9)\nf = lambda a: m.count()",
    "set in a cycle": """
        class Node: pass
        node = Node(); node.near, node.rate = {node, "a", "b"}, EDIT
        def f(a): return node.rate""",
    "callable object": "class F:\n    def __call__(self, a): return EDIT\nf = F()",
}


def sweep_of(script, edit, **options):
    namespace = {"__name__": "__main__"}
    exec(IMPORTS + textwrap.dedent(script).replace("EDIT", str(edit)), namespace)
    return fv.sweep(namespace["f"], a=[1], checkpoint="kept", **options).value.item()


@pytest.mark.slow
@pytest.mark.parametrize("name", SCRIPTS)
def test_an_edit_is_refused_and_no_edit_is_not(name):
    assert sweep_of(SCRIPTS[name], 1) == sweep_of(SCRIPTS[name], 1)
    with pytest.raises(ValueError, match="different run"):
        sweep_of(SCRIPTS[name], 2)


def test_exchanged_parameters_are_an_edit():
    fv.sweep(lambda a, b: a - b, a=[1], b=[2], checkpoint="kept")
    with pytest.raises(ValueError, match="another code"):
        fv.sweep(lambda b, a: b - a, a=[1], b=[2], checkpoint="kept")


@pytest.mark.parametrize(
    ("file", "script"),
    [
        ("lib/own.py", "def f(a):\n    from own import g\n    return g()"),
        ("lib/own/deep.py", "def f(a):\n    import own.deep\n    return own.deep.g()"),
        ("lib/own/deep.py", "def f(a):\n    from own import deep\n    return deep.g()"),
        ("lib/profile.py", "from profile import g\ndef f(a): return g()"),
        ("my-packages/own.py", "import own\ndef f(a): return own.g()"),
    ],
)
def test_an_edit_in_a_module_is_refused(file, script, monkeypatch):
    def run(edit):
        Path(file).write_text(f"def g(): return {edit}")
        importlib.invalidate_caches()
        with monkeypatch.context() as patch:
            patch.delitem(sys.modules, "profile", raising=False)
            try:
                return sweep_of(script, edit)
            finally:
                for name in ("own", "own.deep", "profile"):
                    sys.modules.pop(name, None)

    Path(file).parent.mkdir(parents=True)
    monkeypatch.syspath_prepend(Path(Path(file).parts[0]).resolve())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    assert run(1) == run(1) == 1
    with pytest.raises(ValueError, match="different run"):
        run(2)


@pytest.mark.slow
def test_another_process_recognises_the_same_script():
    functions = [
        f"exec({IMPORTS + textwrap.dedent(script).replace('EDIT', '1')!r}, d := dict(__name__="
        "'__main__')); held.append(d['f'])"
        for script in SCRIPTS.values()
    ]
    code = "\n".join(["held = []", *functions])
    code += "\nimport fvsolver as fv, pandas as pd, scipy.stats as s, scipy.special as p"
    code += "\nheld += [fv.load_problem('waves'), pd.DataFrame({'a': ['b']}), s.norm(1).pdf, p.erf]"
    code += "\nfv.sweep(lambda a: len(held), a=[1], checkpoint='kept')"
    for seed in "12":
        command = [sys.executable, "-W", "error::UserWarning", "-c", code]
        subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": seed}, check=True)


def test_what_cannot_be_looked_into_gets_a_warning_on_resuming():
    numbers, lock, pool = (n for n in range(9)), threading.Lock(), ThreadPoolExecutor(1)
    for folder, function, words in [
        ("generator", lambda a: next(numbers), "a generator"),
        ("eval", lambda a: eval("a"), "gets from eval"),
        ("import", lambda a: importlib.import_module("math").pi, "gets from import_module"),
        ("pool", lambda a: pool.submit(abs, a).result(), "ThreadPoolExecutor"),
    ]:
        first = fv.sweep(function, a=[1], checkpoint=folder)
        with pytest.warns(fv.SweepWarning, match=f"cannot look into .*{words}") as caught:
            assert fv.sweep(function, a=[1], checkpoint=folder).identical(first)
        assert caught[0].filename == __file__
        fv.sweep(function, a=[1], checkpoint=folder, trust_checkpoint=True)
    for _ in range(2):
        fv.sweep(lambda a: lock.locked(), a=[1], checkpoint="lock")
    pool.shutdown()


def test_so_does_a_file_or_a_variable_that_the_function_names(monkeypatch):
    def run():
        def rate(a):
            return float(Path("rate.txt").read_text()) * float(os.environ["RATE"])

        return fv.sweep(rate, a=[1], checkpoint="kept")

    Path("rate.txt").write_text("1")
    monkeypatch.setenv("RATE", "1")
    assert run().identical(run())
    Path("rate.txt").write_text("2")
    monkeypatch.setenv("RATE", "2")
    for _ in range(2):
        with pytest.warns(fv.SweepWarning, match=r"RATE has changed.*rate\.txt has changed"):
            run()


def test_an_older_folder_is_guarded_from_its_first_resumption_on():
    Path("kept").mkdir()
    stored = Path(__file__).parents[2] / "data" / "post-init-checkpoint-v2.json"
    Path("kept/checkpoint.json").write_text(stored.read_text())
    with pytest.warns(fv.SweepWarning, match="cannot see edits"):
        assert sweep_of(SCRIPTS["post_init"], 1) == 1
    assert json.loads(Path("kept/checkpoint.json").read_text())["version"] == 2
    with pytest.raises(ValueError, match="another Rates"):
        sweep_of(SCRIPTS["post_init"], 2)


@pytest.mark.parametrize(
    "function",
    [
        lambda a, folder=Path("data"): np.loadtxt(folder / "rate-1.txt"),
        lambda a: np.loadtxt(f"data/rate-{a}.txt"),
    ],
)
def test_a_file_whose_path_is_built_is_watched_too(function):
    Path("data").mkdir()
    Path("data/rate-1.txt").write_text("1")
    for _ in range(2):
        fv.sweep(function, a=[1], checkpoint="kept")
    Path("data/rate-1.txt").write_text("2")
    with pytest.warns(fv.SweepWarning, match=r"rate-1\.txt has changed"):
        fv.sweep(function, a=[1], checkpoint="kept")


def test_neither_an_odd_object_nor_another_job_stops_a_sweep(monkeypatch):
    np.savez("table.npz", v=[5, 7])
    with np.load("table.npz") as table:
        assert fv.sweep(lambda a: table["v"][a], a=[1], checkpoint="table").value == 7
    environ = os.environ
    for job in "12":
        monkeypatch.setenv("SLURM_JOB_ID", job)
        fv.sweep(lambda a: len(environ["PATH"]), a=[1], checkpoint="kept")


UTILS = """
import time, types
T0, RATE = time.perf_counter_ns(), EDIT
def rate(): return RATE
def hidden(): return globals()["RA" + "TE"]
inner = types.ModuleType("inner")
inner.T0, inner.RATE = T0, RATE
"""


def digests_with_utils(script, edit, monkeypatch, started=None):
    utils = types.ModuleType("utils")
    exec(UTILS.replace("EDIT", str(edit)), vars(utils))
    utils.T0 = utils.inner.T0 = started or utils.T0
    monkeypatch.setitem(sys.modules, "utils", utils)
    exec(script, namespace := {"__name__": "__main__"})
    return Fingerprint(namespace["f"], {}).digests


@pytest.mark.parametrize(
    "script",
    [
        "import utils\nf = lambda a: utils.rate()",
        "import utils as u\ng = lambda: [u.inner.RATE for _ in 'a']\nf = lambda a: g()",
        "def f(a):\n    import utils\n    return utils.RATE",
        "def f(a):\n    from utils import rate\n    return rate()",
    ],
)
def test_a_module_counts_by_the_members_that_are_named(script, monkeypatch):
    first, same, edited = (digests_with_utils(script, edit, monkeypatch) for edit in (1, 1, 2))
    assert first == same != edited


@pytest.mark.parametrize(
    "script",
    [
        "import utils\nf = lambda a: getattr(utils, 'RA' + a)",
        "import utils\nf = lambda a: vars(utils.inner)[a]",
        "import utils\nf = lambda a: utils.__dict__[a]",
        "import utils\nf = lambda a: utils.hidden()",
        "def f(a):\n    import utils as u\n    return getattr(u, a)",
        "def f(a):\n    from utils import inner as i\n    return getattr(i, a)",
    ],
)
def test_and_by_all_of_them_if_any_could_be_used(script, monkeypatch):
    first, same, edited = (digests_with_utils(script, e, monkeypatch, 1) for e in (1, 1, 2))
    assert first == same != edited


@pytest.mark.slow
def test_a_script_with_a_bar_a_picture_and_its_own_path_resumes():
    script = """
        import io, tqdm, matplotlib.figure
        bar, __file__ = tqdm.tqdm(file=io.StringIO()), str(random.random())
        ax = matplotlib.figure.Figure().subplots()
        ax.set_xlim(0, EDIT)
        def f(a): return bar.update() or __file__ and ax.get_xlim()[1]"""
    sweep_of(script, 1)
    with pytest.warns(fv.SweepWarning, match="cannot look into a tqdm"):
        assert sweep_of(script, 1) == 1
    with pytest.raises(ValueError, match="another ax in"):
        sweep_of(script, 2)


def test_settings_beside_an_open_output_still_count():
    first, second = (types.SimpleNamespace(rate=rate, log=io.StringIO()) for rate in (1, 2))
    assert fingerprint(first) != fingerprint(second)


def test_a_folder_that_holds_a_whole_modules_fingerprint_resumes_and_sees_edits(monkeypatch):
    def run(rate):
        monkeypatch.setitem(sys.modules, "utils", utils := types.ModuleType("utils"))
        utils.rate, utils.other = np.ma.array([rate]), 5
        return sweep_of("import utils\nf = lambda a: utils.rate[0]", 1)

    with monkeypatch.context() as patch:
        patch.setattr(record, "Fingerprint", lambda *sweep: Fingerprint(*sweep, as_before=True))
        run(1)
    stored = json.loads(Path("kept/checkpoint.json").read_text())
    del stored["fingerprint rule"]
    Path("kept/checkpoint.json").write_text(json.dumps(stored))
    with pytest.raises(ValueError, match="another utils"):
        run(2)
    assert run(1) == run(1) == 1


@pytest.mark.parametrize(
    ("held", "draw", "name"),
    [
        ("rng = np.random.default_rng(1)", "rng.integers(9)", "rng"),
        ("seeds = np.random.SeedSequence(1)", "len(seeds.spawn(1))", "seeds"),
        ("draw = random.Random(1).random", "draw()", "draw"),
        ("", "np.random.rand()", "numpy.random"),
        ("", "random.random()", "random"),
        ("rng = np.random.default_rng(1)", "np.random.default_rng(a).random() * bool(rng)", None),
    ],
)
def test_resuming_is_never_silent_and_warns_of_a_shared_generator(held, draw, name, caplog):
    def run():
        exec(f"{IMPORTS}{held}\nf = lambda a: {draw}", script := {"__name__": "__main__"})
        fv.sweep(script["f"], a=[1, 2], checkpoint="kept")

    run()
    os.remove("kept/point-1.nc")
    said = pytest.warns(fv.SweepWarning, match=f"random generator in {name},")
    with said if name else nullcontext():
        run()
    notes = [entry.message for entry in caplog.records if entry.name == "fvsolver.resuming"]
    assert notes == ["note: 1 of 2 points are taken from the checkpoint kept"]


def test_in_other_processes_holding_a_generator_is_enough():
    with ThreadPoolExecutor(1) as pool:
        rng, elsewhere = np.random.default_rng(1), types.SimpleNamespace(submit=pool.submit)
        run = functools.partial(fv.sweep, lambda a: rng.random(), a=[1, 2], executor=elsewhere)
        run(checkpoint="kept")
        os.remove("kept/point-1.nc")
        with pytest.warns(fv.SweepWarning, match="random generator in rng"):
            run(checkpoint="kept")


def test_a_mapped_array_is_not_copied_and_a_folder_is_listed_once(monkeypatch):
    mapped = np.memmap("big", float, "w+", shape=(2000, 2000))
    tracemalloc.start()
    before = fingerprint(mapped)
    used = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    mapped[-1, -1] = 1
    assert used < mapped.nbytes / 10 and fingerprint(mapped) != before
    listed = []
    monkeypatch.setattr(os, "listdir", lambda folder: listed.append(folder) or [])
    fingerprint([f"data/run-{k}" for k in range(9)])
    assert listed == ["data"]


def test_the_command_advises_a_flag_that_it_has(capsys):
    warnings.simplefilter("default")
    line = "sweep waves --alphas 1,2 --betas 1 --cells 8 --sites 50 --checkpoint kept"
    shutil.copytree(Path(__file__).parents[2] / "data" / "command-checkpoint-v1", "kept")
    assert main(line.replace("--cells 8", "--cells 9").split()) == 0
    assert main(line.split()) == 1
    assert capsys.readouterr().err.endswith("result, --trust-checkpoint\n")
    assert main([*line.split(), "--trust-checkpoint"]) == 0
