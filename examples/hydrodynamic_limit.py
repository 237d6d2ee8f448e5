"""The lattice approaches the exact solution as it grows, but only if its rates are the same."""

import matplotlib.pyplot as plt

import fvsolver as fv

SMALL = {"sites": [100, 200, 400], "replicas": 4, "dpi": 40}


def main(sites=(500, 1000, 2000, 4000, 8000, 16_000), replicas: int = 16, dpi: int = 150) -> None:
    problem = fv.load_problem("waves")
    models = {"the same rates": problem.model, "wrong rates": fv.Model(alpha=1.2, beta=0.7)}

    figure, axes = plt.subplots(1, 2, figsize=(10, 4.5), sharey=True, layout="constrained")
    for ax, (name, model) in zip(axes, models.items(), strict=True):
        study = fv.hydrodynamic_limit(
            problem, sites=sites, replicas=replicas, seed=1, lattice_model=model
        )
        title = f"Lattice at {name}: α = {model.alpha:g}, β = {model.beta:g}"
        print(title, study, sep="\n", end="\n\n")
        fv.plot.limit(study, ax=ax).set_title(title)
    figure.savefig("hydrodynamic_limit.png", dpi=dpi)
    print("Saved hydrodynamic_limit.png")


if __name__ == "__main__":
    main()
