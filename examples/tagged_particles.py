"""One slow white particle holds up a ring of fast black ones."""

import numpy as np

import fvsolver as fv
from microscopic import BLACK, HOLE, WHITE

SMALL = {"sites": 30}


def main(sites: int = 300) -> None:
    model, rng = fv.Model(alpha=0.5, beta=3), np.random.default_rng(1)
    start = rng.choice([BLACK, HOLE], size=sites, p=[0.55, 0.45])
    start[-sites // 10] = WHITE
    run = {"times": np.linspace(0, sites, 400), "seed": 1}
    history = fv.snapshots(model, start, **run)
    path = fv.trajectories(model, start, tagged=np.flatnonzero(start == WHITE), **run)

    speed = float(path.position[-1, 0] - path.position[0, 0]) / sites
    print(f"Its speed is {speed:.2f}; in theory {model.particle_speeds((0, 0.55))[0]:.2f}")
    fv.plot.lattice(history, path).figure.savefig("tagged_particles.png", dpi=150)
    print("Saved tagged_particles.png")


if __name__ == "__main__":
    main()
