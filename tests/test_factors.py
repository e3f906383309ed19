"""The kernel's factors against numpy's, at sizes around its blocks of four rows."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from trussrel.mechanics.kernel.skyline import factorise_skyline, solve_skyline
from trussrel.mechanics.kernel.triangle import remove_column, solve_backward, solve_forward

seeds, sizes = st.integers(0, 10**6), st.integers(1, 19)


def stored(matrix):
    """The upper Cholesky factor, with its diagonal inverted."""
    upper = np.linalg.cholesky(matrix).T.copy()
    np.fill_diagonal(upper, 1 / upper.diagonal())
    return upper


@settings(max_examples=40)
@given(seeds, sizes)
def test_a_skyline_solves_its_matrix(seed, size):
    rng = np.random.default_rng(seed)
    first = rng.integers(0, np.arange(size) + 1)
    blocks = first[: size & ~3].reshape(-1, 4)
    blocks[:] = blocks.min(axis=1, keepdims=True)
    inside = np.tril(np.arange(size) >= first[:, None])
    lower = rng.uniform(-1, 1, (size, size)) * inside
    matrix = lower + lower.T + 2 * (size + 1) * np.eye(size)
    values, pointers = matrix[inside], np.append(0, np.cumsum(inside.sum(axis=1)))
    vector = rng.standard_normal(size) * (np.arange(size) >= rng.integers(size))
    wanted = np.linalg.solve(matrix, vector)
    assert not factorise_skyline(values.copy(), first, pointers, 1) and factorise_skyline(values, first, pointers, 0)
    solve_skyline(values, first, pointers, vector)
    assert vector == approx(wanted)


@settings(max_examples=40)
@given(seeds, sizes)
def test_a_triangle_solves_its_matrix_after_losing_a_column(seed, size):
    rng = np.random.default_rng(seed)
    root, place = rng.standard_normal((size + 1, size + 3)), int(rng.integers(size + 1))
    matrix, vector = root @ root.T, rng.standard_normal(size)
    wanted = np.linalg.solve(np.delete(np.delete(matrix, place, 0), place, 1), vector)
    remove_column(upper := stored(matrix), place, size + 1)
    solve_forward(upper, vector, size)
    solve_backward(upper, vector, size)
    assert vector == approx(wanted)
