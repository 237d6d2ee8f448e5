"""The example notebook, in a real kernel."""

from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pytest

import fvsolver as fv

NOTEBOOK = Path(__file__).parents[1] / "examples" / "tour.ipynb"


@pytest.mark.slow
def test_tables_pictures_an_animation_and_a_progress_bar_appear(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbclient.NotebookClient(notebook, timeout=200).execute(cwd=tmp_path)
    cells = [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]
    problem, lattice, animation, *tables = ([o.data for o in c if "data" in o] for c in cells)
    for *_, shown in (problem, *tables):  # after a bar, if the machine is slow
        assert "<table>" in shown["text/html"]
        assert len(shown["text/plain"]) < 1500
    assert "image/png" in lattice[-1]
    assert ["image/gif" in shown.get("text/html", "") for shown in animation] == [True]

    widgets = notebook.metadata.widgets["application/vnd.jupyter.widget-state+json"]["state"]
    bars = [w["state"] for w in widgets.values() if w["model_name"] == "FloatProgressModel"]
    assert "application/vnd.jupyter.widget-view+json" in lattice[0]
    assert [bar["value"] for bar in bars if bar["max"] == 8] == [8]
    said = "".join(output.get("text", "") for outputs in cells for output in outputs)
    assert said.count("compiling") == len(said.splitlines()) <= 1


def test_a_long_problem_prints_briefly():
    steps = fv.Steps(np.linspace(0.1, 0.9, 200), [(0.1, 0.2)] * 201)
    problem = fv.Problem(fv.Model(1, 1), steps, times=np.linspace(0, 1, 400))
    assert "<Steps with 200 jumps>" in repr(problem)
    assert "&lt;400 from 0 to 1&gt;" in problem._repr_html_()
    assert len(repr(problem.replace(initial=fv.solve(problem)))) < 400
