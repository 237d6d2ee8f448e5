"""The compiled time loop, written once for all schemes.

The grid is cut into tiles. In one round, each tile is copied into a window with a halo at both
ends, takes as many steps as the halo is good for, and is copied out. So a large grid is read from
memory once a round, and tiles can go to different threads without changing a bit of the result.
"""

from collections.abc import Callable

from _fvsupport.jit import compiled, pointwise, subroutine
from riemann_exact.checks import Array
from riemann_exact.flux import exact_flux
from riemann_exact.formulas import resolve

from ..ghosts import JOINED, RESERVOIR, WALL
from ..integrators import Integrator
from ..plan import Interval
from .stages import next_stage, update_cell
from .window import (
    CELL_BLACK,
    CELL_WHITE,
    FLUX_BLACK,
    FLUX_WHITE,
    HALO,
    TILE,
    Fluxes,
    Step,
    Update,
    Window,
    as_window,
    pair_at,
    set_pair,
)

# Adding and subtracting this rounds a decaying density to zero long before it is subnormal, and
# slow. It leaves any density above 1e-43 as it is.
_NEGLIGIBLE = 1e-60

March = Callable[[Interval, Array, Array, Array, Array, tuple[int, int, int]], None]


@pointwise
def tile_count(cells: int) -> int:
    """Into how many tiles a grid is cut."""
    return (cells + TILE - 1) // TILE


def build_march(
    round_steps: int,
    fluxes: Fluxes,
    integrator: Integrator,
    is_exact: bool,
    update_ahead: Update | None,
) -> March:
    """The time loop of a scheme with these parts, which `Scheme` describes."""
    (nodes, weights), stages = integrator, len(integrator.nodes)

    def march(
        interval: Interval,
        source: Array,
        target: Array,
        crossed: Array,
        buffer: Array,
        share: tuple[int, int, int],
    ) -> None:
        """Take the steps of the `interval`, swapping the grids after each round.

        This thread's `share` of the tiles is given as for `range`. More than one round needs one
        thread and all the tiles. `crossed` gains what passes the left end.
        """
        setup, _, steps, last_fraction, ghosts = interval
        window, cells = as_window(buffer), source.shape[1]
        tiles, has_ends = tile_count(cells), not setup.periodic
        for done in range(0, steps, round_steps):
            for tile in range(*share):
                start, stop = tile * cells // tiles, (tile + 1) * cells // tiles
                first = start - HALO if setup.periodic else max(start - HALO, 0)
                n = (stop + HALO if setup.periodic else min(stop + HALO, cells)) - first
                left = setup.ends[0] if tile == 0 else JOINED
                right = setup.ends[1] if tile == tiles - 1 else JOINED
                at_ends = has_ends and tile == 0, has_ends and tile == tiles - 1
                _load(window, source, first, n)
                for step in range(min(round_steps, steps - done)):
                    ratio = setup.ratio * (last_fraction if done + step == steps - 1 else 1.0)
                    for stage in range(stages):
                        row = min((done + step) * stages + stage, len(ghosts) - 1)
                        _fill_ghost(window, -1, 0, left, ghosts[row, 0, 0], ghosts[row, 0, 1])
                        _fill_ghost(window, n, n - 1, right, ghosts[row, 1, 0], ghosts[row, 1, 1])
                        now = Step(step, ratio, stage, stage == stages - 1, weights[stage], at_ends)
                        fluxes(window, n, setup, now)
                        for i, end in ((0, left), (n, right)):
                            if end == WALL:
                                window[FLUX_WHITE + i] = window[FLUX_BLACK + i] = 0.0
                            elif not is_exact and end == RESERVOIR:
                                _make_exact(window, i, setup.alpha, setup.beta)
                        if stages > 1 and stage < stages - 1:
                            next_stage(window, n, now, nodes[stage + 1])
                    if update_ahead is not None and step < round_steps - 1:
                        update_ahead(window, 0, n, setup, ratio)
                    else:
                        for i in range(n):
                            update_cell(window, i, ratio, stages > 1)
                    if tile == 0:
                        crossed[0] += ratio * window[FLUX_WHITE - first]
                        crossed[1] += ratio * window[FLUX_BLACK - first]
                _store(window, start - first, target, start, stop)
            source, target = target, source

    march.__name__ = f"march_{fluxes.__name__}"
    return compiled(march)


@subroutine
def _load(window: Window, grid: Array, first: int, n: int) -> None:
    """Copy in the `n` cells from `first` on, going round the ring if need be."""
    cells, done = grid.shape[1], 0
    while done < n:
        start = (first + done) % cells
        count = min(n - done, cells - start)
        white, black = grid[0, start:], grid[1, start:]
        for i in range(count):
            window[CELL_WHITE + done + i], window[CELL_BLACK + done + i] = white[i], black[i]
        done += count


@subroutine
def _store(window: Window, skip: int, grid: Array, start: int, stop: int) -> None:
    white, black = grid[0, start:stop], grid[1, start:stop]
    for i in range(stop - start):
        white[i] = (window[CELL_WHITE + skip + i] + _NEGLIGIBLE) - _NEGLIGIBLE
        black[i] = (window[CELL_BLACK + skip + i] + _NEGLIGIBLE) - _NEGLIGIBLE


@pointwise
def _fill_ghost(window: Window, ghost: int, cell: int, end: int, w: float, b: float) -> None:
    """Give the `ghost` cell the state (w, b), or beyond a halo that of the last `cell`."""
    if end == JOINED:
        w, b = window[CELL_WHITE + cell], window[CELL_BLACK + cell]
    window[CELL_WHITE + ghost], window[CELL_BLACK + ghost] = w, b


@subroutine
def _make_exact(window: Window, i: int, alpha: float, beta: float) -> None:
    """Give interface `i` the exact flux. Between equal states it has it, and keeps its rounding."""
    left, right = pair_at(window, CELL_WHITE + i - 1), pair_at(window, CELL_WHITE + i)
    if left.w != right.w or left.b != right.b:
        states = resolve(alpha, beta, left.w, left.b), resolve(alpha, beta, right.w, right.b)
        set_pair(window, FLUX_WHITE + i, exact_flux(alpha, beta, *states))
