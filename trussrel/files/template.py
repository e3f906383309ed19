"""A drawing or some tables as a problem file to complete."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from trussrel.files.dxf.drawing import Drawing
from trussrel.files.tables.discovery import Found
from trussrel.files.tables.space import is_in_space
from trussrel.files.writing.as_toml import as_key, one_line, quoted
from trussrel.version import FORMAT

_EXAMPLES = {
    "truss": {"E": "2.1e8", "A": "0.001", "fy": '"fy"'},
    "frame": {"E": "2.1e8", "A": "0.01", "I": "2e-4", "Mp": '"0.001 * fy"'},
}
_EXAMPLES["space-frame"] = _EXAMPLES["frame"] | {"I_min": "7e-5", "J": "1e-6", "Mp_min": '"0.0005 * fy"', "Tp": "15"}
_BY_PROFILE = {
    kind: f'# In steel, name a profile: {{ profile = "{name}", E = 2.1e8, fy = "fy", buckling = "{curve}" }}'
    for kind, name, curve in (
        ("truss", "SHS 100x100x5", "a"),
        ("frame", "IPE 300", "b"),
        ("space-frame", "HEB 200", "c"),
    )
}
_NO_LENGTH_UNIT = '# length_unit = "{}"  # of the coordinates; profiles need it'
_CAPACITIES = {"fy", "Nt", "Nc", "Mp", "Mp_min", "Tp"}
_OF_FRAMES = {"Mp", "Mp_min", "Tp", "roll", "joints", *(prefix + axis for prefix in ("m", "r", "dr") for axis in "xyz")}
_CHECK = ("", "[checks.collapse]", 'kind = "collapse"')
_SHOWN_SUPPORTS = 200


def as_problem(drawing: Drawing, kind: str) -> str:
    """The text of a problem file, with comments where the drawing says nothing."""
    kind = "space-frame" if kind == "frame" and drawing.points.shape[1] == 3 else kind
    up = drawing.points[:, -1]
    lowest = np.flatnonzero(up <= up.min() + drawing.tolerance) + 1
    lines = [
        "# From a drawing. Complete the variables, supports, sections and loads, then run trussrel check on it.",
        *_opening(drawing.title, kind, drawing.notes),
        _NO_LENGTH_UNIT.format("m"),
        *("", "[supports]", "# These are the lowest nodes."),
        *(f'# {node} = "pinned"' for node in lowest[:_SHOWN_SUPPORTS]),
        *("", "[sections]", f"# One for each layer, such as {_example(kind, given=())}", _BY_PROFILE[kind]),
        *(f"{as_key(layer)} = {{}}" for layer in dict.fromkeys(drawing.layers)),
        *_load(str(up.argmax() + 1)),
        *_CHECK,
        *("", "[nodes]"),
    ]
    for name, point in enumerate(drawing.points, 1):
        coordinates = ", ".join(f"{value + 0.0:.15g}" for value in point)
        lines.append(f"{name} = [{coordinates}]")
    lines += ["", "[members]"]
    for name, ((start, end), layer) in enumerate(zip(drawing.ends + 1, drawing.layers, strict=True), 1):
        lines.append(f"{name} = {{ nodes = [{start}, {end}], section = {quoted(layer)} }}")
    return "\n".join(lines) + "\n"


def guess_kind(found: Found) -> str:
    """A frame, if the tables give a plastic moment, a moment load, or a rotational spring or movement."""
    supports = found.document.get("supports", {}).values()
    springs = [support.get("springs", {}) for support in supports if isinstance(support, dict)]
    entries = [*_properties(found), *found.document.get("loads", []), *springs]
    if not any(_OF_FRAMES & entry.keys() for entry in entries):
        return "truss"
    return "space-frame" if is_in_space(found.document) else "frame"


def _properties(found: Found) -> list[dict[str, Any]]:
    return [*found.document["members"].values(), *found.document.get("sections", {}).values()]


def _length_unit(found: Found) -> str:
    """Profiles need it, and the header of the coordinates may name it."""
    if found.length_unit is None or not any("profile" in entry for entry in _properties(found)):
        return _NO_LENGTH_UNIT.format(found.length_unit or "m")
    return f"length_unit = {quoted(found.length_unit)}"


def using_tables(found: Found, kind: str) -> str:
    """The text of a problem file that names the tables, with comments where they say nothing."""
    nodes = found.document["nodes"]
    lines = ["# From tables. Complete what they leave out, then run trussrel check on it."]
    lines += [*_opening(found.title, kind, found.notes), _length_unit(found), "", "[tables]"]
    for key, sources in found.tables.items():
        listed = ", ".join(map(quoted, sources))
        lines.append(f"{key} = {listed}" if len(sources) == 1 else f"{key} = [{listed}]")
    lines += _sections(found, kind)
    if "supports" not in found.tables:
        lines += ["", "[supports]", f'# {as_key(next(iter(nodes)))} = "pinned"']
    if "loads" not in found.tables:
        lines += _load(quoted(next(reversed(nodes))))
    return "\n".join([*lines, *_CHECK]) + "\n"


def _sections(found: Found, kind: str) -> Iterator[str]:
    """An empty entry for each section that has something to be added. The first line may still be one of [tables]."""
    sections = found.document.get("sections", {})
    wanting: dict[str | None, set[str]] = {}  # the keys that a section's members have already
    for member in found.document["members"].values():
        name = member.get("section")
        given = {*member, *sections.get(name, ())}
        is_undefined = name is not None and name not in sections
        if is_undefined or _missing(kind, given):
            wanting[name] = wanting.get(name, given) & given
    if None in wanting:
        taken = {*sections, *wanting}
        default = "all"
        while default in taken:
            default += "_"
        wanting[default] = wanting.pop(None)
        yield f"default_section = {quoted(default)}  # of the members that name none"
    if wanting:
        yield from ("", "[sections]", "# What is given here adds to what the tables give.")
    if any("A" in _missing(kind, given) for given in wanting.values()):
        yield _BY_PROFILE[kind]
    for name, given in wanting.items():
        hint = f"  # such as {_example(kind, given)}" if _missing(kind, given) else ""
        yield f"{as_key(str(name))} = {{}}{hint}"


def _missing(kind: str, given: Iterable[str]) -> list[str]:
    have = set(given)
    if have & _CAPACITIES:
        have |= _CAPACITIES
    if "profile" in have:
        return [key for key in ("E", "fy") if key not in have]
    return [key for key in _EXAMPLES[kind] if key not in have]


def _example(kind: str, given: Iterable[str]) -> str:
    values = _EXAMPLES["truss"] | _EXAMPLES[kind]
    pairs = ", ".join(f"{key} = {values[key]}" for key in _missing(kind, given))
    return f"{{ {pairs} }}"


def _opening(title: str, kind: str, notes: Sequence[str]) -> list[str]:
    return [
        *(f"# {one_line(note)}" for note in notes),
        *("", f"format = {FORMAT}", f"title = {quoted(title)}", '# units = "kN, m"'),
        *("", "[variables]"),
        '# fy = { dist = "lognormal", mean = 300e3, cov = 0.1, each = "member" }',
        '# W = { dist = "gumbel", mean = 10, cov = 0.3 }',
        *(
            "",
            "[structure]",
            f'kind = "{kind}"',
            '# rules = "eurocode"  # or "aisc": the checks of a code, for profiles',
        ),
    ]


def _load(node: str) -> list[str]:
    return ["", "# [[loads]]", f"# node = {node}", '# fx = "W"']
