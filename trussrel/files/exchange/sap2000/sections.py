"""The materials and frame sections of a SAP2000 model."""

from __future__ import annotations

import math

from trussrel.files.exchange.model import Constants, CrossSection, Material, Modifiers, Shape
from trussrel.files.exchange.records import Record, by_name
from trussrel.files.exchange.sap2000.tables import Tables

_SHAPES = {
    "rectangular": ("rectangle", "t3 t2"),
    "circle": ("circle", "t3"),
    "pipe": ("pipe", "t3 tw"),
    "boxtube": ("box", "t3 t2 tf tw"),
    "iwideflange": ("I", "t3 t2 tf tw t2b tfb"),
    "tee": ("tee", "t3 t2 tf tw"),
    "channel": ("channel", "t3 t2 tf tw"),
    "angle": ("angle", "t3 t2 tf tw"),
}
_STATED = ("Area", "I33", "I22", "TorsConst", "Z33", "Z22", "I23")
# The table of sections and that of frames spell them differently.
_MODIFIERS = (("AMod", "AreaMod"), ("I3Mod", "I33Mod"), ("I2Mod", "I22Mod"), ("JMod", "TorsMod"), ("WMod", "WeightMod"))


class Library:
    """Only what a frame uses is read, so a fault in anything else does no harm."""

    def __init__(self, tables: Tables) -> None:
        self.findings = tables.findings
        self._sections = by_name(tables["Frame Section Properties 01"], "SectionName")
        # A material that depends on the temperature has several rows, and the first is the coolest.
        self._materials, self._steels = (
            {record.text("Material"): record for record in reversed(records)}
            for records in (
                tables["Material Properties 02"],
                tables["Material Properties 03a"] + tables["Material Properties 03d"],
            )
        )
        self._types = {record.text("Material"): record.word("Type", "") for record in tables["Material Properties 01"]}
        self._read: dict[tuple[str, str], CrossSection] = {}

    def section(self, assignment: Record, modifiers: Record | None) -> CrossSection:
        """Of one frame, with any material and modifiers of its own."""
        name = assignment.known("AnalSect", self._sections, "section")
        material = assignment.text("MatProp", "Default")
        if (name, material) not in self._read:
            self._read[name, material] = self._section(name, self._sections[name], assignment)
        if assignment.text("DesignSect", name) not in (name, "N.A."):
            what = "frames whose design section is not the one that was analysed, which is taken"
            self.findings.warn(what, assignment.text("Frame"), "update the model if the other is meant")
        section = self._read[name, material]
        if modifiers is None:
            return section
        both = zip(section.modifiers, _modifiers(modifiers), strict=True)
        return section._replace(modifiers=Modifiers(*map(math.prod, both)))

    def _section(self, name: str, record: Record, assignment: Record) -> CrossSection:
        if record.word("Shape", "") == "nonprismatic":
            self.findings.refuse("nonprismatic sections", name, "divide their frames into prismatic ones")
            return CrossSection(name, Material("", 1.0, None, 0.0, None, None), Constants(*[1.0] * 6))
        owner, key = (
            (record, "Material") if assignment.word("MatProp", "default") == "default" else (assignment, "MatProp")
        )
        material = self._material(owner.known(key, self._materials, "material"))
        kind, keys = _SHAPES.get(record.word("Shape", ""), ("", ""))
        sizes = [record.number(key, 0.0) for key in keys.split()]
        if kind == "I":
            sizes[4:] = sizes[4] or sizes[1], sizes[5] or sizes[2]
        stated = Constants(*(record.number(key, 0.0) for key in _STATED))
        shape = Shape(kind, tuple(sizes), is_sharp=True) if kind else None
        return CrossSection(name, material, stated, record.text("SectInFile", name), shape, False, _modifiers(record))

    def _material(self, name: str) -> Material:
        record = self._materials[name]
        if not (modulus := record.size("E1")):
            raise record.error("must be above zero", "E1")
        shear = record.size("G12", 0.0) or modulus / (2 + 2 * record.size("U12", 0.3))
        fy = self._steels[name].size("Fy") if name in self._steels else 0.0
        if not fy and self._types.get(name) == "steel":
            self.findings.warn("steels without a yield stress", name, "export their steel data too, or give fy")
        return Material(
            name, modulus, shear, record.size("UnitWeight", 0.0), record.size("A1", 0.0) or None, fy or None
        )


def _modifiers(record: Record) -> Modifiers:
    return Modifiers(*(record.size(first, record.size(second, 1.0)) for first, second in _MODIFIERS))
