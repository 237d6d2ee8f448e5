"""The schemes that take the exact flux between reconstructed states, and not between cells."""

from .integrators import HEUN, MIDPOINT, RUNGE_KUTTA
from .kernels.hancock import hancock, update_ahead
from .kernels.muscl import muscl
from .kernels.weno import weno
from .reconstructions.hancock import hancock_faces
from .reconstructions.muscl import muscl_faces
from .reconstructions.weno import weno_faces
from .scheme import Scheme

MUSCL = Scheme(
    name="muscl",
    title="MUSCL",
    colour="#9ac24f",
    marker="^",
    order=2,
    largest_cfl=0.5,
    fluxes=muscl,
    faces=muscl_faces,
    integrator=HEUN,
    reach=4,  # two cells for each stage
    takes_limiter=True,
)
HANCOCK = Scheme(
    name="hancock",
    title="Hancock",
    colour="#54278f",
    marker="D",
    order=2,
    largest_cfl=1.0,
    fluxes=hancock,
    faces=hancock_faces,
    integrator=MIDPOINT,
    reach=3,  # two cells for the fluxes, and one more for the blending
    takes_limiter=True,
    is_blended=True,
    update_ahead=update_ahead,
)
WENO5 = Scheme(
    name="weno5",
    title="WENO5",
    colour="#6b4a2b",
    marker="P",
    order=5,
    largest_cfl=1.0,
    fluxes=weno,
    faces=weno_faces,
    integrator=RUNGE_KUTTA,
    reach=3 * len(RUNGE_KUTTA.nodes) + 1,  # three cells for each stage, and one for the blending
    is_blended=True,
)
