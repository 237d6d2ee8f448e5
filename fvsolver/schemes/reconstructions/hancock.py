"""MUSCL–Hancock (van Leer, 1984): second order in one stage, with faces half a step on in time.

Each Riemann invariant z is carried at its own speed v. So it is limited and traced on its own, as
in the piecewise linear method of Colella (1985). With r half its limited slope and λ = dt/dx,

    right face:  z + (1 − λ max(v, 0)) r        left face:  z − (1 + λ min(v, 0)) r

which `traced` refines in a shock. A face's densities are those of its two z. A shock here changes
only its own z, so the other family sees nothing of it. Limiting white and black would mix the two,
and shed a ripple.

But near a singular segment z hardly tells states apart. There the densities u are limited one by
one, and both faces move with the Jacobian A, to u ± r − λAr. Data that lie wholly on one
edge of the triangle obey a scalar law, and their densities take the place of z.
"""

from typing import Any

import numpy as np

from _fvsupport.jit import pointwise
from riemann_exact.arithmetic import choose, fma, larger, smaller
from riemann_exact.checks import Array
from riemann_exact.edges import edge_law
from riemann_exact.formulas import TINY, State, current_slopes, level_line
from riemann_exact.invariant_region import NO_EDGE
from riemann_exact.scarcity import BLACK_ROW
from riemann_exact.textbook import mean_of_roots, with_gaps

from ..invariant_region import Pair, nearest_in_triangle
from ..plan import Setup
from ..scheme import PADDING, Stage
from .muscl import limited_half_slopes

#: Where no entry of λA is larger than this, A is moderate. No face moves by more half slopes.
STIFFEST = 4.0
_LEAST_DISTINCT = 0.01
# Speeds divide by the gap g between the two roots for p or q, which is 0 at the inner end of a
# singular segment. It is kept above this.
_LEAST_GAP = 1e-7


def hancock_faces(stage: Stage) -> tuple[Array, Array]:
    """The states left and right of each interface half a step on."""
    setup, ratio, rho = stage.setup, stage.ratio, stage.padded[:, PADDING - 2 : 2 - PADDING]
    if setup.edge.missing != NO_EDGE:
        right, left = _traced_faces(stage, rho, edge_courant_number(setup, Pair(*rho), ratio)[None])
        return right[:, :-1], left[:, 1:]
    states = with_invariants(setup, *rho)
    z, courant = np.array([states.p, states.q]), np.array(courant_numbers(setup, states, ratio))
    # Its axes are: the right and the left face, the fields of a State, and the cells.
    faces = np.array([state_of(setup, *face) for face in _traced_faces(stage, z, courant)])
    rates = setup.alpha, setup.beta
    in_z = np.lib.stride_tricks.sliding_window_view(is_distinct(*rates, *z), 3).all(axis=1)
    in_z = in_z & is_distinct(*rates, faces[:, 2], faces[:, 3])
    faces = faces[:, :2]
    if not in_z.all():
        cells, half_slopes = State(*np.array(states)[:, 1:-1]), limited_half_slopes(stage)[1]
        others = [
            moved(setup, cells, Pair(*half_slopes[-1]), 1.0, ratio),
            moved(setup, cells, Pair(*half_slopes[0]), -1.0, ratio),
        ]
        faces = np.where(in_z[:, None], faces, others)
    return faces[0, :, :-1], faces[1, :, 1:]


def _traced_faces(stage: Stage, z: Array, courant: Array) -> tuple[Array, Array]:
    """z at the right and at the left face of each cell but the first and the last."""
    # Unlike the kernel, this may have cells outside the invariant region, and a user's limiter.
    jumps, courant = np.diff(z), courant.clip(-1.0, 1.0)
    before, own, after = courant[:, :-2], courant[:, 1:-1], courant[:, 2:]
    slopes = stage.limiter(jumps[:, :-1], jumps[:, 1:])
    right, left = slopes[-1] / 2, -slopes[0] / 2
    return (
        traced(z[:, 1:-1], right, np.maximum(abs(jumps[:, :-1]), abs(right)), (before, own, after)),
        traced(z[:, 1:-1], left, np.maximum(abs(jumps[:, 1:]), abs(left)), (-after, -own, -before)),
    )


@pointwise
def with_invariants(setup: Setup, w: Any, b: Any) -> State:
    """The State of these densities, by formulas that take arrays and suit a predictor."""
    (p, g_alpha), (q, g_beta) = _root(setup.alpha, w, b), _root(setup.beta, b, w)
    return State(w, b, p, q, g_alpha, g_beta)


@pointwise
def _root(alpha: float, w: Any, b: Any) -> tuple[Any, Any]:
    mean, least = mean_of_roots(alpha, w, b), _LEAST_GAP * min(alpha, 1.0)
    half_gap = np.sqrt(larger(fma(mean, mean, -alpha * w), 0.0))
    return alpha * w / larger(mean + half_gap, least), larger(2.0 * half_gap, least)


@pointwise
def _distinctness(alpha: float, beta: float, p: Any, q: Any) -> Any:
    """The determinant of the two level lines' normals, over αβ. It is 0 on a singular segment."""
    return fma((alpha + beta - 1.0) / (alpha * beta) * p, q, 1.0 - (p + q))


@pointwise
def is_distinct(alpha: float, beta: float, p: Any, q: Any) -> Any:
    """Whether z tells states apart. A face needs that of itself, its cell and both neighbours."""
    return _distinctness(alpha, beta, p, q) > _LEAST_DISTINCT


@pointwise
def courant_numbers(setup: Setup, cell: State, ratio: float) -> tuple[Any, Any]:
    """λv_α and λv_β, with one division between them."""
    _, _, p, q, g_alpha, g_beta = cell
    drift, share = ratio * (p - q), ratio * (1.0 - (p + q)) / (g_alpha * g_beta)
    lag, lead = (setup.alpha - p) * g_beta, (setup.beta - q) * g_alpha
    return fma(-share, lag, drift), fma(share, lead, drift)


@pointwise
def edge_courant_number(setup: Setup, rho: Pair, ratio: float) -> Any:
    """λv for data on one edge of the triangle, whose densities are then the invariants."""
    law = edge_law(setup.alpha, setup.beta, setup.edge.missing)
    u, (low, high) = rho.w if setup.edge.missing == BLACK_ROW else rho.b, law.chord
    on_chord = (low - _LEAST_GAP < u) & (u < high + _LEAST_GAP)  # whatever the rounding of its ends
    slope = choose(on_chord, 1.0 - (low + high), 1.0 - 2.0 * u)
    return ratio * law.direction * law.rate * slope


@pointwise
def traced(z: Any, half_slope: Any, jump: Any, courant: tuple[Any, Any, Any]) -> Any:
    """A face's z, with the Courant numbers ν of the cell behind, its own, and the one ahead.

    They count as positive towards that face, as does the slope. `jump` is |Δz| from behind.
    In smooth flow only the cell's own ν matters. But where the flow is compressed, as in a shock:

    - The mean with the slower cell ahead is about the shock's own speed, and keeps it sharp.
    - With the ν of the faster cell behind, a face more than (1 − ν)/ν jumps from z would overshoot,
      and the blending would correct that at the other family's cost. (1 − ν)(2 − ν) is a little
      less than that, and takes no division.
    """
    behind, own = courant[0], smaller(courant[1], 0.5 * (courant[1] + courant[2]))
    most = fma(behind, behind - 3.0, 2.0) * jump
    change = fma(-half_slope, larger(own, 0.0), half_slope)
    return z + larger(smaller(change, most), -most)


@pointwise
def state_of(setup: Setup, p: Any, q: Any) -> State:
    """The State with these invariants, or with the nearest that a state can have."""
    alpha, beta = setup.alpha, setup.beta
    # Beyond the edge without holes, p + q > 1, both give way alike.
    excess = 0.5 * larger((p + q) - 1.0, 0.0)
    p = larger(smaller(p - excess, min(alpha, 1.0)), 0.0)
    q = larger(smaller(q - excess, min(beta, 1.0)), 0.0)
    # Where the two level lines cross. Each density keeps its relative accuracy as it vanishes.
    scale = 1.0 / larger(alpha * beta * _distinctness(alpha, beta, p, q), TINY)
    w = p * (1.0 - q) * fma(beta, 1.0 - p, (alpha - 1.0) * q) * scale
    b = q * (1.0 - p) * fma(alpha, 1.0 - q, (beta - 1.0) * p) * scale
    w, b = nearest_in_triangle(w, b)
    return with_gaps(alpha, beta, w, b, p, q)


@pointwise
def moved(setup: Setup, cell: State, half_slopes: Pair, side: float, ratio: float) -> Pair:
    """The face on the right (+1) or the left (−1) `side`, from half slopes r of white and black.

    A·r = (p − q)r + (∇p·r) ∂J/∂p + (∇q·r) ∂J/∂q, where ∇p is `level_line`'s (c_w, c_b) over g_α.
    The face moves by at most STIFFEST half slopes, and stays in the triangle.
    """
    (w, b, p, q, g_alpha, g_beta), r = cell, half_slopes
    (_, p_w, p_b), (_, q_b, q_w) = level_line(setup.alpha, p), level_line(setup.beta, q)
    both = 1.0 / (g_alpha * g_beta)
    in_p = fma(p_w, r.w, p_b * r.b) * (g_beta * both)
    in_q = fma(q_b, r.b, q_w * r.w) * (g_alpha * both)
    (white_p, black_p), (black_q, white_q) = current_slopes(w, b, p, q), current_slopes(b, w, q, p)
    white = ratio * fma(p - q, r.w, white_p * in_p - white_q * in_q)
    black = ratio * fma(p - q, r.b, black_p * in_p - black_q * in_q)
    most = STIFFEST * (abs(r.w) + abs(r.b))
    white, black = larger(smaller(white, most), -most), larger(smaller(black, most), -most)
    return nearest_in_triangle(fma(side, r.w, w) - white, fma(side, r.b, b) - black)
