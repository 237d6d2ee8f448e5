"""Problems kept in files: one with formulas, and one that starts from a table."""

from pathlib import Path

import fvsolver as fv

HERE = Path(__file__).parent
SMALL = {"cells": 50}


def main(cells: int = 800) -> None:
    for name in ("bump.toml", "measured.toml"):
        problem = fv.load_problem(HERE / name)
        error = fv.distance(fv.solve(problem, cells=cells), fv.exact(problem, cells=cells))
        print(f"{name}: the L1 error of Godunov's scheme on {cells} cells")
        print(error.to_pandas(), end="\n\n")


if __name__ == "__main__":
    main()
