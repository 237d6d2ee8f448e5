"""Draw the manual's pictures again, most by running the code that stands above them."""

import contextlib
import re
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import fvsolver as fv
from fvsolver.cli import main

DOCS = Path(__file__).resolve().parents[1]


def draw_invariant_region() -> None:
    problem = fv.load_problem("waves")
    result = fv.solve(problem, cells=400)
    z = problem.model.riemann_variables(problem.cell_averages(1000))
    (p_low, q_low), (p_high, q_high) = z.min(axis=1), z.max(axis=1)
    corners = np.array([[p_low, p_high, p_high, p_low], [q_low, q_low, q_high, q_high]])

    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4.4), layout="constrained")
    left.fill(*corners, color="gold", alpha=0.35, label="invariant region")
    right.fill(*problem.model.densities(corners), color="gold", alpha=0.35)
    fv.plot.z_plane(result, time=0, ax=left)
    fv.plot.triangle(result, time=0, legend=False, ax=right)
    figure.savefig(DOCS / "images" / "box.png", dpi=90)
    plt.close(figure)


with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    main(["compare", "waves", "--seed", "1", "--figure", str(DOCS / "images" / "waves.png")])
    draw_invariant_region()
    for page in DOCS.glob("*.md"):
        text, names = page.read_text(encoding="utf-8"), {}
        blocks = re.findall(
            r"^```python\n(.*?)^```\n(?:\n!\[[^\n]*\]\((.*?)\))?", text, re.M | re.S
        )
        for code, picture in blocks if "](images/" in text else ():
            exec(code, names)
            if picture:
                plt.savefig(DOCS / picture, dpi=90)
            plt.close("all")
