"""How far `steady_state` is from the lattice when the ends are given by rates."""

import sys
import warnings

import numpy as np

import fvsolver as fv

SYSTEMS, SITES, DURATION = (12, 20, 100) if "--tiny" in sys.argv else (60, 1000, 3e5)


def compare(seed: int) -> dict:
    rng = np.random.default_rng(seed)
    model = fv.Model(*np.exp(rng.uniform(np.log(0.2), np.log(2), 2)))
    ends = [fv.Rates(*rng.uniform(0.05, 1.5, 3)) for _ in range(2)]
    theory = fv.steady_state(model, *ends)
    run = fv.stationary(model, sites=SITES, boundary=ends, duration=DURATION, cells=5, seed=seed)
    return {
        "sum": model.alpha + model.beta,
        "bulk": np.abs(run.rho.values[:, 2] - theory.bulk).max(),
        "currents": np.abs(run.currents.values - theory.currents).max(),
        "noise": run.rho_stderr.values[:, 2].max(),
    }


def main() -> None:
    warnings.simplefilter("ignore", fv.ShortRunWarning)  # the noise is reported instead
    errors = fv.sweep(compare, seed=range(SYSTEMS))
    print(
        "| Rates | Systems | Bulk, median | Bulk, largest | Currents, median | Currents, largest |"
    )
    for title, chosen in (("α + β > 1", errors["sum"] > 1), ("α + β ≤ 1", errors["sum"] <= 1)):
        part = errors.sel(seed=chosen)
        sizes = [f(part[name]) for name in ("bulk", "currents") for f in (np.median, np.max)]
        print(f"| {title} | {part.sizes['seed']} | " + " | ".join(f"{v:.3f}" for v in sizes) + " |")
    print(f"Within 0.03 in the bulk: {int((errors.bulk < 0.03).sum())} of {SYSTEMS}")
    print(f"Largest standard error of a bulk density: {float(errors.noise.max()):.3f}")


if __name__ == "__main__":
    main()
