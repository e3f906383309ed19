"""A dense Cholesky factor U, with its diagonal stored inverted. Solves take four rows at a time."""

import math
from typing import Any

from trussrel.mechanics.kernel.algebra import add_multiple, close_gap, dot, four_dots, subtract_four


def solve_forward(upper: Any, vector: Any, count: int) -> None:
    """Solve U' x = vector in place."""
    blocked = count & ~3
    for i in range(0, blocked, 4):
        p, q, r, s, x = upper[i, i:], upper[i + 1, i:], upper[i + 2, i:], upper[i + 3, i:], vector[i:]
        a = x[0] * p[0]
        b = (x[1] - p[1] * a) * q[1]
        c = (x[2] - p[2] * a - q[2] * b) * r[2]
        d = (x[3] - p[3] * a - q[3] * b - r[3] * c) * s[3]
        x[0], x[1], x[2], x[3] = a, b, c, d
        subtract_four(x[4:], (a, b, c, d), p[4:], q[4:], r[4:], s[4:], count - i - 4)
    for i in range(blocked, count):
        vector[i] *= upper[i, i]
        add_multiple(vector[i + 1 :], -vector[i], upper[i, i + 1 :], count - i - 1)


def solve_backward(upper: Any, vector: Any, count: int) -> None:
    """Solve U x = vector in place."""
    for i in range(count - 4, -1, -4):
        p, q, r, s, x = upper[i, i:], upper[i + 1, i:], upper[i + 2, i:], upper[i + 3, i:], vector[i:]
        a, b, c, d = four_dots(p[4:], q[4:], r[4:], s[4:], x[4:], count - i - 4)
        d = (x[3] - d) * s[3]
        c = (x[2] - c - r[3] * d) * r[2]
        b = (x[1] - b - q[3] * d - q[2] * c) * q[1]
        a = (x[0] - a - p[3] * d - p[2] * c - p[1] * b) * p[0]
        x[0], x[1], x[2], x[3] = a, b, c, d
    for i in range((count & 3) - 1, -1, -1):
        vector[i] = (vector[i] - dot(upper[i, i + 1 :], vector[i + 1 :], count - i - 1)) * upper[i, i]


def remove_column(upper: Any, place: int, count: int) -> None:
    """Take one column out of U and restore its triangle by Givens rotations."""
    for i in range(count):
        if i > place:
            upper[i, i] = 1 / upper[i, i]
        close_gap(upper[i], max(place, i - 1), count)
    for i in range(place, count - 1):
        top, bottom = upper[i, i:], upper[i + 1, i:]
        inverse = 1 / math.sqrt(top[0] * top[0] + bottom[0] * bottom[0])
        cos, sin = top[0] * inverse, bottom[0] * inverse
        for j in range(count - 1 - i):
            top[j], bottom[j] = cos * top[j] + sin * bottom[j], cos * bottom[j] - sin * top[j]
        top[0] = inverse
