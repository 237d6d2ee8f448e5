"""The fronts that are alive: a linked list in x, and a heap of their next collisions.

Two fixed posts close the list. A post is a reservoir, the seam of a ring, or too far to be reached.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _fvsupport.jit import compiled, pointwise, subroutine

from ..checks import Array
from .jumps import (
    IS_FAN,
    JUMP_COLUMNS,
    LINE,
    SPEED,
    B,
    Rules,
    W,
    currents_of,
    point_in,
    put_point,
    solve_jump,
)

#: A front is a jump, with where and when it began.
BIRTHPLACE, BIRTHTIME = JUMP_COLUMNS, JUMP_COLUMNS + 1
FRONT_COLUMNS = JUMP_COLUMNS + 2
#: The columns of `links`. Unused fronts are chained through NEXT.
PREVIOUS, NEXT, HEAP_PLACE = range(3)
LEFT_POST, RIGHT_POST = 0, 1
#: The entries of `counters`, and those of `tally`.
FIRST_UNUSED, UNUSED, RECORDED, EVENTS = range(4)
NOW, TALLIED_UNTIL, CROSSED_WHITE, CROSSED_BLACK = range(4)
#: Why a kernel has returned.
ARRIVED, PAUSED, NEEDS_ROOM = range(3)
#: A row of the history: (x, t) at both ends of a front's life, its strength, line and IS_FAN.
HISTORY_COLUMNS = 7

Integers = NDArray[np.int64]


class Fronts(NamedTuple):
    """All that changes, in arrays that the kernels change in place."""

    rows: Array
    links: Integers
    #: In heap order: when each front meets the next, and which front that is.
    due: Array
    heap: Integers
    counters: Integers
    tally: Array
    #: The states beyond the two posts, as rows.
    outside: Array
    #: Scratch space for one Riemann problem.
    jumps: Array
    stack: Array
    #: With no rows, nothing is recorded.
    history: Array
    is_ring: bool
    #: Fronts this close are at one place.
    closeness: float


@pointwise
def position(fronts: Fronts, front: int, t: float) -> float:
    """Where a front is at time `t`."""
    rows = fronts.rows
    return rows[front, BIRTHPLACE] + rows[front, SPEED] * (t - rows[front, BIRTHTIME])


@subroutine
def _set_due(fronts: Fronts, front: int, time: float) -> None:
    due, heap, links = fronts.due, fronts.heap, fronts.links
    place = links[front, HEAP_PLACE]
    while place > 0 and due[(place - 1) >> 1] > time:
        parent = (place - 1) >> 1
        due[place], heap[place] = due[parent], heap[parent]
        links[heap[place], HEAP_PLACE], place = place, parent
    while 2 * place + 2 < len(due):  # the heap's size is odd
        child = 2 * place + 1
        child += due[child + 1] < due[child]
        if due[child] >= time:
            break
        due[place], heap[place] = due[child], heap[child]
        links[heap[place], HEAP_PLACE], place = place, child
    due[place], heap[place], links[front, HEAP_PLACE] = time, front, place


@pointwise
def _schedule(fronts: Fronts, front: int, t: float) -> None:
    ahead = fronts.links[front, NEXT]
    closing = fronts.rows[front, SPEED] - fronts.rows[ahead, SPEED]
    gap = max(position(fronts, ahead, t) - position(fronts, front, t), 0.0)
    _set_due(fronts, front, t + gap / closing if closing > 0.0 else math.inf)


@subroutine
def _record(fronts: Fronts, before: int, after: int, t: float) -> None:
    """Put into the history the fronts between two others, as far as they have come."""
    rows, history = fronts.rows, fronts.history
    while fronts.links[before, NEXT] != after:
        front, row = fronts.links[before, NEXT], fronts.counters[RECORDED]
        history[row, 0], history[row, 1] = rows[front, BIRTHPLACE], rows[front, BIRTHTIME]
        history[row, 2], history[row, 3] = position(fronts, front, t), t
        history[row, 4] = math.hypot(
            rows[front, W] - rows[before, W], rows[front, B] - rows[before, B]
        )
        history[row, 5], history[row, 6] = rows[front, LINE], rows[front, IS_FAN]
        fronts.counters[RECORDED] += 1
        before = front


@subroutine
def _replace(
    fronts: Fronts, before: int, after: int, first: int, stop: int, x: float, t: float
) -> None:
    """Put the jumps from `first` up to `stop` in place of the fronts between two others."""
    if len(fronts.history):
        _record(fronts, before, after, t)
    links, counters, last = fronts.links, fronts.counters, before
    old = links[before, NEXT]
    for jump in range(first, stop):
        front = old
        if old == after:
            front = counters[FIRST_UNUSED]
            counters[FIRST_UNUSED] = links[front, NEXT]
            counters[UNUSED] -= 1
        else:
            old = links[old, NEXT]
        for column in range(JUMP_COLUMNS):
            fronts.rows[front, column] = fronts.jumps[jump, column]
        fronts.rows[front, BIRTHPLACE], fronts.rows[front, BIRTHTIME] = x, t
        links[last, NEXT], links[front, PREVIOUS] = front, last
        _schedule(fronts, last, t)
        last = front
    while old != after:
        _set_due(fronts, old, math.inf)
        following = links[old, NEXT]
        links[old, NEXT], counters[FIRST_UNUSED] = counters[FIRST_UNUSED], old
        counters[UNUSED] += 1
        old = following
    links[last, NEXT], links[after, PREVIOUS] = after, last
    _schedule(fronts, last, t)


@subroutine
def _beyond(fronts: Fronts, front: int, direction: int, x: float, t: float) -> int:
    """The first front in that direction which is not at `x`, or else the post."""
    front = fronts.links[front, direction]
    while front > RIGHT_POST and abs(position(fronts, front, t) - x) <= fronts.closeness:
        front = fronts.links[front, direction]
    return front


@pointwise
def _has_room(fronts: Fronts, count: int) -> bool:
    is_recording = len(fronts.history) > 0
    has_history = len(fronts.history) - fronts.counters[RECORDED] >= len(fronts.rows)
    fits = count <= min(len(fronts.jumps), fronts.counters[UNUSED])
    return bool(fits and (has_history or not is_recording))


@pointwise
def _meet(rules: Rules, fronts: Fronts, front: int, t: float) -> bool:
    """Solve the Riemann problem where `front` meets the next, if there is room for its fronts."""
    x = position(fronts, front, t)
    before = _beyond(fronts, front, PREVIOUS, x, t)
    after = _beyond(fronts, fronts.links[front, NEXT], NEXT, x, t)
    states = point_in(fronts.rows, before), point_in(fronts.rows, fronts.links[after, PREVIOUS])
    count = solve_jump(rules, *states, fronts.jumps, fronts.stack)
    if not _has_room(fronts, count):
        return False
    _replace(fronts, before, after, 0, count, x, t)
    return True


@subroutine
def _tally(rules: Rules, fronts: Fronts, t: float) -> None:
    white, black = currents_of(rules, point_in(fronts.rows, LEFT_POST))
    fronts.tally[CROSSED_WHITE] += white * (t - fronts.tally[TALLIED_UNTIL])
    fronts.tally[CROSSED_BLACK] += black * (t - fronts.tally[TALLIED_UNTIL])
    fronts.tally[TALLIED_UNTIL] = t


@subroutine
def _at_a_post(rules: Rules, fronts: Fronts, post: int, has_arrival: bool, t: float) -> bool:
    """Solve the Riemann problem at a post, and let in the jumps that move inwards."""
    rows, links = fronts.rows, fronts.links
    left_end, right_end = rows[LEFT_POST, BIRTHPLACE], rows[RIGHT_POST, BIRTHPLACE]
    on_left, on_right = fronts.is_ring or post == LEFT_POST, fronts.is_ring or post == RIGHT_POST
    # A front that has arrived goes whether or not rounding has left it a little way off.
    first = links[LEFT_POST, NEXT] if has_arrival and post == LEFT_POST else LEFT_POST
    last = links[RIGHT_POST, PREVIOUS] if has_arrival and post == RIGHT_POST else RIGHT_POST
    after, before = (
        _beyond(fronts, first, NEXT, left_end, t),
        _beyond(fronts, last, PREVIOUS, right_end, t),
    )
    left = point_in(rows, before) if on_right else point_in(fronts.outside, LEFT_POST)
    right = (
        point_in(rows, links[after, PREVIOUS]) if on_left else point_in(fronts.outside, RIGHT_POST)
    )
    count = solve_jump(rules, left, right, fronts.jumps, fronts.stack)
    if not _has_room(fronts, count):
        return False
    leftwards = standing = 0
    for jump in range(count):
        leftwards += fronts.jumps[jump, SPEED] < 0.0
        standing += fronts.jumps[jump, SPEED] <= 0.0
    if on_right:
        was_last = after == RIGHT_POST or before == links[after, PREVIOUS]
        _replace(fronts, before, RIGHT_POST, 0, leftwards, right_end, t)
        after = links[before, NEXT] if was_last else after
    if on_left:
        _replace(fronts, LEFT_POST, after, standing, count, left_end, t)
        _tally(rules, fronts, t)
        inside = point_in(fronts.jumps, standing - 1) if standing else left if count else right
        put_point(rows, LEFT_POST, inside)
    return True


@compiled
def advance(rules: Rules, fronts: Fronts, until: float, post: int, most_events: int) -> int:
    """Go on to the time `until`. A `post`, unless it is −1, has just had its outside changed."""
    if post >= 0:
        return ARRIVED if _at_a_post(rules, fronts, post, False, until) else NEEDS_ROOM
    for _ in range(most_events):
        t, front = fronts.due[0], fronts.heap[0]
        if t > until:
            fronts.tally[NOW] = until
            _tally(rules, fronts, until)
            return ARRIVED
        fronts.tally[NOW] = t
        if front == LEFT_POST or fronts.links[front, NEXT] == RIGHT_POST:
            is_done = _at_a_post(rules, fronts, min(front, RIGHT_POST), True, t)
        else:
            is_done = _meet(rules, fronts, front, t)
        if not is_done:
            return NEEDS_ROOM
        fronts.counters[EVENTS] += 1
    return PAUSED


@compiled
def add_jumps(rules: Rules, fronts: Fronts, knots: Array, points: Array, first: int) -> int:
    """Replace all fronts by those from the `knots`, going on at `first`, while there is room.

    `points[k + 1]` is the state on the right of `knots[k]`. Returns the next knot's number.
    """
    for k in range(first, len(knots)):
        last = fronts.links[RIGHT_POST, PREVIOUS] if k else LEFT_POST  # the old ones go at k = 0
        states = point_in(fronts.rows, last), point_in(points, k + 1)
        count = solve_jump(rules, *states, fronts.jumps, fronts.stack)
        if not _has_room(fronts, count):
            return k
        _replace(fronts, last, RIGHT_POST, 0, count, knots[k], fronts.tally[NOW])
    return len(knots)


@compiled
def list_in_order(fronts: Fronts, order: Integers) -> None:
    """Fill `order` with the fronts from the left post on."""
    front = LEFT_POST
    for k in range(len(order)):
        order[k], front = front, fronts.links[front, NEXT]
