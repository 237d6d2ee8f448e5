"""The exact solution of a Riemann problem in which the holes are squeezed out."""

import numpy as np

import fvsolver as fv


def main() -> None:
    solution = fv.solve_riemann(fv.Model(1.7, 2), left=(0.1, 0.5), right=(0.5, 0.05))
    print(solution)
    xi = np.linspace(-1, 1, 9)
    for position, (white, black) in zip(xi, solution.sample(xi).T, strict=True):
        print(f"x/t = {position:5.2f}: white {white:.4f}, black {black:.4f}")


if __name__ == "__main__":
    main()
