"""The entries of [[loads]]. A load on a member is shared among its parts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.files.exchange.conversion.parts import Part, Parts
from trussrel.files.exchange.conversion.sections import Entry, Sections, rounded
from trussrel.files.exchange.model import AtPoint, Heat, Load, Model, OnNode, Spread, Vector, Weight

_NOISE = 1e-9  # of a vector's length
_AT_END = 1e-5  # of a part's length
_SHORTEST = 2e-3  # of a part; a load that covers less acts at one point
_SIZES = {"f": "", "q": "", "d": "", "m": "r", "dr": "r"}  # the keys of vectors, and the directions that they act in


class LoadEntries:
    """What acts in a direction that the structure does not have is left out, as the other program does."""

    def __init__(self, model: Model, parts: Parts, sections: Sections, directions: Collection[str]) -> None:
        self.model, self.parts, self.sections, self.directions = model, parts, sections, directions

    def of(self, load: Load, factor: float) -> Iterator[Entry]:
        """Without their case."""
        if isinstance(load, OnNode):
            yield from self._entry(load, {"node": load.node}, load.kind, factor * np.array([load.vector]))
        elif isinstance(load, Weight):
            yield from self._weight(load, factor)
        elif isinstance(load, AtPoint):
            part = self.parts.at(load.beam, load.distance)
            vector = factor * self._global(load.vector, part, load.is_local)
            yield from self._at_point(load, part, load.distance, load.kind, vector)
        else:
            for part in self.parts.of[load.beam]:
                start, stop = max(load.distances[0], part.distances[0]), min(load.distances[1], part.distances[1])
                if stop - start > _NOISE * part.length:
                    covered = self._heat if isinstance(load, Heat) else self._spread
                    yield from covered(load, part, start, stop, factor)  # type: ignore[arg-type]

    def _global(self, vector: Vector | tuple[Vector, Vector], part: Part, is_local: bool) -> Array:
        return np.array(vector) @ self.parts.axes[part.number] if is_local else np.array(vector)

    def _entry(self, load: Load, place: Entry, prefix: str, vectors: Array) -> Iterator[Entry]:
        """`vectors` are one row, or two for a load that varies."""
        noise, sizes = _NOISE * np.abs(vectors).max(), dict[str, Any]()
        for axis, column in zip("xyz", vectors.T.tolist(), strict=True):
            values = [rounded(value) if abs(value) > noise else 0.0 for value in column]
            if any(values) and _SIZES[prefix] + axis in self.directions:
                sizes[prefix + axis] = values[0] if values[0] == values[-1] else values
            elif any(values):
                self._leave_out(load)
        if sizes:
            yield place | sizes

    def _leave_out(self, load: Load) -> None:
        what = "load cases with loads in directions in which the model cannot move, which are left out"
        self.model.findings.warn(what, load.case, "free these directions in the other program if they should act")

    def _at_point(self, load: Load, part: Part, distance: float, kind: str, vector: Array) -> Iterator[Entry]:
        """A force at an end goes to the node. A moment stays on the member, which may be released there."""
        at = min(max(distance - part.distances[0], 0.0), part.length)
        place: Entry = {"member": part.name, "at": rounded(at)}
        if kind == "f" and min(at, part.length - at) < _AT_END * part.length:
            place = {"node": part.nodes[at > part.length / 2]}
        return self._entry(load, place, kind, vector[None])

    def _spread(self, load: Spread, part: Part, start: float, stop: float, factor: float) -> Iterator[Entry]:
        first, last = factor * self._global(load.vectors, part, load.is_local)
        shares = (np.array([[start], [stop]]) - load.distances[0]) / (load.distances[1] - load.distances[0])
        vectors = first + shares * (last - first)
        if stop - start < _SHORTEST * part.length:
            across = np.sqrt(np.maximum(1 - self.parts.axes[part.number, 0] ** 2, 0)) if load.is_projected else 1.0
            return self._at_point(load, part, (start + stop) / 2, "f", vectors.mean(axis=0) * across * (stop - start))
        place: Entry = {"member": part.name}
        if stop - start < (1 - _AT_END) * part.length:
            place["at"] = [rounded(round(own - part.distances[0], 12)) for own in (start, stop)]
        return self._entry(load, place | ({"projected": True} if load.is_projected else {}), "q", vectors)

    def _heat(self, load: Heat, part: Part, start: float, stop: float, factor: float) -> Iterator[Entry]:
        """Heat on some of a part lengthens it as much as its mean over the whole does."""
        if not (material := part.beam.section.material).expansion:
            what = "materials that are heated, and have no thermal expansion"
            self.model.findings.refuse(what, material.name, "state it")
        if load.rise:
            yield {"member": part.name, "temperature": rounded(factor * load.rise * (stop - start) / part.length)}

    def _weight(self, load: Weight, factor: float) -> Iterator[Entry]:
        """It follows each member's A, and so a design too."""
        places: dict[float, list[str]] = defaultdict(list)
        if load.beam is None:
            for own in self.sections.used.values():
                places[rounded(own.weight)].append(own.name)
                if not own.material.weight:
                    self.model.findings.warn("materials without a weight", own.material.name, "add their self_weight")
        else:
            weight = self.sections.used[self.model.beams[load.beam].section].weight
            places[weight] = [part.name for part in self.parts.of[load.beam]]
        for weight, names in places.items():
            place = {"member": names} if load.beam else {"section": names}
            for entry in self._entry(load, place, "q", factor * weight * np.array([load.vector])):
                if entry.keys() == {*place, "qz"} and entry["qz"] < 0:
                    yield ({} if load.beam is None and len(places) == 1 else place) | {"self_weight": -entry["qz"]}
                else:
                    yield place | {key: f"{size} * member.A" for key, size in entry.items() if key not in place}


def load_entries(entries: LoadEntries, with_sums: bool) -> list[Entry]:
    """Case by case. `with_sums` adds the cases that are multiples of others, with loads of their own."""
    model, by_case = entries.model, defaultdict[str, list[Load]](list)
    for load in model.loads:
        by_case[load.case].append(load)
    cases = {name: {name: 1.0} for name in model.cases} | (model.sums if with_sums else {})
    return [
        {"case": name} | entry
        for name, factors in cases.items()
        for case, factor in factors.items()
        for load in by_case[case]
        for entry in entries.of(load, factor)
    ]
