"""Four sums side by side. In Python they are a tuple, and in machine code one of the processor's vectors."""

from typing import Any

Lanes = tuple[float, float, float, float]


def zeros() -> Lanes:
    return 0.0, 0.0, 0.0, 0.0


def add_products(sums: Lanes, first: Any, second: Any, i: int) -> Lanes:
    """Of four entries of two arrays, from i on."""
    a, b, c, d = sums
    return (
        a + first[i] * second[i],
        b + first[i + 1] * second[i + 1],
        c + first[i + 2] * second[i + 2],
        d + first[i + 3] * second[i + 3],
    )


def total(sums: Lanes) -> float:
    a, b, c, d = sums
    return (a + c) + (b + d)
