"""A whole model as the tables of a problem file."""

from __future__ import annotations

from typing import Any

import numpy as np

from trussrel.errors import InputError, listed
from trussrel.files.exchange.conversion import supports
from trussrel.files.exchange.conversion.loads import LoadEntries, load_entries
from trussrel.files.exchange.conversion.members import member_entries, webs
from trussrel.files.exchange.conversion.parts import Part, Parts
from trussrel.files.exchange.conversion.sections import Sections, rounded
from trussrel.files.exchange.model import DIRECTIONS, AtPoint, Model, OnNode, Spread
from trussrel.structures.model import FLAT

_SQUARE = 1e-4  # the sine of the angle up to which a section is square to a plane


class Conversion:
    """It is a truss if no member can bend. It is plane if it is flat, and every node is held in that plane."""

    def __init__(self, model: Model) -> None:
        if not model.beams:
            raise InputError("has no members; export the whole model")
        self.model, self.sections, self.parts = model, Sections(model), Parts(model)
        self.restraints, self.heights = supports.restraints(model), supports.diaphragm_heights(model, self.parts)
        self.is_truss = all(beam.behaviour != "beam" and len(beam.nodes) == 2 for beam in model.beams.values())
        self.is_truss &= not any(isinstance(load, OnNode | AtPoint) and load.kind == "m" for load in model.loads)
        for load in (load for load in model.loads if self.is_truss and isinstance(load, Spread | AtPoint)):
            what = "bars of a truss with loads in their span, which go to the nodes and bend nothing"
            model.findings.warn(what, load.beam, "check their bending yourself")
        self.normal = next((axis for axis in self._flat_axes() if self._is_held_in_plane(axis)), None)
        loaded = {load.node for load in model.loads if isinstance(load, OnNode) and any(load.vector)}
        self.nodes = self.parts.nodes | loaded
        if idle := [name for name in model.nodes if name not in self.nodes]:
            model.findings.notes.append(f"Nodes without a member or a load are left out: {listed(idle, 8)}.")

    def unloaded_flat_axis(self) -> int | None:
        """The normal of a plane in which the members and all the loads lie."""
        return next((axis for axis in self._flat_axes() if not self._is_loaded_across(axis)), None)

    def _flat_axes(self) -> list[int]:
        """Those across a plane in which all members lie, and bend about one of their axes."""
        extents = np.ptp([self.model.nodes[node] for node in self.parts.nodes], axis=0)
        across = np.abs(webs(self.parts, self.sections))
        is_square = self.is_truss | np.all((across < _SQUARE) | (across > 1 - _SQUARE**2), axis=0)
        return [axis for axis in (1, 0, 2) if extents[axis] <= FLAT * extents.max() and is_square[axis]]

    def _is_held_in_plane(self, normal: int) -> bool:
        needed = ({DIRECTIONS[normal]} if self.is_truss else supports.out_of_plane(normal)) - self.model.inactive
        is_held = all(node in self.restraints and needed <= self.restraints[node].held for node in self.parts.nodes)
        # Loads across a span still bend it, unless the program drops them.
        return not needed or (is_held and not self._is_loaded_across(normal))

    def _is_loaded_across(self, normal: int) -> bool:
        keys = {prefix + "xyz"[normal] for prefix in "fqd"} | ({"self_weight"} if normal == 2 else set())
        keys |= {prefix + "xyz"[axis] for prefix in ("m", "dr") for axis in range(3) if axis != normal}
        loads = load_entries(LoadEntries(self.model, self.parts, self.sections, DIRECTIONS), with_sums=False)
        return any(keys & entry.keys() for entry in loads)

    def bends_upright(self, part: Part) -> bool:
        """Whether its first bending plane is that of its axes 1 and 2."""
        if self.normal is None:
            return self.sections.used[part.beam.section].is_upright
        return bool(abs(self.parts.axes[part.number, 2, self.normal]) > 0.5)

    @property
    def kind(self) -> str:
        return "truss" if self.is_truss else "space-frame" if self.normal is None else "frame"

    def document(self, is_scattered: bool) -> dict[str, Any]:
        model, kind = self.model, self.kind
        lacking = set() if self.normal is None else supports.out_of_plane(self.normal)
        directions = [own for own in DIRECTIONS[: 3 if self.is_truss else 6] if own not in lacking]
        structure = {"kind": kind, "length_unit": model.units.length}
        if self.normal == 2 and self.heights:
            model.findings.refuse("diaphragms in the plane of a level frame", model.diaphragms[0][0], "remove them")
        members = member_entries(model, self.parts, self.sections, kind, self.normal)
        self._warn_of_inactive_directions(members, directions)
        nodes = {name: list(map(_coordinate, point)) for name, point in model.nodes.items() if name in self.nodes}
        loads = load_entries(LoadEntries(model, self.parts, self.sections, directions), not is_scattered)
        self._warn_of_what_lacks(loads)
        return {
            "structure": structure | ({"diaphragms": self.heights} if self.heights else {}),
            "sections": self.sections.entries(kind, with_buckling=is_scattered),
            "supports": supports.support_entries(model, self.restraints, self.parts.nodes, directions),
            "nodes": nodes,
            "members": members,
            "loads": loads,
        }

    def _warn_of_what_lacks(self, loads: list[dict[str, Any]]) -> None:
        findings, loaded = self.model.findings, {load["case"] for load in loads}
        for case in (case for case in self.model.cases if case not in loaded):
            findings.warn("load cases without loads, which are left out", case, "if they have some, export those too")
        for section in (own for own in self.sections.used.values() if own.material.fy is None):
            what = "sections whose material is no steel with a yield stress, and which therefore never fail"
            findings.warn(what, section.name, "give their Nt, Nc, Mp and Mp_min in [sections]")

    def _warn_of_inactive_directions(self, members: dict[str, Any], directions: list[str]) -> None:
        held = [own for own in directions if own in self.model.inactive]
        is_rigid = any(len(entry.get("hinges", ())) < 2 for entry in members.values())
        for direction in (own for own in held if is_rigid or not own.startswith("r")):
            what = "inactive directions, in which every node is therefore held, and which may flatter the structure"
            self.model.findings.warn(what, direction, "remove them from [supports] unless something holds the nodes so")


def _coordinate(value: float) -> float:
    """Site coordinates need more digits than other numbers."""
    return rounded(value) if abs(value) < 1e3 else round(value, 7)
