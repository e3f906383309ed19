"""The linear response, to full accuracy over any range of stiffness, or else a refusal that names the member.

    C' q = F,    C u = q / k + e

The usual matrix K = C' k C loses the soft members in the rounding of a very stiff or very short one. So such a force is
treated by its flexibility. It becomes a spring of the moderate stiffness r k in series with a negative one, which gives
back what the first adds. The joint z between them is one more unknown, and its equation has the diagonal

    r k + 1 / (1/k - 1/(r k)) = -r k * r / (1 - r),

which goes to zero for a rigid member. With each z after its member's nodes, the matrix needs no pivoting.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from trussrel.arrays import Array, Indices, Sparse
from trussrel.errors import AnalysisError
from trussrel.mechanics.model.skeleton import Skeleton

_HARMLESS_RANGE = 1e6  # of stiffness
_EXACT = 1e-9  # the error of one pass that needs no second
_SETTLED = 1e-7  # the last correction of a response that is accepted at once
_TOLERABLE = 1e-5  # and of one that further passes do not improve
_ROUNDING = 1e-12
_MOST_PASSES = 8
_LARGE = 500  # free motions
_RIGID = 1e-7  # members with less than this share of the strain energy may be made as soft as that


class ElasticSystem:
    """The factorised equations of a skeleton. `ratios` is r for each force, and 1 for the usual ones.

    With a `geometric` stiffness G over the free motions, equilibrium is C' q + G u = F.
    """

    def __init__(
        self, skeleton: Skeleton, stiffness: Array, ratios: Array | None = None, geometric: Sparse | None = None
    ) -> None:
        self.skeleton, self.stiffness, self.geometric = skeleton, stiffness, geometric
        self.ratios = np.ones(len(stiffness)) if ratios is None else ratios
        self.moderate = self.ratios * stiffness
        self.stiff = np.flatnonzero(self.ratios < 1)
        self.flexibility = np.divide(1, stiffness, out=np.zeros(len(stiffness)), where=skeleton.carried)

    @classmethod
    def best(cls, skeleton: Skeleton, stiffness: Array, loads: Array) -> ElasticSystem:
        """The plain system if all stiffnesses are alike, and else the most accurate that moderates the stiffest."""
        system = cls._most_accurate(skeleton, stiffness)
        if not len(system.stiff) or system.errors[-1] <= _SETTLED:
            return system
        # Within a rigid part that is redundant in itself, rounding of the displacements is a self-stress. Less rigid,
        # all in proportion, it shares its forces just the same.
        softer = stiffness.copy()
        softer[system.stiff] /= max(_RIGID / system.stiff_share(loads), 1.0)
        return min(system, cls._most_accurate(skeleton, softer), key=lambda other: other.errors[-1])

    @classmethod
    def _most_accurate(cls, skeleton: Skeleton, stiffness: Array) -> ElasticSystem:
        sizes = stiffness / skeleton.force_arms**2
        least, cap = sizes[skeleton.carried].min(), sizes.max()
        systems = [cls(skeleton, stiffness)]
        if cap < _HARMLESS_RANGE * least:
            return systems[0]
        twists = np.tile(np.isin(skeleton.element.resultant_of, skeleton.element.torques), skeleton.part_count)
        is_only_torsion = cap < _HARMLESS_RANGE * sizes[skeleton.carried & ~twists].min()  # of open sections
        if is_only_torsion and systems[0].errors[0] <= _EXACT:
            return systems[0]
        while (cap := cap / 100) > 10 * least:
            ratios = np.divide(cap, sizes, out=np.ones(len(sizes)), where=sizes > 2 * cap)
            systems.append(cls(skeleton, stiffness, ratios))
        # Of those that are exact, the most moderate loses the fewest digits to plastic flow in a stiff member.
        return min(reversed(systems), key=lambda system: max(*system.errors, _EXACT))

    @cached_property
    def places(self) -> tuple[Indices, Indices]:
        """Among the unknowns, the place of each free motion and of each stiff force's joint."""
        count, rows = self.skeleton.free_count, self.skeleton.compatibility[self.stiff].tocoo()
        last = np.full(len(self.stiff), -1)
        np.maximum.at(last, rows.row, rows.col)
        places = np.argsort(np.argsort(np.concatenate([np.arange(count), last]), kind="stable"))
        return places[:count], places[count:]

    @cached_property
    def rows(self) -> Sparse:
        """Forces x unknowns: the deformation of each moderate spring."""
        free, joints = self.places
        usual = self.skeleton.compatibility.tocoo()
        entries = np.concatenate([usual.data, -np.ones(len(joints))])
        places = np.concatenate([usual.row, self.stiff]), np.concatenate([free[usual.col], joints])
        return scipy.sparse.csr_array((entries, places), shape=(len(self.stiffness), len(free) + len(joints)))

    @cached_property
    def from_unknowns(self) -> Sparse:
        """Degrees of freedom x unknowns."""
        motions = self.skeleton.motions.tocoo()
        places = motions.row, self.places[0][motions.col]
        return scipy.sparse.csr_array((motions.data, places), shape=(motions.shape[0], self.rows.shape[1]))

    @cached_property
    def _columns(self) -> Sparse:
        return self.rows.T.tocsr()

    @cached_property
    def _factors(self) -> Any:
        """None if the matrix is singular."""
        matrix = (self._columns @ scipy.sparse.diags_array(self.moderate) @ self.rows).tocsc()
        if self.geometric is not None:
            free = scipy.sparse.eye_array(matrix.shape[0], format="csr")[self.places[0]]
            matrix += free.T @ self.geometric @ free
        if not len(self.stiff):
            return factorise(matrix)
        diagonal, ratios = matrix.diagonal(), self.ratios[self.stiff]
        diagonal[self.places[1]] = -self.moderate[self.stiff] * ratios / (1 - ratios)
        matrix.setdiag(diagonal)
        return factorise(matrix, "NATURAL")

    def _pass(self, loads: Array, strains: Array) -> tuple[Array, Array]:
        moderate, free = self.moderate[:, None], self.places[0]
        right = self._columns @ (moderate * strains)
        right[free] += loads
        unknowns = self._factors.solve(right) if len(right) else right
        return unknowns[free], moderate * (self.rows @ unknowns - strains)

    def _refined(self, loads: Array, strains: Array, enough: float, passes: int) -> tuple[Array, Array, list[float]]:
        """Columns of displacements and forces, and the relative size of each correction from the residuals."""
        skeleton = self.skeleton
        if self.rows.shape[1] and self._factors is None:
            return 0 * loads, 0 * strains, [math.inf]
        force_arms, free_arms = skeleton.force_arms[:, None], skeleton.free_arms[:, None]
        corrections: list[float] = []
        with np.errstate(all="ignore"):
            displacements, forces = self._pass(loads, strains)
            locked = _largest(self.moderate[:, None] * strains / force_arms)
            force_size = _largest(forces / force_arms) + 1e-4 * locked + 1e-300
            motion_size = _largest(displacements * free_arms) + _largest(strains * force_arms)
            motion_size += 1e-4 * force_size / self._stiffest
            for _ in range(passes):
                unbalanced = loads - skeleton.equilibrium @ forces
                if self.geometric is not None:
                    unbalanced -= self.geometric @ displacements
                misfit = strains + self.flexibility[:, None] * forces - skeleton.compatibility @ displacements
                more_motion, more_force = self._pass(unbalanced, misfit)
                displacements += more_motion
                forces += more_force
                sizes = [
                    _largest(more_force / force_arms) / force_size,
                    _largest(more_motion * free_arms) / motion_size,
                ]
                corrections.append(float(np.nan_to_num(np.max(sizes), nan=math.inf)))
                if corrections[-1] <= enough:
                    break
        return displacements, forces, corrections

    @cached_property
    def _stiffest(self) -> float:
        return float((self.moderate / self.skeleton.force_arms**2).max())

    def respond(self, loads: Array, strains: Array) -> tuple[Array, Array]:
        """The free motions and the forces under free loads and imposed deformations: vectors, or columns of them."""
        columns = loads if loads.ndim == 2 else loads[:, None]
        displacements, forces, corrections = self._refined(
            columns, strains.reshape(len(strains), -1), _SETTLED, _MOST_PASSES
        )
        if corrections[-1] > _TOLERABLE:
            raise self.beyond_reach("the elastic response cannot be found accurately")
        return displacements.reshape(loads.shape), forces.reshape(strains.shape)

    def relieve(self, strains: Array) -> tuple[Array, Array]:
        """As `respond` without loads. A large system spares the refinement, if that would change only rounding."""
        loads = np.zeros((self.skeleton.free_count, *strains.shape[1:]))
        if len(loads) < _LARGE or self.errors[0] > _ROUNDING:
            return self.respond(loads, strains)
        displacements, forces = self._pass(loads.reshape(len(loads), -1), strains.reshape(len(strains), -1))
        return displacements.reshape(loads.shape), forces.reshape(strains.shape)

    def respond_once(self, loads: Array) -> Array:
        """The free motions under columns of loads, refined only if this system needs it."""
        strains = np.zeros((len(self.stiffness), loads.shape[1]))
        return self._pass(loads, strains)[0] if self.errors[0] <= _SETTLED else self.respond(loads, strains)[0]

    @cached_property
    def _trials(self) -> tuple[Array, Array]:
        """Columns of loads and of deformations: two with loads alone, and one with deformations alone."""
        skeleton, rng = self.skeleton, np.random.default_rng(0)
        loads = rng.standard_normal((skeleton.free_count, 3)) * skeleton.free_arms[:, None] * [1, 1, 0]
        strains = rng.standard_normal(skeleton.force_count) * skeleton.carried / skeleton.force_arms
        return loads, np.outer(strains, [0, 0, 1])

    @cached_property
    def errors(self) -> list[float]:
        """In the trials, the relative error after the first pass, and after up to two more."""
        return self._refined(*self._trials, _EXACT, 3)[2]

    def require_accurate(self) -> None:
        if self.errors[-1] > _TOLERABLE:
            raise self.beyond_reach("the elastic response cannot be found accurately")

    def stiff_share(self, loads: Array) -> float:
        """The stiff forces' largest share of the strain energy, under these loads and the trial ones."""
        columns = np.column_stack([self._trials[0][:, :2], loads])
        forces = self._refined(columns, np.zeros((len(self.stiffness), 3)), _EXACT, 1)[1]
        energies = self.flexibility[:, None] * forces**2
        return float(np.max(energies[self.stiff].sum(axis=0) / (energies.sum(axis=0) + 1e-300))) or 1.0

    def beyond_reach(self, what: str) -> AnalysisError:
        """The refusal, with the member whose stiffness is the most unlike the others'."""
        skeleton, carried = self.skeleton, np.flatnonzero(self.skeleton.carried)
        sizes = (self.stiffness / skeleton.force_arms**2)[carried]
        ratios = sizes / np.quantile(sizes, 0.5, method="lower")
        odd = int(np.argmax(np.abs(np.log(ratios))))
        if 1e-4 < ratios[odd] < 1e4:
            return AnalysisError(
                f"{what}; look for a part that is nearly a mechanism, or capacities of very unlike size"
            )
        if ratios[odd] > 1:
            cause = f"{ratios[odd]:.0e} times as stiff as most; if it is a sliver, merge its nodes, and else soften it"
        else:
            cause = f"only {ratios[odd]:.0e} times as stiff as most; remove it, or stiffen it"
        return AnalysisError(f"{what}, and this is {cause}", skeleton.place_of(carried[odd] // skeleton.width))


def _largest(columns: Array) -> Array:
    return np.abs(columns).max(axis=0, initial=0)


def factorise(matrix: Sparse, order: str = "COLAMD") -> Any:
    """The sparse factors of a symmetric matrix, without pivoting. None if it is singular."""
    try:
        return scipy.sparse.linalg.splu(
            matrix.tocsc(), permc_spec=order, diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError:
        return None
