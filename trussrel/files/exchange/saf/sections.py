"""The materials and cross-sections of a SAF workbook."""

from __future__ import annotations

import re
from collections.abc import Callable

from trussrel.files.exchange.model import Constants, CrossSection, Material, Shape, Vector
from trussrel.files.exchange.records import Record, as_number, bare, by_name
from trussrel.files.exchange.saf.book import Book
from trussrel.files.exchange.units import KSI

_MPA = 1e3  # kN/m^2
_GRADES = {"a36": 248, "a53": 241, "a500": 290, "a572": 345, "a992": 345, "a588": 345, "st37": 235, "st44": 275}
_GRADES |= {"st52": 355, "fe360": 235, "fe430": 275, "fe510": 355}
_WEAKEST = 235
_STEEL_E, STEEL_EXPANSION, _STEEL_WEIGHT = 210_000 * _MPA, 1.2e-5, 77.0
# From a shape's parameters to the sizes that `conversion.shapes` takes.
_SHAPES: dict[str, tuple[str, int, Callable[..., tuple[float, ...]]]] = {
    "rectangle": ("rectangle", 2, lambda h, b: (h, b)),
    "circle": ("circle", 1, lambda d: (d,)),
    "pipe": ("pipe", 2, lambda d, t: (d, t)),
    "tube": ("box", 3, lambda h, b, t: (h, b, t, t)),
    "isection": ("I", 6, lambda h, top, bottom, t_bottom, t_top, web: (h, top, t_top, web, bottom, t_bottom)),
    "irolled": ("I", 4, lambda h, b, tf, tw: (h, b, tf, tw, b, tf)),
    "irolledasymmetric": ("I", 6, lambda h, web, top, bottom, t_top, t_bottom: (h, top, t_top, web, bottom, t_bottom)),
    "tsection": ("tee", 4, lambda *sizes: sizes),
    "ttee": ("tee", 4, lambda *sizes: sizes),
    "lsection": ("angle", 4, lambda *sizes: sizes),
    "angle": ("angle", 3, lambda h, b, t: (h, b, t, t)),
    "channel": ("channel", 4, lambda *sizes: sizes),
}
_STATED = {"A": 2, "Iy": 4, "Iz": 4, "It": 4, "Wply": 3, "Wplz": 3}


class Library:
    """Only what a member uses is read, so a fault in anything else does no harm."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.records = by_name(book.records("StructuralCrossSection"), "Name")
        self._materials = by_name(book.records("StructuralMaterial"), "Name")
        self._outlines = by_name(book.records("CompositeShapeDef"), "Name")
        self._is_lying = book.settings.word("LCS of cross-section", "ZYX").removeprefix("minus").startswith("y")
        self._read: dict[str, CrossSection] = {}

    def section(self, user: Record, key: str, name: str | None = None) -> CrossSection:
        """The one that a field of another record names."""
        name = user.known(key, self.records, "cross-section", name)
        if name not in self._read:
            self._read[name] = self._section(name, self.records[name])
        return self._read[name]

    def _section(self, name: str, record: Record) -> CrossSection:
        material = self._material(self._materials[record.known("Material", self._materials, "material")])
        stated = [record.number(key, 0.0) * self.book.sizes.length**power for key, power in _STATED.items()]
        if record.number("Iw", 0.0) < 0:
            self.book.findings.warn("sections with a negative Iw, which is not used", name, "check their other values")
        kind, profile = record.word("Cross-section type", ""), record.text("Profile", "")
        shape = self._outline(profile) if kind == "general" else None if kind == "compound" else self._shape(record)
        is_named = kind not in ("general", "compound", "parametric")
        return CrossSection(name, material, Constants(*stated), profile * is_named, shape, self._is_lying)

    def _shape(self, record: Record) -> Shape | None:
        if record.word("Shape", "") not in _SHAPES or not record.has("Parameters"):
            return None
        kind, count, arranged = _SHAPES[record.word("Shape")]
        sizes = [size * self.book.sizes.detail for size in record.numbers("Parameters")]
        if len(sizes) < count:
            raise record.error(f"has {len(sizes)} numbers, and this shape needs {count}; complete them", "Parameters")
        return Shape(kind, arranged(*sizes[:count]))

    def _outline(self, name: str) -> Shape | None:
        """Holes run clockwise. One of several materials is no plain section."""
        if (record := self._outlines.get(name)) is None:
            return None
        if len({own for key, own in record.fields.items() if key.startswith("material") and own}) > 1:
            self.book.findings.refuse("sections of several materials", name, "give them one")
        loops = []
        for key in (key for key in record.fields if key.startswith("polygoncontour") and record.has(key)):
            points = [[as_number(own.strip()) for own in pair.split(";")] for pair in record.text(key).split("|")]
            if len(points) < 3 or any(len(point) != 2 or None in point for point in points):
                raise record.error("must be three or more points such as 0;0|10;0|0;10", "Polygon contour")
            loops.append(tuple(_scaled(point, self.book.sizes.detail) for point in points))
        return Shape("polygon", loops=tuple(loops))

    def _material(self, record: Record) -> Material:
        name, sizes = record.text("Name"), self.book.sizes
        is_steel = record.word("Type", "") == "steel"
        modulus = record.size("E modulus", 0.0 if is_steel else None) * sizes.stress
        weight = record.size("Unit mass", 0.0) * sizes.weight
        if is_steel and not (modulus and record.has("Unit mass")):
            what = "steels without a modulus or a mass, which get the usual ones"
            self.book.findings.warn(what, name, "check their E and self_weight")
            modulus, weight = modulus or _STEEL_E, weight if record.has("Unit mass") else _STEEL_WEIGHT
        if not modulus:
            raise record.error("must be above zero", "E modulus")
        shear = record.size("G modulus", 0.0) * sizes.stress or modulus / (
            2 + 2 * record.size("Poisson coefficient", 0.3)
        )
        expansion = record.size("Thermal expansion", 0.0) / sizes.temperature or (STEEL_EXPANSION if is_steel else None)
        return Material(name, modulus, shear, weight, expansion, self._yield_stress(record) if is_steel else None)

    def _yield_stress(self, record: Record) -> float:
        """The first design property, or else what the grade says. An imperial file may give it in ksi or in MPa."""
        properties = dict(part.replace(" ", "").partition("|")[::2] for part in record.parts("Design properties"))
        if "1" in properties:
            if (stated := as_number(properties["1"])) is None or stated <= 0:
                raise record.error("must give the yield stress as in 1|235", "Design properties")
            return stated * (self.book.sizes.stress if stated < 150 else _MPA)
        for grade in (record.text(key, "") for key in ("Quality", "Name")):
            if found := re.match(r"(?:steel)?[sq](\d{3})", bare(grade)):
                return int(found[1]) * _MPA
            if found := re.search(r"gr(?:ade)?(\d\d)$", bare(grade)):
                return round(int(found[1]) * KSI) * _MPA
            if known := next((own for own in _GRADES if bare(grade).removeprefix("astm").startswith(own)), None):
                return _GRADES[known] * _MPA
        what = f"steels whose grade is not known, which get a yield stress of {_WEAKEST} MPa"
        self.book.findings.warn(what, record.text("Name"), "give the true one in the problem file")
        return _WEAKEST * _MPA


def _scaled(point: list[float | None], size: float) -> Vector:
    return tuple((own or 0.0) * size for own in point)
