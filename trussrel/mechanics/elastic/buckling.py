"""The elastic buckling factor: the least multiple of the first-order axial forces at which the stiffness is singular.

With K(f) the stiffness under f times those forces, each round finds the mode u in which K(0) - K(f) is greatest against
K(0), and then the factor at which u' K(f) u = 0. That falls to the critical factor, and doubles its digits each round.
"""

import math

import numpy as np
import scipy

from trussrel.arrays import Array, Mask, Sparse
from trussrel.errors import AnalysisError
from trussrel.mechanics.model import geometric
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.cutting import cuts_for
from trussrel.mechanics.model.subdivision import Subdivision
from trussrel.mechanics.model.yield_surface import STATIONS
from trussrel.roots import Bracket

_DENSE = 150  # free motions
_NEVER = 1e9  # a factor from which the structure does not buckle at all
_SLACK = 1e-7  # the part of its stiffness that a slack member keeps


def stiffening(z: Array, start: Array, end: Array) -> Array:
    """The stability function of modes with these end moments, for z = P L^2 / EI = 4 u^2.

    The flexibility grows by tan u / u under equal end moments, and by 3 (1 - u cot u) / u^2 under opposite ones.

    >>> stiffening(np.array([0, math.pi**2 / 4]), np.ones(2), np.ones(2)).round(6)  # u cot u
    array([1.      , 0.785398])
    """
    is_small = np.abs(z) < 1e-3
    u = np.sqrt(np.where(is_small, 1.0, z).astype(complex)) / 2
    equal = np.where(is_small, 1 + z / 12 + z**2 / 120, (np.tan(u) / u).real)
    opposite = np.where(is_small, 1 + z / 60 + z**2 / 2520, (3 * (1 - u / np.tan(u)) / u**2).real)
    of_equal, of_opposite = 3 * (start + end) ** 2, (start - end) ** 2
    return (of_equal + of_opposite) / (of_equal * equal + of_opposite * opposite)


class Softening:
    """K(0) - K(f) = rows' diag(losses(f)) rows, over the free motions."""

    def __init__(self, case: Case, axial: Array) -> None:
        self._skeleton = skeleton = case.skeleton
        limits, members = geometric.member_limits(skeleton), len(skeleton.members)
        self._of_members = slenderness = geometric.slenderness(case, axial)
        is_pressed = slenderness > 0
        self.highest = float(np.min(limits[is_pressed] / slenderness[is_pressed], initial=_NEVER))

        starts, ends = skeleton.shapes[:, :, skeleton.bending_planes].transpose(1, 0, 2, 3)
        bowing = np.nonzero(((starts != 0) | (ends != 0)) & (limits > 0)[:, :, None])  # members, bending planes, modes
        self._slenderness, self._shapes = slenderness[bowing[:2]], (starts[bowing], ends[bowing])
        self._forces = forces = bowing[0] * skeleton.width + bowing[2]
        self._bending = case.stiffness[forces]
        chords = geometric.chords(skeleton) @ skeleton.motions
        self._across = np.repeat(-axial / skeleton.lengths, chords.shape[0] // members)
        self.rows: Sparse = scipy.sparse.vstack([chords, skeleton.compatibility[forces]]).tocsr()

    def losses(self, factor: float) -> Array:
        kept = stiffening(factor * self._slenderness, *self._shapes)
        return np.concatenate([factor * self._across, self._bending * (1 - kept)])

    def matrix(self) -> Sparse:
        """The geometric stiffness, K(1) - K(0)."""
        return -self.rows.T @ scipy.sparse.diags_array(self.losses(1.0)) @ self.rows

    def with_bowing(self, forces: Array) -> tuple[Array, Array]:
        """For rows of the forces that K(0) gives to some motions: those of K(1), and the bows of all members.

        With k^2 = z, the moment at x is (M_start sin k (1 - x) + M_end sin k x) / sin k: its chord, and the bow.
        """
        skeleton, forces = self._skeleton, forces.copy()
        forces[:, self._forces] *= stiffening(self._slenderness, *self._shapes)
        by_member = forces.reshape(len(forces), -1, skeleton.width)[:, : len(skeleton.members)]
        end_moments = np.einsum("mepw,smw->smpe", skeleton.shapes[:, :, skeleton.bending_planes], by_member)
        k, chords = np.emath.sqrt(self._of_members)[:, :, None, None], np.linspace([1, 0], [0, 1], STATIONS).T
        shapes = (chords * np.sinc(k * chords / math.pi) / np.sinc(k / math.pi)).real
        return forces, np.einsum("smpe,mpex->smpx", end_moments, shapes - chords)


def _softest_mode(case: Case, softening: Softening, factor: float) -> tuple[float, Array]:
    """The greatest eigenvalue of K(0)^-1 (K(0) - K(f)), and its vector."""
    skeleton, rows, losses = case.skeleton, softening.rows, softening.losses(factor)
    size = skeleton.free_count

    def respond(motions: Array) -> Array:
        columns = motions.reshape(size, -1)
        loads = rows.T @ (losses[:, None] * (rows @ columns))
        return case.system.respond_once(loads)

    if size <= _DENSE:
        values, vectors = np.linalg.eig(respond(np.eye(size)))
    else:
        operator = scipy.sparse.linalg.LinearOperator((size, size), respond, dtype=float)
        start = np.random.default_rng(0).standard_normal(size)
        try:
            values, vectors = scipy.sparse.linalg.eigs(operator, 1, which="LR", v0=start, tol=1e-6, maxiter=300)
        except scipy.sparse.linalg.ArpackError:
            raise AnalysisError("the search for the buckling mode does not converge") from None
    best = int(np.argmax(values.real))
    vector = vectors[:, best]
    return float(values[best].real), (vector / vector[np.abs(vector).argmax()]).real


def _factor_of_mode(softening: Softening, squares: Array, energy: float, upper: float) -> float:
    """Where a mode has lost all its energy, below `upper`."""

    def excess(factor: float) -> float:
        if math.isnan(lost := float(softening.losses(factor) @ squares)):
            raise AnalysisError("the search for the buckling mode does not converge")
        return lost - energy

    return float(Bracket(0.0, upper, -energy, excess(upper)).root(excess))


def _lowest(case: Case, axial: Array) -> tuple[float, Array | None]:
    """The factor and its mode; no mode if a member buckles by itself first, or nothing does."""
    softening, mode = Softening(case, axial), None
    top = factor = softening.highest * (1 - 1e-9)
    if softening.highest < _NEVER:
        factor *= 0.9  # right at a pole, one member would hide all else
    for number in range(30 if case.skeleton.free_count else 0):
        value, vector = _softest_mode(case, softening, factor)
        if value < 1 and not number and factor < top:
            factor = top
            continue
        if value <= 1 + 1e-6:
            break
        squares = (softening.rows @ vector) ** 2
        energy = softening.losses(factor) @ squares / value
        factor = _factor_of_mode(softening, squares, energy, factor)
        mode = vector
    if mode is None:
        return softening.highest if softening.highest < _NEVER else math.inf, None
    return factor, mode


def critical_factor(case: Case, forces: Array, is_slack: Mask) -> float:
    """For the elastic forces of a case. Slack members count only where the mode would pull one taut either way."""
    skeleton = case.skeleton
    axial, noise = forces[:: skeleton.width][: len(skeleton.members)], 1e-9 * np.abs(forces / skeleton.force_arms).max()
    factor = _critical_factor(case, np.where(np.abs(axial) > noise, axial, 0.0), is_slack)
    parts, divided, axial = in_segments(case, axial, factor)
    if parts is None:
        return factor
    return _critical_factor(divided, np.where(np.abs(axial) > noise, axial, 0.0), is_slack[parts.owners])


def in_segments(case: Case, axial: Array, factor: float) -> tuple[Subdivision | None, Case, Array]:
    """Cut the members whose axial force varies, if any, for loads up to `factor`: their case and their axial forces."""
    if not (cuts := cuts_for(case, axial, factor)):
        return None, case, axial
    parts = Subdivision(case.skeleton, cuts)
    variation = parts.clamped_forces(case.values[None])[0, :: case.skeleton.width][: len(parts.owners)]
    return parts, parts.case(case), axial[parts.owners] + variation


def _critical_factor(case: Case, axial: Array, is_slack: Mask) -> float:
    """With one axial force for each member."""
    skeleton = case.skeleton
    if not (axial < 0).any():
        return math.inf
    while is_slack.any():
        without = Case(skeleton, case.values.copy())
        without.table[0, np.flatnonzero(is_slack)] *= _SLACK
        factor, mode = _lowest(without, axial)
        if mode is None:
            return factor
        stretch = (skeleton.compatibility @ mode)[:: skeleton.width][: len(axial)]
        tightening = stretch * np.where(skeleton.slack[:, 1], 1, -1) * is_slack
        noise = 0.01 * np.abs(mode * skeleton.free_arms).max()
        if not ((tightening > noise).any() and (tightening < -noise).any()):
            return factor
        is_slack = is_slack & ~(tightening > noise)
    return _lowest(case, axial)[0]
