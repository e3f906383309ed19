"""The factors L D L' of a matrix whose row i starts at the column `first[i]`, and at `pointers[i]` among its values.

Rows come in blocks of four that start at the same column, and are worked on together. Up to three are left at the end.
"""

from typing import Any

from trussrel.mechanics.kernel.algebra import add_multiple, dot, four_dots, subtract_four


def factorise_skyline(values: Any, first: Any, pointers: Any, negatives: int) -> bool:
    """Replace a matrix by L and 1 / D. False unless just so many pivots are negative, and none is zero."""
    for i in range(len(first)):
        row, top = values[pointers[i] :], i & ~3
        is_in_block = top + 4 <= len(first)
        if is_in_block and i == top:
            _eliminate_block(values, first, pointers, top)
        for j in range(top if is_in_block else first[i], i):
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


def _eliminate_block(values: Any, first: Any, pointers: Any, top: int) -> None:
    """The columns of a block's rows that lie before the block."""
    left = first[top]
    p, q, r, s = pointers[top] - left, pointers[top + 1] - left, pointers[top + 2] - left, pointers[top + 3] - left
    for j in range(left, top):
        start = max(left, first[j])
        earlier = values[pointers[j] + start - first[j] :]
        a, b, c, d = four_dots(
            values[p + start :], values[q + start :], values[r + start :], values[s + start :], earlier, j - start
        )
        values[p + j] -= a
        values[q + j] -= b
        values[r + j] -= c
        values[s + j] -= d


def reduce_skyline(values: Any, first: Any, pointers: Any, vector: Any) -> int:
    """Solve L x = vector in place. Returns a place before which all is zero."""
    start = 0
    while start < len(first) and vector[start] == 0:
        start += 1
    start, blocked = start & ~3, len(first) & ~3
    for i in range(start, blocked, 4):
        p, q = values[pointers[i] :], values[pointers[i + 1] :]
        r, s = values[pointers[i + 2] :], values[pointers[i + 3] :]
        count = i - first[i]
        a, b, c, d = four_dots(p, q, r, s, vector[first[i] :], count)
        a = vector[i] - a
        b = vector[i + 1] - b - q[count] * a
        c = vector[i + 2] - c - r[count] * a - r[count + 1] * b
        d = vector[i + 3] - d - s[count] * a - s[count + 1] * b - s[count + 2] * c
        vector[i], vector[i + 1], vector[i + 2], vector[i + 3] = a, b, c, d
    for i in range(blocked, len(first)):
        vector[i] -= dot(values[pointers[i] :], vector[first[i] :], i - first[i])
    return start


def solve_skyline(values: Any, first: Any, pointers: Any, vector: Any) -> None:
    for i in range(reduce_skyline(values, first, pointers, vector), len(first)):
        vector[i] *= values[pointers[i + 1] - 1]
    blocked = len(first) & ~3
    for i in range(len(first) - 1, blocked - 1, -1):
        add_multiple(vector[first[i] :], -vector[i], values[pointers[i] :], i - first[i])
    for i in range(blocked - 4, -1, -4):
        p, q = values[pointers[i] :], values[pointers[i + 1] :]
        r, s = values[pointers[i + 2] :], values[pointers[i + 3] :]
        count, d = i - first[i], vector[i + 3]
        c = vector[i + 2] - s[count + 2] * d
        b = vector[i + 1] - s[count + 1] * d - r[count + 1] * c
        a = vector[i] - s[count] * d - r[count] * c - q[count] * b
        vector[i], vector[i + 1], vector[i + 2] = a, b, c
        subtract_four(vector[first[i] :], (a, b, c, d), p, q, r, s, count)
