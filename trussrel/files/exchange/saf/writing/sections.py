"""The rows of materials and cross-sections. Members that are alike share them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from trussrel.errors import InputError
from trussrel.files.exchange.conversion.constants import exceeds_its_bound, of_profile
from trussrel.files.exchange.model import Constants, unused_name
from trussrel.files.exchange.saf.sections import STEEL_EXPANSION
from trussrel.files.exchange.saf.writing.source import Row, Source
from trussrel.files.exchange.units import GRAVITY
from trussrel.structures.members import Member
from trussrel.structures.names import as_list
from trussrel.structures.profiles import Profile, profile
from trussrel.structures.properties import Properties

_FORM_CODES = {"I": 1, "box": 2, "tube": 3, "angle": 4, "channel": 5}
_COLUMNS = {"A [m2]": 2, "Iy [m4]": 4, "Iz [m4]": 4, "It [m4]": 4, "Wply [m3]": 3, "Wplz [m3]": 3}
_PLAIN_STEEL, _STEEL_DENSITY = 235.0, 7850.0  # MPa, kg/m^3


class Library:
    def __init__(self, source: Source, weights: Mapping[str, float]) -> None:
        """`weights` are per volume, by member."""
        self.source, self.weights = source, weights
        self.materials: dict[str, Row] = {}
        self.sections: dict[str, Row] = {}
        self._names: dict[tuple[Any, ...], str] = {}

    def section_of(self, name: str, member: Member) -> str:
        given = {key: value for key, value in member.given.items() if key != "rules"}
        own = Properties(given, self.source.structure.length_of(member), self.source.structure.length_unit, 2)
        for key in (key for key in ("E", "A") if own.get(key) is None):
            raise InputError("is missing, and SAF needs it; add it", f"members.{name}.{key}")
        shape = profile(given["profile"]) if "profile" in given else None
        fy = self._yield_stress(own)
        material = self._named(self.materials, *self._material(own, fy, self.weights.get(name)))
        row = {"Material": material, **self._shape(shape, constants := self._constants(own, shape, fy))}
        row |= {key: size for key, size in zip(_COLUMNS, constants, strict=False) if size}
        section = self._named(self.sections, member.section or (shape.name if shape else name), row)
        if any(exceeds_its_bound(own) for own in (constants, constants.turned())):
            what = "sections whose plastic moments are more than their A, I and yield stress allow"
            self.source.findings.warn(what, section, "expect the other program to set their Wpl aside")
        if shape is None:
            what = "sections without a profile, which become rectangles with their own stated properties"
            self.source.findings.warn(what, section, "have the other program keep those, or give it the true shape")
        return section

    def _named(self, rows: dict[str, Row], name: str, row: Row) -> str:
        if (alike := (name, *row.items())) not in self._names:
            count = sum(own[0] == name for own in self._names)
            self._names[alike] = unused_name(f"{name}-{count + 1}" if name in rows else name, rows)
            rows[self._names[alike]] = {"Name": self._names[alike]} | row
        return self._names[alike]

    def _number(self, own: Properties, key: str) -> float | None:
        """The lesser, of one that varies along the member."""
        return None if own.get(key) is None else min(map(self.source.value, as_list(own.get(key))))

    def _yield_stress(self, own: Properties) -> float | None:
        """In the model's units. Capacities that are given outright call for one too."""
        if "fy" in own.given:
            return self._number(own, "fy")
        if capacity := self._number(own, "Nt") or self._number(own, "Nc"):
            return capacity / self.source.value(own.get("A"))
        return _PLAIN_STEEL / self.source.stress if "Mp" in own.given else None

    def _material(self, own: Properties, fy: float | None, weight: float | None) -> tuple[str, Row]:
        source = self.source
        modulus, shear = (source.value(own.get(key)) * source.stress for key in ("E", "G"))
        density = _STEEL_DENSITY if weight is None else weight * source.force / source.length**3 * 1000 / GRAVITY
        grade = "Elastic" if fy is None else f"S{fy * source.stress:.0f}"
        return grade, {
            "Type": "Other" if fy is None else "Steel",
            "Quality": grade,
            "Unit mass [kg/m3]": density,
            "E modulus [MPa]": modulus,
            "G modulus [MPa]": shear,
            "Poisson coefficient": modulus / (2 * shear) - 1,
            "Thermal expansion [1/K]": self._number(own, "expansion") or STEEL_EXPANSION,
            "Design properties": None if fy is None else f"1|{fy * source.stress:.12g}",
        }

    def _constants(self, own: Properties, shape: Profile | None, fy: float | None) -> Constants:
        """In m."""
        sizes = [
            self._number(own, key) if key in own.given else None for key in ("A", "I", "I_min", "J", "Mp", "Mp_min")
        ]
        sizes[4:] = [size / fy if size and fy else None for size in sizes[4:]]
        given = Constants(
            *(size and size * self.source.length**power for size, power in zip(sizes, _COLUMNS.values(), strict=True))
        )
        return given.over(of_profile(shape, 1000.0) if shape else Constants(I33=given.I22, I22=given.I33))

    def _shape(self, shape: Profile | None, constants: Constants) -> Row:
        """SAF knows no section by its properties alone."""
        if shape is None:
            area = constants.A or 0.0
            depth = math.sqrt(area * math.sqrt((constants.I33 or 1) / (constants.I22 or 1)))
            return _parametric("Rectangle", 1000 * depth, 1000 * area / depth)
        if shape.shape == "welded I":
            h, b, tw, tf = (shape.dimensions[key] for key in ("h", "b", "tw", "tf"))
            return _parametric("I Section", h, b, b, tf, tf, tw)
        name = shape.name.replace(" ", "", 1)
        return {"Cross-section type": "Manufactured", "Profile": name, "Form code": _FORM_CODES.get(shape.shape, 0)}


def _parametric(shape: str, *sizes: float) -> Row:
    return {
        "Cross-section type": "Parametric",
        "Shape": shape,
        "Parameters [mm]": "; ".join(f"{size:.10g}" for size in sizes),
    }
