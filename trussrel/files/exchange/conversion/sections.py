"""The entries of [sections], and the yield stresses that they refer to."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from trussrel.files.exchange.conversion.constants import ALIKE, Settled, of_profile, settled
from trussrel.files.exchange.model import Constants, CrossSection, Material, Model, Modifiers, unused_name
from trussrel.files.exchange.units import KSI, Units

Entry = dict[str, Any]
_ROUNDING = 1e-3  # a stated value this near to the profile's is not written, so that `design` may change the profile
_LEAST_MODIFIER = 1e-6  # in place of 0
_THICK = 40.0  # mm, above which the standards lower fy
_OF_A_TRUSS = {"profile", "E", "A", "I", "I_min", "fy", "Nt", "buckling", "expansion"}
_ONLY_IN_SPACE = {"G", "J", "Tp"}


class Section(NamedTuple):
    name: str
    entry: Entry
    is_upright: bool  # whether its major axis is axis 3
    constants: Constants  # of its stiffness
    material: Material
    weight: float  # per volume, for the A of its entry

    @property
    def bends(self) -> bool:
        return bool(self.constants.I33 or self.constants.I22)


@dataclass
class Grades:
    """Yield stresses by the name of their parameter, in the unit in which engineers know them."""

    units: Units
    values: dict[str, float] = field(default_factory=dict)
    _names: dict[str, str] = field(default_factory=dict)

    @property
    def unit(self) -> str:
        return "ksi" if self.units.force in ("kip", "lb") else "MPa"

    @property
    def size(self) -> float:
        """Of that unit, in the model's."""
        return rounded((KSI if self.unit == "ksi" else 1.0) / self.units.megapascals)

    def expression(self, material: Material) -> str | None:
        if material.fy is None:
            return None
        if material.name not in self._names:
            name = unused_name("fy_" + re.sub(r"\W", "", material.name, flags=re.ASCII), self.values)
            self._names[material.name], self.values[name] = name, rounded(material.fy / self.size)
        return self._names[material.name] + f" * {self.unit}" * (self.size != 1)


def rounded(value: float) -> float:
    """Without the noise of a conversion."""
    return float(f"{value:.10g}") + 0.0


class Sections:
    """One for each cross-section in use, and one more for each other material or set of modifiers that it is given."""

    def __init__(self, model: Model) -> None:
        self.model, self.grades = model, Grades(model.units)
        self.used: dict[CrossSection, Section] = {}
        self._settled: dict[CrossSection, Settled] = {}
        for beam in model.beams.values():
            if beam.section not in self.used:
                name = unused_name(beam.section.name, {own.name for own in self.used.values()})
                self.used[beam.section] = self._converted(name, beam.section)
            if beam.others:
                self._judge_taper(beam.name, beam.section, beam.others)

    def entries(self, kind: str, with_buckling: bool) -> dict[str, Entry]:
        """With the keys that this kind of structure takes. `with_buckling` gives a curve where the rules have none."""
        entries = {}
        for source, own in self.used.items():
            entry = dict(own.entry)
            if with_buckling and source.material.fy and "I" in entry and "profile" not in entry:
                entry["buckling"] = "c"
            if with_buckling and "profile" in entry and self._settle(source).is_cold_formed:
                entry["buckling"] = "c"
            allowed = _OF_A_TRUSS if kind == "truss" else entry.keys() - (_ONLY_IN_SPACE if kind == "frame" else set())
            entries[own.name] = {key: value for key, value in entry.items() if key in allowed}
            if kind == "space-frame" and "I" in entry and not entry.keys() & {"I_min", "profile"}:
                self.model.findings.refuse("sections with only one second moment", own.name, "state both")
        return entries

    def _settle(self, section: CrossSection) -> Settled:
        if section not in self._settled:
            self._settled[section] = settled(section, self.model.units.millimetres, self.model.findings)
        return self._settled[section]

    def _judge_taper(self, name: str, own: CrossSection, others: tuple[CrossSection, ...]) -> None:
        base, *parts = (self._settle(section).constants for section in (own, *others))
        if all((getattr(part, key) or 0) >= 0.99 * (getattr(base, key) or 0) for part in parts for key in ("A", "I33")):
            what = "members with haunches, which are left out"
            self.model.findings.warn(what, name, "to count on them, divide the member and give each part a section")
        else:
            what = "tapered members that are in places weaker than their section"
            self.model.findings.refuse(what, name, "divide each into prismatic members")

    def _converted(self, name: str, section: CrossSection) -> Section:
        own, material = self._settle(section), section.material
        factors = Modifiers(*(max(factor, _LEAST_MODIFIER) for factor in section.modifiers))
        stiffnesses = {key: getattr(own.constants, key) for key in ("A", "I33", "I22", "J")}
        stiff = own.constants._replace(
            **{key: size * getattr(factors, key) for key, size in stiffnesses.items() if size}
        )
        is_upright = (stiff.I33 or 0) >= (stiff.I22 or 0) * (1 - 1e-9)
        is_unlike = is_upright != own.is_upright and abs((stiff.I33 or 1) / (stiff.I22 or 1) - 1) > ALIKE
        keeps_profile = own.profile and factors.A == 1 and max(factors.I33, factors.I22) <= 1 and not is_unlike
        if own.profile and not keeps_profile:
            what = "profiles with modifiers on their stiffness, which become plain sections that `rules` cannot check"
            self.model.findings.warn(what, name, "to have them checked, give the profile alone in [sections]")
        is_upright = own.is_upright if keeps_profile else is_upright
        major, strong = (stiff, own.constants) if is_upright else (stiff.turned(), own.constants.turned())
        fy = self.grades.expression(material)
        entry = self._of_profile(name, own, major, fy) if keeps_profile else self._of_constants(name, major, strong, fy)
        entry["E"] = material.E
        if material.G and not math.isclose(material.G, material.E / 2.6, rel_tol=1e-6):
            entry["G"] = material.G
        if material.expansion:
            entry["expansion"] = material.expansion
        entry = {key: rounded(value) if isinstance(value, float) else value for key, value in entry.items()}
        return Section(name, entry, is_upright, stiff, material, material.weight * section.modifiers.weight / factors.A)

    def _of_profile(self, name: str, own: Settled, major: Constants, fy: str | None) -> Entry:
        """An angle keeps its profile's second moments, since it buckles about neither of its legs' axes."""
        assert own.profile is not None
        table = of_profile(own.profile, self.model.units.millimetres)
        entry: Entry = {"profile": own.profile.name}
        keys = {"A": "A"} | ({} if own.profile.shape == "angle" else {"I": "I33", "I_min": "I22"}) | {"J": "J"}
        for key, source in keys.items():
            if abs(getattr(major, source) / getattr(table, source) - 1) > _ROUNDING * (10 if key == "J" else 1):
                entry[key] = getattr(major, source)
        if entry.keys() & {"I", "I_min"}:
            entry["I_min"] = min(entry.get("I_min") or table.I22 or 0, entry.get("I") or table.I33 or 0)
        if fy is None:
            return entry
        for key, source in {} if own.profile.shape == "angle" else (("Mp", "Z33"), ("Mp_min", "Z22")):
            if abs(getattr(major, source) / getattr(table, source) - 1) > ALIKE and own.profile.shape != "welded I":
                entry[key] = f"{getattr(major, source):.7g} * {fy}"
        if max(own.profile.dimensions.get(key, 0) for key in ("t", "tf")) > _THICK:
            what = f"sections with plates over {_THICK:g} mm, whose yield stress is below that of their grade"
            self.model.findings.warn(what, name, "lower their fy in [sections], unless the material allows for that")
        return entry | {"fy": fy}

    def _of_constants(self, name: str, stiff: Constants, strong: Constants, fy: str | None) -> Entry:
        """Tp = sqrt(A J) fy / 2 is exact for thin plates of one thickness, and a little low for tubes and bars."""
        least = stiff.I22
        if stiff.I33 and stiff.I22 and abs(stiff.I23 or 0) > 0.05 * math.sqrt(stiff.I33 * stiff.I22):
            least = max((stiff.I33 + stiff.I22) / 2 - math.hypot((stiff.I33 - stiff.I22) / 2, stiff.I23 or 0), 0.0)
            what = "sections with skew principal axes, which get their least second moment as I_min"
            self.model.findings.warn(what, name, "if they bend, give the I, I_min, Mp, Mp_min and roll of those axes")
        entry: Entry = {"A": stiff.A, "I": stiff.I33, "I_min": least, "J": stiff.J if stiff.I33 else None}
        if fy is not None and strong.A:
            torque = math.sqrt(strong.A * strong.J) / 2 if strong.J and stiff.I33 else None
            sizes = {"Mp": stiff.I33 and strong.Z33, "Mp_min": stiff.I22 and strong.Z22, "Tp": torque}
            entry |= {"fy": fy} if strong.A == stiff.A else {"Nt": f"{strong.A:.10g} * {fy}"}
            entry |= {key: f"{size:.7g} * {fy}" for key, size in sizes.items() if size}
        return {key: value for key, value in entry.items() if value}
