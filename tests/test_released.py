"""What has been released keeps working: names, signatures, flags and stored checkpoints."""

import inspect
import json
import shutil
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import interface
import pytest
import stored_sweeps

import fvsolver as fv
from fvsolver.cli import main

pytestmark = pytest.mark.usefixtures("in_scratch_folder")
DATA = Path(__file__).parent / "data"
RELEASED = json.loads((DATA / "released-interface.json").read_text(encoding="utf-8"))


def breaks(old, new):
    """How a call that suited the signature `old` could fail with `new`, or mean something else."""
    old, new = (
        inspect.signature(eval(f"lambda {text[1:-1]}: 0")).parameters for text in (old, new)
    )
    for place, (name, was) in enumerate(old.items()):
        now = new.get(name)
        if now is None or now.kind not in (was.kind, now.POSITIONAL_OR_KEYWORD):
            yield f"{name} is gone"
        elif was.kind <= was.POSITIONAL_OR_KEYWORD and list(new).index(name) != place:
            yield f"{name} has moved"
        elif was.default is ... and now.default is not now.empty:
            continue
        elif was.default not in (was.empty, now.default):
            yield f"{name} has another default"
    for name, now in new.items():
        is_variadic = now.kind in (now.VAR_POSITIONAL, now.VAR_KEYWORD)
        if name not in old and now.default is now.empty and not is_variadic:
            yield f"{name} is new and required"


def test_every_released_name_signature_and_flag_is_still_there():
    names, flags = interface.names(), interface.flags()
    assert [path for path in RELEASED if path not in names | flags] == []
    faults = []
    for path, old in RELEASED.items():
        if isinstance(old, str):
            faults += [f"{path}: {fault}" for fault in breaks(old, names[path])]
        elif old is not None:
            now = flags[path]
            assert (now["is_flag"], now["default"]) == (old["is_flag"], old["default"]), path
            assert now["required"] <= old["required"], path
            assert not now["choices"] or set(old["choices"]) <= set(now["choices"]), path
    assert faults == []


@pytest.mark.parametrize(
    "new",
    ["(a, *, c=2)", "(b=1, a=0, *, c=2)", "(a, *, b=1, c=2)", "(a, b=1, *, c=3)", "(a, b, c=2)"],
)
def test_a_broken_signature_is_noticed(new):
    assert list(breaks("(a, b=1, *, c=2)", new))
    assert not list(breaks("(a, b=1, *, c=2)", "(a, b=1, c=2, *, d=3)"))


@pytest.mark.parametrize(
    ("name", "currents", "measured"),
    [  # what 0.1.0 read from them
        ("medium.nc", [-0.18416032, 0.15355841], [0.16363766]),
        ("joined.nc", [-0.15974909, 0.05774347], [0.11934283, 0.06169449, 0.06169449]),
        ("joined-medium.nc", [0, 0.42401676], [0.72, 0.60328836]),
    ],
)
def test_runs_in_a_medium_and_joined_runs_are_read_as_before(name, currents, measured):
    run = fv.load(DATA / "results-0.1.0" / name)
    assert run.version == "0.1.0" != fv.solve(stored_sweeps.RING, cells=2).version == fv.__version__
    assert fv.with_fields(run).current.values[-1, :, 1] == pytest.approx(currents)
    assert fv.measured_currents(run).measured_current.values[:, 1, 2] == pytest.approx(measured)


# The first point of each stored sweep holds 41, which computing it again would not give.


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_checkpoint_of_a_built_in_function_resumes(version):
    folder = shutil.copytree(DATA / f"sweep-checkpoint-v{version}", "kept")
    with pytest.raises(ValueError, match="another axis number"):
        fv.sweep(round, number=[2.7, 1.2], checkpoint=folder)
    said = pytest.warns(fv.SweepWarning, match="cannot see edits|are from 0.1.0")
    with said if version < 3 else nullcontext():
        found = fv.sweep(round, number=[1.2, 2.7], checkpoint=folder)
    assert found.value.values.tolist() == [41, 3]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("release", "boundary", "pad", "warns"),
    [
        ("0.1.0", "outflow", False, True),
        ("0.1.0", "outflow", True, False),
        ("0.1.0", "wall", False, False),
        ("0.2.0", "outflow", False, False),
    ],
)
def test_only_stored_points_that_may_be_outdated_warn(release, boundary, pad, warns, monkeypatch):
    run = partial(fv.solve, stored_sweeps.RING.replace(boundary=boundary), pad=pad)
    with monkeypatch.context() as patch:
        patch.setattr("_fvsupport.common.dataset.VERSION", release)
        fv.sweep(run, cfl=[0.5], checkpoint="kept")
    with pytest.warns(fv.SweepWarning, match="are from 0.1.0") if warns else nullcontext():
        assert fv.sweep(run, cfl=[0.5], checkpoint="kept").rho.notnull().all()


def test_the_checkpoint_of_the_command_resumes(capsys):
    shutil.copytree(DATA / "command-checkpoint-v1", "kept")
    line = "sweep waves --alphas 1,2 --betas 1 --cells 9 --sites 50 --checkpoint kept"
    assert main([*line.split(), "-o", "all.nc"]) == 0
    assert fv.load("all.nc").result_kind == "error map"
    stored, computed = (row.split() for row in capsys.readouterr().out.splitlines()[3:5])
    assert list(map(float, stored)) == [1, 1, 41, 41]
    assert 0 < float(computed[2]) < 0.5


def test_the_checkpoint_of_a_function_with_a_formula_resumes():
    run = {"cells": [4, 8], "checkpoint": shutil.copytree(DATA / "formula-checkpoint-v1", "kept")}
    with pytest.warns(fv.SweepWarning) as caught:
        assert fv.sweep(stored_sweeps.mean_white, **run).rho.values == pytest.approx([41, 0.3])
    assert "cannot see edits" in str(caught[0].message)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("name", "released"),
    [  # from the unbroken runs of 0.1.0
        ("medium", [137, 128, 186, 177]),
        ("sum-of-one", [166, 169, 200, 227]),
        ("one-end-deep", [253, 254, 255, 250]),
        ("no-white", [320, 306, 331, 336]),
    ],
)
def test_an_unfinished_lattice_ends_as_it_began_and_warns_that_a_new_one_differs(name, released):
    kept = shutil.copy(DATA / "unfinished-0.1.0" / f"{name}.npz", ".")
    assert stored_sweeps.black_counts(name) != released
    with pytest.warns(UserWarning, match="finished as it began"):
        assert stored_sweeps.black_counts(name, checkpoint=kept) == released


def test_an_unfinished_lattice_records_the_side_of_a_jump_that_it_took():
    problem, run = stored_sweeps.UNFINISHED["medium"], {"sites": 1600, "cells": 4, "replicas": 2}
    kept = shutil.copy(DATA / "unfinished-0.1.0" / "medium.npz", ".")
    with pytest.warns(UserWarning, match="either side"):
        old, new = (fv.simulate(problem, seed=1, checkpoint=at, **run) for at in (kept, None))
    assert new.local_swap.values.tolist() == [1, 1, 0.6, 0.6]
    assert old.local_swap[1] == pytest.approx(400 / (399 + 1 / 0.6))


def test_a_study_keeps_the_lattices_that_have_begun_and_runs_the_rest_as_today():
    problem = stored_sweeps.SUM_OF_ONE
    run = {"sites": [40, 80], "replicas": 2, "cells": 2, "seed": 1}
    run["reference"] = fv.solve(problem, cells=40)
    kept = shutil.copytree(DATA / "unfinished-0.1.0" / "study", "kept")
    with pytest.warns(UserWarning) as caught:
        old, new = (fv.hydrodynamic_limit(problem, checkpoint=at, **run) for at in (kept, None))
    assert sum("finished as it began" in str(warning.message) for warning in caught) == 1
    assert old.error.values[0] == pytest.approx([0.00103127, 0.11593119], abs=1e-4)
    assert old.error.values[1].tolist() == new.error.values[1].tolist()


def test_a_run_that_began_from_unevenly_sampled_cells_is_finished_as_it_began():
    problem = fv.Problem(fv.Model(0.7, 1.2), [[0.3, 0.5] * 40, [0.2, 0.3] * 40], times=0.5)
    path = shutil.copy(DATA / "uneven-checkpoint-v1.npz", ".")
    run = {"sites": 40, "cells": 2, "replicas": 2, "checkpoint": path}
    fv.simulate(problem, seed=1, **run | {"checkpoint": "new.npz"})
    for other in (path, "new.npz"):
        with pytest.raises(ValueError, match="another seed;"):
            fv.simulate(problem, seed=2, **run | {"checkpoint": other})
    with pytest.warns(UserWarning, match="finished as it began"):
        assert fv.simulate(problem, **run).rho.values[-1, 0] == pytest.approx([0.45, 0.55])


def test_our_own_objects_keep_the_fingerprints_that_checkpoints_hold():
    stored = json.loads((DATA / "fingerprints-v3.json").read_text(encoding="utf-8"))
    holdings = stored_sweeps.holdings()
    assert {name: stored_sweeps.fingerprint(held) for name, held in holdings.items()} == stored
