"""The exact flux through the n + 1 interfaces of a window of n cells."""

from riemann_exact import textbook
from riemann_exact.flux import plain_flux, sonic_flux
from riemann_exact.formulas import currents, currents_at
from riemann_exact.jit import pointwise, subroutine

from .regimes import (
    APART,
    CHUNK,
    LEFTWARDS,
    RIGHTWARDS,
    TEXTBOOK,
    UNIFORM,
    bound_chunks,
    classify,
    next_run,
    widen_bounds,
)
from .window import (
    FLUX_BLACK,
    FLUX_WHITE,
    HALO,
    ROW,
    SONIC,
    WHITE,
    Setup,
    Window,
    resolve_states,
    state_at,
)


@subroutine
def godunov(window: Window, n: int, setup: Setup, step: int) -> None:
    """Godunov (1959): the flux of the exact Riemann solution between neighbouring cells."""
    # A cell never leaves the box of those that can reach it, so one look serves a whole round.
    if step == 0:
        bound_chunks(window, n, HALO)
        if setup.ends_vary:  # then any state may come in
            for chunk in (0, max(n - HALO, 0) // CHUNK, n // CHUNK):
                widen_bounds(window, chunk, 1.0)
        classify(window, n, setup.alpha, setup.beta)
    exact_fluxes(window, WHITE - 1, WHITE, n, setup.alpha, setup.beta)


@pointwise
def exact_fluxes(window: Window, left: int, right: int, n: int, alpha: float, beta: float) -> None:
    """The exact flux between the densities that start at index `left` and at index `right`.

    Every regime gives what `exact_flux` would, to rounding: it leaves out tests of known outcome.
    """
    start = 0
    while start <= n:
        regime, end = next_run(window, start, n)
        stop = start + 1 if regime & UNIFORM else end
        if regime & TEXTBOOK:
            _textbook(window, left, right, start, stop, regime, alpha, beta)
        else:
            _stable(window, left, right, start, stop, regime, alpha, beta)
        white, black = window[FLUX_WHITE + start], window[FLUX_BLACK + start]
        for i in range(stop, end):
            window[FLUX_WHITE + i], window[FLUX_BLACK + i] = white, black
        start = end


@pointwise
def _textbook(
    window: Window,
    left: int,
    right: int,
    start: int,
    stop: int,
    regime: int,
    alpha: float,
    beta: float,
) -> None:
    # The state on the interface takes p from the right unless α-waves move right, and q likewise.
    p_side, q_side = left if regime & RIGHTWARDS else right, right if regime & LEFTWARDS else left
    # Two short loops beat one long one, whose chain of square root and division stalls it.
    for i in range(start, stop):
        p = textbook.root(alpha, window[p_side + i], window[p_side + ROW + i])
        q = textbook.root(beta, window[q_side + ROW + i], window[q_side + i])
        window[FLUX_WHITE + i], window[FLUX_BLACK + i] = p, q
    if regime & APART:
        for i in range(start, stop):
            flux = textbook.currents_at(alpha, beta, window[FLUX_WHITE + i], window[FLUX_BLACK + i])
            window[FLUX_WHITE + i], window[FLUX_BLACK + i] = flux
    else:
        for i in range(start, stop):
            w, b = window[p_side + i], window[p_side + ROW + i]
            flux = currents(w, b, window[FLUX_WHITE + i], window[FLUX_BLACK + i])
            window[FLUX_WHITE + i], window[FLUX_BLACK + i] = flux


@pointwise
def _stable(
    window: Window,
    left: int,
    right: int,
    start: int,
    stop: int,
    regime: int,
    alpha: float,
    beta: float,
) -> None:
    if right == left + 1:
        resolve_states(window, left + start, stop - start + 1, alpha, beta)
    else:
        if not regime & LEFTWARDS:
            resolve_states(window, left + start, stop - start, alpha, beta)
        if not regime & RIGHTWARDS:
            resolve_states(window, right + start, stop - start, alpha, beta)
    if regime & APART:
        for i in range(start, stop):
            p, q = state_at(window, right + i)[2], state_at(window, left + i)[3]
            window[FLUX_WHITE + i], window[FLUX_BLACK + i] = currents_at(alpha, beta, p, q)
    elif regime & (RIGHTWARDS | LEFTWARDS):
        for i in range(start, stop):
            w, b, p, q, _, _ = state_at(window, (left if regime & RIGHTWARDS else right) + i)
            window[FLUX_WHITE + i], window[FLUX_BLACK + i] = currents(w, b, p, q)
    else:
        _undecided(window, left, right, start, stop, alpha, beta)


@pointwise
def _undecided(
    window: Window, left: int, right: int, start: int, stop: int, alpha: float, beta: float
) -> None:
    # The first loop has no branch, so it vectorises; the few sonic interfaces wait for the second.
    pending = 0
    for i in range(start, stop):
        sides = state_at(window, left + i), state_at(window, right + i)
        window[FLUX_WHITE + i], window[FLUX_BLACK + i], sonic = plain_flux(alpha, beta, *sides)
        window[SONIC + i] = 1.0 if sonic else 0.0
        pending += sonic
    i = start
    while pending:
        if window[SONIC + i]:
            sides = state_at(window, left + i), state_at(window, right + i)
            window[FLUX_WHITE + i], window[FLUX_BLACK + i] = sonic_flux(alpha, beta, *sides)
            pending -= 1
        i += 1
