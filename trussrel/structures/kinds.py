"""The kinds of structure: each is a choice of element."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from trussrel.errors import InputError
from trussrel.mechanics.elements.axes import SPACE, Axes
from trussrel.mechanics.elements.bar import Bar
from trussrel.mechanics.elements.base import Element
from trussrel.mechanics.elements.beam import Beam
from trussrel.mechanics.elements.space_beam import SpaceBeam
from trussrel.structures.members import Member
from trussrel.structures.model import Structure
from trussrel.structures.names import Name

_BEAM, _SPACE_BEAM = Beam(), SpaceBeam()


class Truss(Structure):
    """A plane or space truss of elastic, perfectly plastic bars."""

    kind = "truss"
    element = Bar()


class Frame(Structure):
    """A frame of elastic members with plastic hinges. If it is not plane, it is analysed as a `SpaceFrame`."""

    kind = "frame"

    @property
    def element(self) -> Element:
        if self._is_plane is None:
            self._is_plane = self.axes.is_plane
        return _BEAM if self._is_plane else _SPACE_BEAM

    @property
    def axes(self) -> Axes:
        is_skew = any(_is_skew(member.given) for member in self._members.values())
        return self._given_axes if is_skew else self._plane_or_space(_BEAM)

    def _resolved(self, name: str, member: Member) -> Member:
        try:
            return super()._resolved(name, member)
        except InputError as error:
            if member.bending_planes > 1:
                error.add_cause("this frame is analysed in space, since its nodes or its loads keep to no plane")
            raise

    @property
    def _possible_elements(self) -> tuple[Element, ...]:
        return _SPACE_BEAM, _BEAM

    def _first_guess_of_planes(self, given: Mapping[str, Any]) -> int:
        return 2 if _is_skew(given) and not self._given_axes.is_plane else 1


class SpaceFrame(Structure):
    """A frame in space, with z up. Its members bend about both axes, and twist."""

    kind = "space-frame"
    element = _SPACE_BEAM

    @property
    def axes(self) -> Axes:
        return Axes(SPACE)

    def add_node(self, name: Name, x: float, y: float, z: float | None = None) -> None:
        """A node, with three coordinates."""
        if z is None:
            raise InputError('needs three coordinates in a space frame; add z, or use kind = "frame"', f"nodes.{name}")
        super().add_node(name, x, y, z)


KINDS: dict[str, type[Structure]] = {own.kind: own for own in (Truss, Frame, SpaceFrame)}


def _is_skew(given: Mapping[str, Any]) -> bool:
    """Such a member leaves any plane that it is loaded in."""
    return bool(given.get("roll", 0) % 90)
