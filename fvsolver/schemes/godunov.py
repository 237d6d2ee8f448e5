"""Godunov's scheme (1959): the flux of the exact Riemann solution between neighbouring cells.

On a ring, with the cell averages `rho` of shape (2, cells), a step is

    flux = godunov_flux(model, np.roll(rho, 1, axis=1), rho)  # on the left of each cell
    rho = rho - dt / dx * (np.roll(flux, -1, axis=1) - flux)

The new cells are the averages of the exact solution that starts from the old ones, as long as no
wave crosses a whole cell. So they stay in any convex region that the exact solution keeps.
`godunov_flux` is in `riemann_exact`. The kernel named below is the same step, only faster.
"""

from .kernels.godunov import godunov, update_ahead
from .scheme import Scheme

GODUNOV = Scheme(
    name="godunov",
    title="Godunov",
    colour="#4393c3",
    marker="s",
    order=1,
    largest_cfl=1.0,
    fluxes=godunov,
    update_ahead=update_ahead,
)
