"""Skyline and dense triangular factors."""

import math
from typing import Any


def dot(first: Any, second: Any, count: int) -> float:
    """Four sums side by side, which a processor works on at once."""
    a = b = c = d = 0.0
    for block in range(count >> 2):
        i = 4 * block
        a += first[i] * second[i]
        b += first[i + 1] * second[i + 1]
        c += first[i + 2] * second[i + 2]
        d += first[i + 3] * second[i + 3]
    total, done = (a + c) + (b + d), count & ~3
    first, second = first[done:], second[done:]
    for i in range(count & 3):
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


def factorise_skyline(values: Any, first: Any, pointers: Any, negatives: int) -> bool:
    """Replace a matrix by L and 1 / D of L D L'. False unless just so many pivots are negative, and none is zero."""
    for i in range(len(first)):
        row = values[pointers[i] :]
        for j in range(first[i], i):
            start = max(first[i], first[j])
            row[j - first[i]] -= dot(row[start - first[i] :], values[pointers[j] + start - first[j] :], j - start)
        pivot = row[i - first[i]]
        for j in range(first[i], i):
            entry = row[j - first[i]] * values[pointers[j + 1] - 1]
            pivot -= entry * row[j - first[i]]
            row[j - first[i]] = entry
        negatives -= pivot < 0
        if negatives < 0 or not abs(pivot) > 0:
            return False
        row[i - first[i]] = 1 / pivot
    return negatives == 0


def reduce_skyline(values: Any, first: Any, pointers: Any, vector: Any) -> int:
    """Solve L x = vector in place. Returns the first place that is not zero."""
    start = 0
    while start < len(first) and vector[start] == 0:
        start += 1
    for i in range(start, len(first)):
        row, column, count = pointers[i], first[i], i - first[i]
        even = odd = 0.0
        for pair in range(count >> 1):
            even += values[row + 2 * pair] * vector[column + 2 * pair]
            odd += values[row + 2 * pair + 1] * vector[column + 2 * pair + 1]
        if count & 1:
            even += values[row + count - 1] * vector[i - 1]
        vector[i] -= even + odd
    return start


def solve_skyline(values: Any, first: Any, pointers: Any, vector: Any) -> None:
    for i in range(reduce_skyline(values, first, pointers, vector), len(first)):
        vector[i] *= values[pointers[i + 1] - 1]
    for i in range(len(first) - 1, -1, -1):
        row, column, count = pointers[i], first[i], i - first[i]
        solved = vector[i]
        for j in range(count):
            vector[column + j] -= solved * values[row + j]


def solve_forward(upper: Any, vector: Any, count: int) -> None:
    """Solve U' x = vector in place. The diagonal of U is stored inverted."""
    for i in range(count):
        vector[i] *= upper[i, i]
        add_multiple(vector[i + 1 :], -vector[i], upper[i, i + 1 :], count - i - 1)


def solve_backward(upper: Any, vector: Any, count: int) -> None:
    """Solve U x = vector in place."""
    for i in range(count - 1, -1, -1):
        vector[i] = (vector[i] - dot(upper[i, i + 1 :], vector[i + 1 :], count - i - 1)) * upper[i, i]


def close_gap(vector: Any, place: int, count: int) -> None:
    """Remove one of the first `count` entries by moving the later ones up."""
    tail = vector[place:]
    for i in range(count - place - 1):
        tail[i] = tail[i + 1]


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
