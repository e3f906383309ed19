"""The surfaces of a structure's modes near their design points."""

from collections.abc import Callable

import numpy as np

from trussrel.arrays import Array
from trussrel.checks.structural.sampled import SampledStructure
from trussrel.reliability.local_surface import LocalSurface
from trussrel.structures.assembly import Assembly
from trussrel.structures.margins import Margin

_OFF_SURFACE = 0.05  # in standard deviations: a point that is further from the surface lies behind another mode


def _overhead(assembly: Assembly) -> float:
    return 400 + 100 * len(assembly.space.variables)


def of_margin(assembly: Assembly, margin: Margin) -> LocalSurface:
    """For a margin that is truly linear in the terms. The distributions and the products in the terms bend it."""

    def gradients(u: Array) -> Array:
        coefficients = np.broadcast_to(margin.coefficients, (len(u), len(margin.coefficients)))
        return assembly.terms.linear_form(u, coefficients)[1]

    return LocalSurface(gradients, 1 + 0.15 * (assembly.space.size + len(margin.coefficients)), _overhead(assembly))


def of_load_factor(state: SampledStructure, sense: int) -> LocalSurface:
    """From the true gradients of the factor at which the structure fails. Each is an analysis."""

    def gradients(u: Array) -> Array:
        logs, slopes = state.smooth_margins(u, sense)
        is_near = np.abs(logs) < _OFF_SURFACE * np.linalg.norm(slopes, axis=1)
        return np.where(is_near[:, None], slopes, np.nan)

    return LocalSurface(gradients, 1000 + 10 * state.cost, _overhead(state.assembly))


def of_tangents(state: SampledStructure, tangent_at: Callable[[Array], Margin | None]) -> LocalSurface:
    """From a margin that is only a tangent, and so is found anew at every point."""

    def gradient(point: Array) -> Array:
        margin = tangent_at(point)
        return point * np.nan if margin is None else of_margin(state.assembly, margin).gradients(point[None])[0]

    return LocalSurface(lambda u: np.array([gradient(point) for point in u]), 3000 + 20 * state.cost)
