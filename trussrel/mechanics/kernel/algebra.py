"""Loops over vectors."""

from typing import Any

from trussrel.native import lanes


def dot(first: Any, second: Any, count: int) -> float:
    sums = lanes.zeros()
    for i in range(0, count - 3, 4):
        sums = lanes.add_products(sums, first, second, i)
    total = lanes.total(sums)
    for i in range(count & ~3, count):
        total += first[i] * second[i]
    return total


def add_multiple(target: Any, factor: float, source: Any, count: int) -> None:
    for i in range(count):
        target[i] += factor * source[i]


def scale(target: Any, factor: float) -> None:
    for i in range(len(target)):
        target[i] *= factor


def fill(target: Any, value: float) -> None:
    for i in range(len(target)):
        target[i] = value


def copy(target: Any, source: Any, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


def four_dots(first: Any, second: Any, third: Any, fourth: Any, vector: Any, count: int) -> lanes.Lanes:
    """Of four rows with one vector, which is so read only once."""
    p = q = r = s = lanes.zeros()
    for i in range(0, count - 3, 4):
        p, q = lanes.add_products(p, first, vector, i), lanes.add_products(q, second, vector, i)
        r, s = lanes.add_products(r, third, vector, i), lanes.add_products(s, fourth, vector, i)
    a, b, c, d = lanes.total(p), lanes.total(q), lanes.total(r), lanes.total(s)
    for i in range(count & ~3, count):
        entry = vector[i]
        a, b, c, d = a + first[i] * entry, b + second[i] * entry, c + third[i] * entry, d + fourth[i] * entry
    return a, b, c, d


def subtract_four(target: Any, factors: Any, first: Any, second: Any, third: Any, fourth: Any, count: int) -> None:
    """Multiples of four rows, in one sweep over the target."""
    a, b, c, d = factors
    for i in range(count):
        target[i] -= (a * first[i] + b * second[i]) + (c * third[i] + d * fourth[i])


def weighted_squares(vector: Any, weights: Any, count: int) -> float:
    even = odd = 0.0
    for pair in range(count >> 1):
        i = 2 * pair
        even += vector[i] * vector[i] * weights[i]
        odd += vector[i + 1] * vector[i + 1] * weights[i + 1]
    if count & 1:
        even += vector[count - 1] * vector[count - 1] * weights[count - 1]
    return even + odd


def close_gap(vector: Any, place: int, count: int) -> None:
    """Remove one of the first `count` entries by moving the later ones up."""
    tail = vector[place:]
    for i in range(count - place - 1):
        tail[i] = tail[i + 1]


def sort_falling(keys: Any, items: Any, count: int) -> None:
    """Shell sort of the first `count` keys, with their items."""
    gap = 1
    while gap < count // 4:
        gap = 3 * gap + 1
    while gap > 0:
        for i in range(gap, count):
            key, item, j = keys[i], items[i], i
            while j >= gap and keys[j - gap] < key:
                keys[j], items[j] = keys[j - gap], items[j - gap]
                j -= gap
            keys[j], items[j] = key, item
        gap //= 3
