"""The symbols of supports. Each is given in points, with its node at the origin and the ground below."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path

from trussrel.arrays import Array, Indices
from trussrel.mechanics.elements.axes import SPACE
from trussrel.report.figures.style import INK
from trussrel.structures.model import Structure

_Strokes: TypeAlias = Sequence[Sequence[tuple[float, float]]]
_DOWN = np.array([0.0, -1.0])


def _ground(level: float) -> _Strokes:
    return [[(-8, level), (8, level)], *([(x, level), (x - 3, level - 3)] for x in (-5, -1, 3, 7))]


def _circle(x: float, y: float, radii: Array, turns: float = 1.0) -> list[tuple[float, float]]:
    angles = np.linspace(0, turns * 2 * np.pi, len(radii))
    return list(zip(x + radii * np.sin(angles), y - radii * np.cos(angles), strict=True))


_WHEELS = [_circle(x, -8.7, np.full(13, 1.7)) for x in (-3, 3)]
_SYMBOLS: dict[str, _Strokes] = {
    "fixed": _ground(0),
    "pinned": [[(0, 0), (-5, -8), (5, -8), (0, 0)], *_ground(-8)],
    "roller": [[(0, 0), (-5, -7), (5, -7), (0, 0)], *_WHEELS, *_ground(-10.4)],
    "clamp": [[(-3, -3), (3, -3), (3, 3), (-3, 3), (-3, -3)]],
    "spring": [[(0, 0), (0, -3), (3, -4), (-3, -6), (3, -8), (-3, -10), (3, -12), (0, -13), (0, -15)], *_ground(-15)],
    "coil": [_circle(0, 0, np.linspace(1, 8, 60), turns=2)],
}


@dataclass(frozen=True, eq=False)
class Symbol:
    strokes: Path  # in points
    places: Array

    def draw(self, ax: Axes) -> None:
        width = 2 * float(np.abs(self.strokes.vertices).max())
        x, y = self.places.T
        ax.plot(x, y, ls="none", marker=self.strokes, ms=width, mfc="none", mec=INK, mew=0.8, zorder=3, clip_on=False)


def support_symbols(
    model: Structure, points: Array, ends: Indices, view: Array, size: float, nodes: Iterable[str]
) -> list[Symbol]:
    """`points` are the nodes on the page, `view` the directions of the axes there, and `size` scales the symbols."""
    spans = points[ends[:, 1]] - points[ends[:, 0]]
    tangents = spans / np.maximum(np.linalg.norm(spans, axis=1, keepdims=True), 1e-300)
    outwards = np.zeros(points.shape)
    np.add.at(outwards, ends, np.stack([-tangents, tangents], axis=1))
    numbers = {name: number for number, name in enumerate(model.nodes)}
    translations, rotations = model.axes.translations, set(model.directions) - set(model.axes.translations)
    alike: dict[tuple[str, float], list[Array]] = {}
    for node in nodes:
        for symbol, down in _symbols(model, node, translations, rotations, view, outwards[numbers[node]]):
            angle = round(float(np.arctan2(down[0], -down[1])), 3)
            alike.setdefault((symbol, angle), []).append(points[numbers[node]])
    return [Symbol(_turned(_SYMBOLS[name], angle, size), np.array(places)) for (name, angle), places in alike.items()]


def _symbols(
    model: Structure, node: str, translations: Sequence[str], rotations: set[str], view: Array, outward: Array
) -> Iterator[tuple[str, Array]]:
    """Each with the direction from the node to the ground."""

    def away(direction: Array) -> Array:
        is_level = abs(direction[1]) < 0.3 * abs(direction[0])
        return direction if direction @ (outward if is_level else _DOWN) >= 0 else -direction

    held, springs = set(model.supports[node]), model.springs.get(node, {})
    on_page = dict(zip(translations, view, strict=True))
    if held >= set(translations) and held & (rotations - {"rz"} if len(translations) == 3 else rotations):
        outward = outward if len(translations) == 2 or abs(outward[0]) > 3 * abs(outward[1]) else 0 * outward
        yield "fixed", np.where(np.arange(2) == np.abs(outward).argmax(), outward, 0.0) if outward.any() else _DOWN
    elif held >= set(translations):
        is_overhead = len(translations) == 2 and outward[1] > 2 * abs(outward[0]) + 1e-9
        yield "pinned", -_DOWN if is_overhead else _DOWN
    else:
        yield from (("roller", away(on_page[axis])) for axis in translations if axis in held)
        yield from [("clamp", _DOWN)] if held & rotations else []
    if node in model.inclines:
        normal = np.array([model.inclines[node][SPACE.index(axis)] for axis in translations])
        yield "roller", away(normal @ view)
    yield from (("spring", away(on_page[axis])) for axis in translations if axis in springs)
    yield from [("coil", _DOWN)] if rotations & springs.keys() else []


def _turned(strokes: _Strokes, angle: float, size: float) -> Path:
    turn = size * np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return Path.make_compound_path(*(Path(np.array(stroke) @ turn) for stroke in strokes))
