"""Finish a solver's approximate solution of a quadratic program exactly, and verify it."""

from typing import NamedTuple

import numpy as np
import scipy

from trussrel.arrays import Array, Sparse

_RESIDUAL = 1e-7


class Quadratic(NamedTuple):
    """minimise x' diag(squares) x / 2 + linear' x  subject to  equalities x = targets  and  inequalities x <= bounds"""

    squares: Array
    linear: Array
    equalities: Sparse
    targets: Array
    inequalities: Sparse
    bounds: Array


def polish(program: Quadratic, point: Array, first_duals: Array) -> tuple[Array, Array, Array] | None:
    """The point and both sets of duals, solved on the active set. None unless all optimality conditions then hold."""
    rows = scipy.sparse.vstack([program.equalities, program.inequalities]).tocsr()
    sides = np.concatenate([program.targets, program.bounds])
    hessian, is_equality = scipy.sparse.diags_array(program.squares), np.arange(len(sides)) < len(program.targets)
    active = is_equality | (first_duals > sides - rows @ point)
    for _ in range(12):
        block, duals = rows[np.flatnonzero(active)], np.where(active, first_duals, 0.0)
        # The small diagonal lets facets depend on each other; the iteration removes its effect.
        give = scipy.sparse.diags_array(np.where(is_equality[active], 0.0, -1e-13))
        try:
            factors = scipy.sparse.linalg.splu(
                scipy.sparse.block_array([[hessian, block.T], [block, give]], format="csc")
            )
        except RuntimeError:
            return None
        for _ in range(5):
            slope = program.linear + program.squares * point + rows.T @ duals
            step = factors.solve(np.concatenate([-slope, (sides - rows @ point)[active]]))
            point = point + step[: len(point)]
            duals[active] += step[len(point) :]
        size = 1 + np.abs(duals).max(initial=0)
        excess = rows @ point - sides
        should_leave = active & ((duals < -1e-10 * size) | (excess < -1e-9))
        should_enter = ~active & (excess > 1e-10)
        wrong = ~is_equality & (should_leave | should_enter)
        if not wrong.any():
            slope = program.linear + program.squares * point + rows.T @ duals
            holds = np.abs(slope).max() < _RESIDUAL * size and np.abs(excess[active]).max(initial=0) < _RESIDUAL
            return (point, duals[is_equality], duals[~is_equality]) if holds else None
        active = active ^ wrong
    return None
