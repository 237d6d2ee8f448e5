"""The current of the plain TASEP from a step, which has the Tracy–Widom law (Johansson, 2000)."""

import matplotlib.pyplot as plt
import numpy as np

import fvsolver as fv

SMALL = {"replicas": 50, "times": (10, 30)}
LIMITS = {"mean": -1.771, "variance": 0.813}


def main(replicas=4000, times=(15, 30, 60, 125, 250, 500, 1000)):
    # Two sites on a domain of length 2 make the units the lattice's. The line goes on beyond them.
    step = fv.Steps([0], [(0, 1), (0, 0)])
    problem = fv.Problem(
        fv.Model(1, 1), step, domain=(-1, 1), boundary="outflow", times=[0, *times]
    )
    result = fv.simulate(problem, sites=2, replicas=replicas, seed=1, keep_replicas=True)
    height = result.height_replicas.sel(species="black", x_edge=0)
    passed, t = (height.sel(time=0) - height).drop_sel(time=0), np.array(times)
    scaled = (t / 4 - passed) / (t / 16) ** (1 / 3)
    mean, squares = scaled.mean("replica"), (scaled - scaled.mean("replica")) ** 2
    measured = {"mean": (mean, scaled), "variance": (squares.mean("replica"), squares)}

    figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    for ax, (name, (values, samples)) in zip(panels, measured.items(), strict=True):
        errors = samples.std("replica") / replicas**0.5
        ax.errorbar(t ** (-1 / 3), values, errors, fmt="o", capsize=2, label="lattice")
        ax.axhline(LIMITS[name], color="0.3", lw=1, label="Tracy–Widom")
        ax.set(xlabel="$t^{-1/3}$", ylabel=f"{name} of the scaled current", xlim=(0, None))
        print(f"{name} at t = {t[-1]}: {values[-1]:.3f} ± {errors[-1]:.3f}, limit {LIMITS[name]}")
    panels[0].legend()
    figure.savefig("tracy_widom.png", dpi=150)


if __name__ == "__main__":
    main()
