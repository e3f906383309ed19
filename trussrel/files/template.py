"""A drawing as a problem file to complete."""

import json
import re

import numpy as np

from trussrel.errors import InputError
from trussrel.files.drawing import Drawing
from trussrel.version import FORMAT


def as_problem(drawing: Drawing, kind: str) -> str:
    """The text of a problem file, with comments where the drawing says nothing."""
    if kind == "frame" and drawing.points.shape[1] == 3:
        raise InputError("a frame is plane, and this drawing is not; import it as a truss", "--kind")
    example = (
        'E = 2.1e8, A = 0.01, I = 2e-4, Mp = "0.001 * fy"' if kind == "frame" else 'E = 2.1e8, A = 0.001, fy = "fy"'
    )
    up = drawing.points[:, -1]
    lowest, top = np.flatnonzero(up <= up.min() + drawing.tolerance) + 1, up.argmax() + 1
    lines = [
        "# From a drawing. Complete the variables, supports, sections and loads, then run trussrel check on it.",
        *(f"# {' '.join(note.split())}" for note in drawing.notes),
        *("", f"format = {FORMAT}", f"title = {_quoted(drawing.title)}", '# units = "kN, m"', "", "[variables]"),
        '# fy = { dist = "lognormal", mean = 300e3, cov = 0.1, each = "member" }',
        '# W = { dist = "gumbel", mean = 10, cov = 0.3 }',
        *("", "[structure]", f'kind = "{kind}"', "", "[supports]", "# These are the lowest nodes."),
        *(f'# {node} = "pinned"' for node in lowest[:200]),
        *("", "[sections]", f"# One for each layer, such as {{ {example} }}"),
        *(f"{_key(layer)} = {{}}" for layer in dict.fromkeys(drawing.layers)),
        *(
            "",
            "# [[loads]]",
            f"# node = {top}",
            '# fx = "W"',
            "",
            "[checks.collapse]",
            'kind = "collapse"',
            "",
            "[nodes]",
        ),
        *(f"{n} = [{', '.join(f'{x + 0.0:.15g}' for x in point)}]" for n, point in enumerate(drawing.points, 1)),
        *("", "[members]"),
        *(
            f"{n} = {{ nodes = [{start}, {end}], section = {_quoted(layer)} }}"
            for n, ((start, end), layer) in enumerate(zip(drawing.ends + 1, drawing.layers, strict=True), 1)
        ),
    ]
    return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    return json.dumps(text.replace("\x7f", ""), ensure_ascii=False)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _quoted(name)
