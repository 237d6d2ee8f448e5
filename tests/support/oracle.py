"""The Riemann solution at 150 digits, from the formulas as the paper prints them.

States are moved 1e-45 into the triangle, so that there are no special cases.
"""

from mpmath import mp, mpf

DIGITS = 150


def _inside(state):
    w, b = (mpf(float(value)) for value in state)
    s = max(1 - w - b, 0)
    nudge = mpf(10) ** -45
    return [(value + nudge) / (w + b + s + 3 * nudge) for value in (w, b)]


def _saddle(rate, own, other):
    linear = 1 + rate * own + (rate - 1) * other
    return (linear - mp.sqrt(linear**2 - 4 * rate * own)) / 2


def _state(alpha, beta, p, q):
    """Where the lines of the two saddle-point equations cross."""
    a11, a12, r1 = 1 / p - 1 / (p - alpha), 1 / (p - 1) - 1 / (p - alpha), -1 / (p - alpha)
    a21, a22, r2 = 1 / (q - 1) - 1 / (q - beta), 1 / q - 1 / (q - beta), -1 / (q - beta)
    determinant = a11 * a22 - a12 * a21
    w, b = (r1 * a22 - a12 * r2) / determinant, (a11 * r2 - r1 * a21) / determinant
    return (w, b), (p * (q - 1) + w * (p - q), q * (1 - p) + b * (p - q))


def _speed(alpha, beta, p, q, family):
    rho, current = _state(alpha, beta, p, q)
    z, rate = ((p, alpha), (q, beta))[family]
    own, other = family, 1 - family
    above = current[own] / z**2 + current[other] / (z - 1) ** 2 - sum(current) / (z - rate) ** 2
    return above / (rho[own] / z**2 + rho[other] / (z - 1) ** 2 + (1 - sum(rho)) / (z - rate) ** 2)


def _across(alpha, beta, family, start, end, xi):
    """z at `xi`, if the only wave were that of `family` from `start` to `end`."""
    if abs(start[family] - end[family]) < mpf(10) ** -100:
        return start
    if (start[family] > end[family]) == (family == 0):
        (rho0, current0), (rho1, current1) = (_state(alpha, beta, *z) for z in (start, end))
        speed = (current1[family] - current0[family]) / (rho1[family] - rho0[family])
        return start if xi < speed else end
    if xi <= _speed(alpha, beta, *start, family):
        return start
    if xi >= _speed(alpha, beta, *end, family):
        return end
    for _ in range(230):
        middle = tuple((a + b) / 2 for a, b in zip(start, end, strict=True))
        start, end = (middle, end) if _speed(alpha, beta, *middle, family) < xi else (start, middle)
    return start


def riemann(alpha, beta, left, right, xi):
    """(state, currents) at x/t = `xi`, as floats."""
    with mp.workdps(DIGITS):
        alpha, beta, xi = mpf(alpha), mpf(beta), mpf(xi)
        z_left, z_right = (
            (_saddle(alpha, w, b), _saddle(beta, b, w)) for w, b in (_inside(left), _inside(right))
        )
        p, q = z_right[0], z_left[1]
        p_end, q_start = min(p, 1 - q), min(q, 1 - p)
        if xi <= p_end - q:
            z = _across(alpha, beta, 0, z_left, (p_end, q), xi)
        elif xi >= p - q_start:
            z = _across(alpha, beta, 1, (p, q_start), z_right, xi)
        else:
            z = (1 + xi) / 2, (1 - xi) / 2
        rho, current = _state(alpha, beta, *z)
        return [float(value) for value in rho], [float(value) for value in current]
