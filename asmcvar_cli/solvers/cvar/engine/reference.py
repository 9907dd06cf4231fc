"""The engine's method in plain NumPy, for reading and for tests. `layout.py` states the program.

It solves with the basis afresh at each step, and has no defence against ties or rounding.
"""

from typing import NamedTuple

import numpy as np

from asmcvar_cli.arrays import Floats

_TINY = 1e-10


class Saddle(NamedTuple):
    """min over x, max over y of cost.x + y.(Ax - rhs) - softness.y^2 / 2, each within its box."""

    A: Floats
    rhs: Floats
    cost: Floats
    softness: Floats
    lower: Floats
    upper: Floats
    y_low: Floats
    y_high: Floats


def solve(p: Saddle, y: Floats) -> tuple[Floats, Floats]:
    """The optimal x and y of a feasible program, from any y in its box."""
    x = np.where(p.cost + y @ p.A >= 0, p.lower, p.upper)
    basic: list[int] = []
    tight: list[int] = []
    while True:
        # The basic columns take the values that leave the tight rows without a residual.
        basis = p.A[np.ix_(tight, basic)]
        x[basic] -= np.linalg.solve(basis, (p.A @ x - p.rhs - p.softness * y)[tight])
        residual = p.A @ x - p.rhs - p.softness * y
        pull = np.where(np.where(residual > 0, y < p.y_high, y > p.y_low), residual, 0)
        excess = x - np.clip(x, p.lower, p.upper)
        i, j = int(np.abs(pull).argmax()), int(np.abs(excess).argmax())
        slope = max(abs(pull[i]), abs(excess[j]))
        if slope < _TINY:
            return x, y

        # Move y so as to mend the worst violation, while the basic reduced costs stay 0.
        ray = np.zeros(len(y))
        if abs(pull[i]) == slope:
            ray[i] = np.sign(pull[i])
            ray[tight] = np.linalg.solve(basis.T, -ray[i] * p.A[i, basic])
            tight.append(i)
        else:
            ray[tight] = np.linalg.solve(basis.T, -np.sign(excess[j]) * np.equal(basic, j))
            x[j] = p.upper[j] if excess[j] > 0 else p.lower[j]
            basic.remove(j)
        y = _follow(p, x, y, ray, slope, basic, tight)


def _follow(
    p: Saddle, x: Floats, y: Floats, ray: Floats, slope: float, basic: list[int], tight: list[int]
) -> Floats:
    """Go along the ray while the bound rises. A column then enters, or a row comes loose."""
    d, rate, curvature = p.cost + y @ p.A, ray @ p.A, float(p.softness @ ray**2)
    moving = [i for i in tight if abs(ray[i]) > _TINY]
    room = {i: ((p.y_high if ray[i] > 0 else p.y_low)[i] - y[i]) / ray[i] for i in moving}
    blocked = min(moving, key=room.__getitem__)
    turning = np.where(x == p.lower, rate < -_TINY, rate > _TINY) & (p.lower < p.upper)
    turning[basic] = False
    kinks = sorted((float(-d[j] / rate[j]), int(j)) for j in np.flatnonzero(turning))
    for length, j in [*kinks, (np.inf, -1)]:
        if curvature and slope / curvature < min(length, room[blocked]):
            tight.remove(int(p.softness.argmax()))
            return y + slope / curvature * ray
        if room[blocked] < length:
            break
        slope -= abs(rate[j]) * (p.upper[j] - p.lower[j])
        if slope - curvature * length < _TINY:
            basic.append(j)
            return np.asarray(y + length * ray)
        x[j] = p.upper[j] if x[j] == p.lower[j] else p.lower[j]
    tight.remove(blocked)
    y = y + room[blocked] * ray
    y[blocked] = (p.y_high if ray[blocked] > 0 else p.y_low)[blocked]
    return np.asarray(y)
