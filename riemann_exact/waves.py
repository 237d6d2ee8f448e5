"""The waves that a jump between two states breaks into (Cantini and Zahra, §3.4)."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any, Literal

from .absence import NO_BLACK, NO_WHITE, lacks, plain_speed, with_segments
from .formulas import EPSILON, TINY, alpha_speed, densities, front_speed, holes, resolve
from .model import Model, Pair, SingularSegment

# States or Riemann variables this close differ only by rounding, and need no wave between them.
_SAME = 4 * EPSILON


@dataclass(frozen=True)
class Wave:
    """One wave, from the state `left` to the state `right`.

    An "alpha" wave keeps z_β, a "beta" wave keeps z_α, and a "tasep" wave has no holes on either
    side. `speeds` are those of its left and right edges, equal unless it is a fan.
    """

    family: Literal["alpha", "tasep", "beta"]
    kind: Literal["shock", "fan", "contact"]
    left: Pair
    right: Pair
    speeds: Pair


def find_waves(model: Model, left: Pair, right: Pair) -> tuple[Wave, ...]:
    """The waves from left to right. Each starts at the state on which the last one ends."""
    waves = _waves_with_a_trace(model, left, right)
    if not model.absent:
        return waves
    matters = with_segments(model.alpha, model.beta)
    if shared := lacks(*left) & lacks(*right) & matters:
        return () if left == right else (_plain_wave(model, left, right, shared),)
    # A run of waves along an edge can only begin at the left state or end at the right one.
    found = []
    for lacking, run in itertools.groupby(
        waves, lambda w: lacks(*w.left) & lacks(*w.right) & matters
    ):
        along = list(run)
        found += [_plain_wave(model, along[0].left, along[-1].right, lacking)] if lacking else along
    return _in_order(found)


def _plain_wave(model: Model, left: Pair, right: Pair, lacking: int) -> Wave:
    """The one wave of the plain TASEP between two states that lack the same species."""
    start, end = (plain_speed(model.alpha, model.beta, *state, lacking) for state in (left, right))
    family: Any = "beta" if lacking & NO_WHITE else "alpha" if lacking & NO_BLACK else "tasep"
    if start < end:
        return Wave(family, "fan", left, right, (start, end))
    return Wave(family, "shock", left, right, ((start + end) / 2,) * 2)


def _in_order(waves: list[Wave]) -> tuple[Wave, ...]:
    """The waves, without any overlap that rounding has caused."""
    ordered: list[Wave] = []
    for wave in waves:
        start = max(wave.speeds[0], ordered[-1].speeds[1]) if ordered else wave.speeds[0]
        ordered.append(replace(wave, speeds=(start, max(start, wave.speeds[1]))))
    return tuple(ordered)


def _waves_with_a_trace(model: Model, left: Pair, right: Pair) -> tuple[Wave, ...]:
    alpha, beta = model.alpha, model.beta
    _, _, p_left, q_left, _, _ = resolve(alpha, beta, *left)
    _, _, p_right, q_right, _, _ = resolve(alpha, beta, *right)
    p, q = p_right, q_left
    depletion = []
    if p + q > 1 + _SAME:
        first = left if _same_state(left, (1 - q, q)) else (1 - q, q)
        last = right if _same_state(right, (p, 1 - p)) else (p, 1 - p)
        depletion = [Wave("tasep", "fan", first, last, (1 - 2 * q, 2 * p - 1))]
        p, q = 1 - q, 1 - p
    elif math.isclose(q_left, q_right, rel_tol=_SAME) and max(p_left, p_right) > 0:
        first = last = right
    elif math.isclose(p_left, p_right, rel_tol=_SAME):
        first = last = left
    else:
        first = last = densities(alpha, beta, p, q)
    slow = _alpha_waves(model, left, first, p)
    fast = _alpha_waves(Model(beta, alpha), right[::-1], last[::-1], q)
    return _tidy([*slow, *depletion, *map(_mirror, reversed(fast))])


def _alpha_waves(model: Model, left: Pair, right: Pair, p_right: float) -> list[Wave]:
    if left == right:
        return []
    alpha, beta = model.alpha, model.beta
    state = resolve(alpha, beta, *left)
    _, _, p, q, _, _ = state
    start = alpha_speed(alpha, state)
    segment = _segment_at(model, p_right, q)
    if segment is not None:
        speed = segment.z[0] - segment.z[1]
        inner = segment.start
        if segment.absent == "white" or left[0] >= inner[0] * (1 - _SAME):
            return [Wave("alpha", "contact", left, right, (speed, speed))]
        # v_α jumps at the segment's inner end: the fan stops there, and a plateau follows.
        speeds = start, (2 - alpha if segment.absent == "black" else 2 * alpha - 1)
        if right[0] <= inner[0] * (1 + _SAME):
            return [Wave("alpha", "fan", left, right, speeds)]
        contact = Wave("alpha", "contact", inner, right, (speed, speed))
        return [Wave("alpha", "fan", left, inner, speeds), contact]
    # Beside a segment's inner end p cannot order the two states, but their place on the line can.
    ahead = (right[0] - left[0]) * (1 - q) + (right[1] - left[1]) * q * (1 - 1 / beta)
    if p > p_right and ahead <= _SAME:
        lag, span = front_speed(alpha, state, p_right)
        speed = p - q - lag / max(span, TINY)
        return [Wave("alpha", "shock", left, right, (speed, speed))]
    end = min(alpha_speed(alpha, resolve(alpha, beta, *right)), p_right - q)
    return [Wave("alpha", "fan", left, right, (start, end))]


def _segment_at(model: Model, p: float, q: float) -> SingularSegment | None:
    for segment in model.singular_segments:
        if all(value >= (1 - _SAME) * top for value, top in zip((p, q), segment.z, strict=True)):
            return segment
    return None


def _tidy(waves: list[Wave]) -> tuple[Wave, ...]:
    """Join jumps that travel together, and undo any overlap that rounding has caused."""
    tidy: list[Wave] = []
    for wave in waves:
        if tidy and _travel_together(tidy[-1], wave):
            before = tidy.pop()
            family = "tasep" if holes(*before.left) == holes(*wave.right) == 0 else before.family
            wave = replace(before, family=family, right=wave.right)
        tidy = [*_in_order([*tidy, wave])]
    return _without_slivers(tidy)


def _without_slivers(waves: list[Wave]) -> tuple[Wave, ...]:
    """Leave out the waves that only rounding has made, unless the jump itself is no larger."""
    kept = [wave for wave in waves if not _same_state(wave.left, wave.right)] or waves[:1]
    if not kept:
        return ()
    states = [waves[0].left, *(wave.right for wave in kept[:-1]), waves[-1].right]
    joined = zip(kept, itertools.pairwise(states), strict=True)
    return tuple(replace(wave, left=left, right=right) for wave, (left, right) in joined)


def _travel_together(first: Wave, second: Wave) -> bool:
    if first.kind == second.kind == "contact":
        return first.speeds == second.speeds
    return first.kind == second.kind == "shock" and holes(*first.left) == holes(*second.right) == 0


def _same_state(a: Pair, b: Pair) -> bool:
    return math.dist(a, b) <= _SAME


def _mirror(wave: Wave) -> Wave:
    speeds = 0.0 - wave.speeds[1], 0.0 - wave.speeds[0]
    return Wave("beta", wave.kind, wave.right[::-1], wave.left[::-1], speeds)
