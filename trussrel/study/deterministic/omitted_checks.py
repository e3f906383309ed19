"""How far a solved state exceeds the capacities that its members would have under rules."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from trussrel.arrays import Array
from trussrel.mechanics.model.yield_surface import tapered
from trussrel.mechanics.path.events import describe_facets
from trussrel.probability.expression import Expression
from trussrel.structures.assembly import Assembly
from trussrel.structures.model_warnings.unchecked import LOCAL, MAJOR_AXIS, ROTATION, SHEAR
from trussrel.structures.model_warnings.without_rules import MARGIN, spared_checks
from trussrel.structures.names import values_of_members
from trussrel.study.deterministic.diagrams import Diagrams

# Of Mp L / EI. The end hinges of a clamped beam have turned so far once its load has grown by another 1%.
_TURNS = 0.005


class OmittedChecks:
    """Of one loading. It gathers those that would govern in any of the states that it is shown."""

    def __init__(self, assembly: Assembly) -> None:
        self.spared = spared_checks(assembly)
        self.governing: dict[str, dict[str, str]] = defaultdict(dict)  # by check, the words for each member
        self._numbers = {name: number for number, name in enumerate(assembly.skeleton.members)}
        pairs = zip(assembly.structure.members.values(), assembly.skeleton.lengths, strict=True)
        self._free_lengths = np.array([max(member.free_lengths or [length]) for member, length in pairs])

    def judge(self, diagrams: Diagrams, values: Mapping[str, float]) -> None:
        """`values` are those of the variables in that state, where they are not at their means."""
        exceeded = [
            (check, name)
            for check, by_member in self.utilisations(diagrams, values).items()
            for name, utilisation in by_member.items()
            if utilisation > MARGIN
        ]
        for check, name in (*exceeded, *self._turning(diagrams)):
            by_class = check in (ROTATION, LOCAL)
            self.governing[check][name] = f"{name} ({self.spared.classes[name]})" if by_class else name

    def utilisations(self, diagrams: Diagrams, values: Mapping[str, float]) -> dict[str, dict[str, float]]:
        """By check and member. A lower Nc or Mp interacts with the other, as the member's own does."""
        found = {}
        for check, capacities in self.spared.capacities.items():
            if capacities:
                usage = self._usage(check, diagrams, self._evaluated(capacities, values))
                found[check] = {name: float(usage[self._numbers[name]]) for name in capacities}
        return found

    def _evaluated(self, capacities: Mapping[str, Expression], values: Mapping[str, float]) -> Array:
        """By member, and infinite for the others."""
        users: dict[Expression, list[str]] = defaultdict(list)
        for name, capacity in capacities.items():
            users[capacity].append(name)
        sizes = np.full(len(self._numbers), np.inf)
        for capacity, names in users.items():
            sizes[[self._numbers[name] for name in names]] = values_of_members(capacity, names, values)
        return sizes

    def _usage(self, check: str, diagrams: Diagrams, capacities: Array) -> Array:
        members = diagrams.stations.members
        if check == SHEAR:
            return diagrams.worst(np.abs(diagrams.shears[:, 0]) / capacities[members])
        own = _capacities_at_stations(diagrams)
        if check != MAJOR_AXIS:
            major = diagrams.case.skeleton.bending_planes[0]
            own[:, major] = np.minimum(own[:, major], capacities[members])
            return _interaction(diagrams, own)
        own[:, 0] = np.where(diagrams.resultants[:, 0] < 0, np.minimum(own[:, 0], capacities[members]), own[:, 0])
        usage, skeleton = _interaction(diagrams, own), diagrams.case.skeleton
        struts = diagrams.case.table[skeleton.element.capacity_rows[0, 1, 0]]
        for bar in describe_facets(skeleton, diagrams.solution.dropped):
            if bar.sense == "compression":  # it has carried its own Nc on the way
                number = self._numbers[bar.member]
                usage[number] = struts[number] / capacities[number]
        return usage

    def _turning(self, diagrams: Diagrams) -> Iterator[tuple[str, str]]:
        if not any(self.spared.stiff_hinges.values()):
            return
        skeleton, table, hinges = diagrams.case.skeleton, diagrams.case.table, diagrams.hinges
        rotations = np.bincount(hinges.members, hinges.sizes * ~hinges.is_joint, len(self._numbers))
        moment = skeleton.bending_planes[0]
        for check, names in self.spared.stiff_hinges.items():
            numbers = [self._numbers[name] for name in names]
            curvatures = table[skeleton.element.capacity_rows[moment, 0, 0], numbers] / table[moment, numbers]
            turns = rotations[numbers] > _TURNS * curvatures * self._free_lengths[numbers]
            yield from ((check, name) for name, does in zip(names, turns, strict=True) if does)


def _capacities_at_stations(diagrams: Diagrams) -> Array:
    """Stations x resultants, in the sense in which each acts."""
    stations, resultants = diagrams.stations, diagrams.resultants
    rows = diagrams.case.skeleton.element.capacity_rows[np.arange(resultants.shape[1]), (resultants < 0).astype(int)]
    start, end = diagrams.case.table[rows, stations.members[:, None, None]].transpose(2, 0, 1)
    return tapered(start, end, stations.positions[:, None])


def _interaction(diagrams: Diagrams, capacities: Array) -> Array:
    """By member, its utilisation on its own yield surface with these capacities."""
    skeleton, shares = diagrams.case.skeleton, diagrams.resultants / capacities
    by_surface = np.array([(surface.faces @ shares.T).max(axis=0) for surface in skeleton.surfaces])
    return diagrams.worst(by_surface[skeleton.surface_of[diagrams.stations.members], np.arange(len(shares))])
