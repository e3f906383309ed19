"""Steel profiles in words. Their properties are in powers of cm, as in the makers' tables."""

from collections.abc import Mapping, Sequence

from trussrel.report.text.blocks import Block, Paragraph, Table, number_text
from trussrel.structures.profiles import Profile

_KINDS = {
    "IPE": "European beams",
    "HEA": "European wide flanges, light",
    "HEB": "European wide flanges",
    "HEM": "European wide flanges, heavy",
    "UB": "British universal beams",
    "UC": "British universal columns",
    "W": "American wide flanges, by inches and lb/ft",
    "CHS": "Circular hollow sections, in any size",
    "SHS": "Square hollow sections, hot-finished, in any size",
    "RHS": "Rectangular hollow sections, hot-finished, in any size",
    "L": "Angles, in any size",
    "UPN": "European channels, with tapered flanges",
    "UPE": "European channels, with parallel flanges",
    "PFC": "British channels, with parallel flanges",
    "C": "American channels, by inches and lb/ft",
    "MC": "American miscellaneous channels, by inches and lb/ft",
    "HSS": "American hollow sections, cold-formed, in any size",
    "L in": "Angles in inches, in any size",
    "2L": "Pairs of angles, in any size",
    "2L in": "Pairs of angles in inches, in any size",
}
_SYMMETRIES = {
    "both": "symmetric about both axes",
    "major": "symmetric about the major axis",
    "minor": "symmetric about the minor axis",
    "none": "not symmetric",
}
# Each attribute's meaning, the unit that it is shown in, and how many of its own units make one of those.
_PROPERTIES = {
    "A": ("Area", "cm^2", 1e2),
    "I": ("Second moment, for bending", "cm^4", 1e4),
    "I_min": ("Least second moment, for buckling", "cm^4", 1e4),
    "Wpl": ("Plastic modulus, about the axis of I", "cm^3", 1e3),
    "Wel": ("Elastic modulus, about the axis of I", "cm^3", 1e3),
    "Wpl_min": ("Plastic modulus, about the minor axis", "cm^3", 1e3),
    "Wel_min": ("Elastic modulus, about the minor axis", "cm^3", 1e3),
    "I_max": ("Greatest second moment", "cm^4", 1e4),
    "J": ("Torsion constant", "cm^4", 1e4),
    "Iw": ("Warping constant", "cm^6", 1e6),
    "Av": ("Shear area, for bending about the axis of I", "cm^2", 1e2),
    "Av_min": ("Shear area, for a load across that", "cm^2", 1e2),
    "shear_centre": ("From the centroid to the shear centre", "cm", 1e1),
    "mass": ("Mass", "kg/m", 1.0),
}
_OF_A_FAMILY = ("A", "I", "I_min", "Wpl", "mass")  # as many as fit on a line


def families(members: Mapping[str, Sequence[Profile]]) -> list[Block]:
    rows = [[name, _KINDS[name], str(len(some)), some[0].name, some[-1].name] for name, some in members.items()]
    return [
        Table("Families of profiles", ["Family", "Kind", "Standard sizes", "Lightest", "Heaviest"], rows, "llrll"),
        Paragraph(""),
        Paragraph("Show a family with: trussrel profiles IPE; and one profile with: trussrel profiles IPE 300", "note"),
    ]


def family(profiles: Sequence[Profile]) -> list[Block]:
    """A table for each shape, since their dimensions differ."""
    shapes = sorted({one.shape for one in profiles})
    note = f'Show all properties of one with: trussrel profiles "{profiles[0].name}"; or of all, with --json'
    return [
        *(_table([one for one in profiles if one.shape == shape]) for shape in shapes),
        Paragraph(""),
        Paragraph(note, "note"),
    ]


def _table(profiles: Sequence[Profile]) -> Table:
    first = profiles[0]
    columns = [*(f"{key} mm" for key in first.dimensions), *(f"{key} {_PROPERTIES[key][1]}" for key in _OF_A_FAMILY)]
    rows = [
        [one.name, *map(number_text, one.dimensions.values()), *(_shown(one, key) for key in _OF_A_FAMILY)]
        for one in profiles
    ]
    return Table(f"{first.family}: {_KINDS[first.family]}", ["Profile", *columns], rows, "l" + "r" * len(columns))


def profile(one: Profile) -> list[Block]:
    dimensions = ", ".join(f"{key} = {number_text(value)}" for key, value in one.dimensions.items())
    rows = [
        [key, _shown(one, key), unit, meaning]
        for key, (meaning, unit, _) in _PROPERTIES.items()
        if key != "I_max" or one.I_max != one.I
    ]
    return [
        Paragraph(one.name, "title"),
        Paragraph(f"Shape: {one.shape}, {'cold-formed, ' * one.is_cold_formed}{_SYMMETRIES[one.symmetry]}"),
        Paragraph(f"Dimensions in mm: {dimensions}"),
        Table("Properties", ["", "Value", "Unit", ""], rows, "lrll"),
    ]


def _shown(one: Profile, key: str) -> str:
    _, _, size = _PROPERTIES[key]
    return number_text(getattr(one, key) / size, 4)
