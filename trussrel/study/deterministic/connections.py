"""The forces at the ends of members in a solved state, and what they do to joints."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import AnalysisError
from trussrel.mechanics.elements.section import joint_key
from trussrel.structures.names import values_of_members
from trussrel.study.deterministic.diagrams import Diagrams
from trussrel.study.deterministic.forces import Forces, StateSolver

END_FORCES = ("N", "V", "M", "V_min", "M_min", "T")
_ON_THE_WAY = (0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.88, 0.91, 0.94, 0.96, 0.98, 0.99, 0.995)  # of the loads


class Joint(NamedTuple):
    """Rotations are in radians. None is for a property that it does not have, or a rotation that is not known."""

    member: str
    node: str
    stiffness: float | None
    Mp: float | None
    rotation_capacity: float | None
    N: float
    V: float
    M: float
    rotation: float | None  # elastic and plastic
    plastic_rotation: float | None

    @property
    def utilisation(self) -> float | None:
        return None if self.Mp is None else abs(self.M) / self.Mp


def end_forces(diagrams: Diagrams) -> Array:
    """Members x (start, end) x END_FORCES, with zeros for those that the structure lacks."""
    ends = np.array([(span.start, span.stop - 1) for span in diagrams.spans()])
    forces = np.zeros((len(ends), 2, len(END_FORCES)))
    forces[:, :, 0], forces[:, :, -1] = diagrams.axial[ends], diagrams.torques[ends]
    for plane in range(len(diagrams.case.skeleton.bending_planes)):
        forces[:, :, 1 + 2 * plane], forces[:, :, 2 + 2 * plane] = (
            diagrams.shears[ends, plane],
            diagrams.moments[ends, plane],
        )
    return forces


def end_forces_on_the_way(state: Forces) -> list[Array]:
    """In a state and as its loads grow, since a force may fall again once hinges form."""
    diagrams, assembly = state.diagrams, state.assembly
    assert diagrams is not None and assembly is not None
    found = [end_forces(diagrams)]
    if assembly.is_elastic and assembly.skeleton.redundancy and len(diagrams.solution.facets):
        solver = StateSolver(state.structure, state.cases, assembly)
        for case in map(diagrams.case.scaled, _ON_THE_WAY):
            if (earlier := solver.tested_state(case)) is None:
                raise AnalysisError("a state on the way fails the test of equilibrium and of the capacities")
            found.append(end_forces(earlier))
    return found


def joints(state: Forces) -> Iterator[Joint]:
    assert state.diagrams is not None
    if not state.diagrams.bends:
        return
    forces, hinges = end_forces(state.diagrams), state.diagrams.hinges
    for number, (name, member) in enumerate(state.structure.members.items()):
        for end in np.flatnonzero(member.has_joints).tolist():
            given = [member.properties.get(joint_key(end, key)) for key in ("stiffness", "Mp", "rotation_capacity")]
            stiffness, strength, capacity = (
                None if value is None else float(values_of_members(value, [name], state.values)[0]) for value in given
            )
            axial, shear, moment = forces[number, end, :3].tolist()
            # A joint without a strength of its own turns with the member's hinge at that end.
            is_own = (hinges.members == number) & (hinges.positions == end) & (hinges.is_joint | (strength is None))
            plastic = float(hinges.rotations[is_own].sum())
            elastic = 0.0 if stiffness is None else moment / stiffness
            rotations = (abs(elastic + plastic), abs(plastic)) if state.displacements else (None, None)
            node = (member.start, member.end)[end]
            yield Joint(name, node, stiffness, strength, capacity, axial, shear, moment, *rotations)
