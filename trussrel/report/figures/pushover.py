"""Load against displacement."""

import math
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from trussrel.arrays import Array
from trussrel.errors import InputError, keyword, unknown
from trussrel.report.figures.style import BLUE, GREY, INK, ORANGE, RED, axis, label
from trussrel.report.text.path import loads, watched
from trussrel.study.deterministic.load_path import LoadPath
from trussrel.study.deterministic.states import ByNode

Reading = Callable[[ByNode], float]
_MOST_NUMBERED = 30  # events
_APART = 0.035  # of the axes: events that are closer share a label


def push(path: LoadPath, node: str | None = None, direction: str | None = None, ax: Axes | None = None) -> Axes:
    """A load path with its events numbered, beside that of the ductile structure to first order if it is another.

    By default the displacement is the greatest at the last event.
    """
    if not isinstance(path, LoadPath):
        raise InputError("this figure needs a load path; make one with push", "path")
    node, direction = _chosen(path, node, direction)
    side = side_of(points(path, lambda moved: moved[node][direction])[0])

    def read(moved: ByNode) -> float:
        return side * moved[node][direction]

    quantity = "Rotation" if direction.startswith("r") else "Displacement"
    ax = axis(ax, label(f"{quantity} of {node} in {'-' * (side < 0)}{direction}"), f"Factor on {loads(path)}")
    moves, factors = points(path, read)
    own = np.abs(moves).max()
    other = 0.0 if path.first_order is None else np.abs(points(path.first_order, read)[0]).max()
    widest = 1.2 * max(own, min(other, 3 * own)) or 1.0
    highest = max(factors.max(), draw_paths(path, read, widest, ax))
    if path.critical_factor is not None and path.critical_factor < 1.5 * highest:
        text = f"elastic critical load: {path.critical_factor:.4g}"
        ax.axhline(path.critical_factor, color=ORANGE, linestyle="-.", linewidth=0.9, label=text)
        highest = max(highest, path.critical_factor)
    ax.set(xlim=(min(0, 1.1 * moves.min()), widest), ylim=(0, 1.1 * highest))
    _mark_events(path, read, ax)
    ax.legend(fontsize=8, loc="lower right", framealpha=0.9, edgecolor="none")
    return ax


def _chosen(path: LoadPath, node: str | None, direction: str | None) -> tuple[str, str]:
    if node is None and direction is None:
        return watched(path)
    if node is None or direction is None:
        raise InputError("give both a node and a direction, or neither")
    last = path.curve[-1][1]
    if str(node) not in list(last):
        raise InputError(unknown("node", node, list(last)), "node")
    direction = keyword(direction, last.skeleton.directions, "direction", "direction")
    if math.isnan(last[node][direction]):
        raise InputError(f'no member moves "{node}" in {direction}; choose another', "node")
    return str(node), direction


def points(path: LoadPath, read: Reading) -> tuple[Array, Array]:
    """Displacements, and load factors."""
    return np.array([read(moved) for _, moved in path.curve]), np.array([factor for factor, _ in path.curve])


def side_of(moves: Array) -> float:
    return -1.0 if moves[np.abs(moves).argmax()] < 0 else 1.0


def draw_paths(path: LoadPath, read: Reading, widest: float, ax: Axes) -> float:
    """Returns the highest collapse factor, or 0. What comes after a limit point or a drop is not known, nor drawn."""
    if path.first_order is None:
        _draw_ductile(path, read, widest, ax, "", color=BLUE)
    else:
        skeleton, (moves, factors) = path.curve[0][1].skeleton, points(path, read)
        kinds = ["second order"] * (skeleton.order == 2) + ["with loss of strength"] * bool(skeleton.loses_strength)
        ax.plot(moves, factors, color=BLUE, label=f"{', '.join(kinds)}: {_ending(path)}", zorder=3)
        if math.isfinite(path.collapse_factor):
            ax.plot(moves[-1], factors[-1], "x", color=INK, ms=8, zorder=3)
        name = "first order, ductile: " if skeleton.loses_strength else "first order: "
        _draw_ductile(path.first_order, read, widest, ax, name, color=GREY, linewidth=1.1)
    ends = [own.collapse_factor for own in (path, path.first_order) if own is not None]
    return max((end for end in ends if math.isfinite(end)), default=0.0)


def _draw_ductile(path: LoadPath, read: Reading, widest: float, ax: Axes, name: str, **style: object) -> None:
    moves, factors = points(path, read)
    if not math.isfinite(path.collapse_factor) and moves[-1] - moves[-2] > 0 and moves[-1] < widest:
        factors[-1] += (widest - moves[-1]) * (factors[-1] - factors[-2]) / (moves[-1] - moves[-2])
        moves[-1] = widest  # its last stretch is straight, and has no end
    [line] = ax.plot(moves, factors, label=name + _ending(path))
    line.set(**style)
    if math.isfinite(path.collapse_factor) and moves[-1] < widest:
        ax.plot([moves[-1], widest], [factors[-1]] * 2, ":")[0].set(**style)


def _ending(path: LoadPath) -> str:
    return f"collapse at {path.collapse_factor:.4g}" if math.isfinite(path.collapse_factor) else "no collapse"


def _mark_events(path: LoadPath, read: Reading, ax: Axes) -> None:
    spots = np.array([(read(event.displacements), event.factor) for event in path.events]).reshape(-1, 2)
    drops = np.array([event.residual is not None for event in path.events], bool)
    ax.plot(*spots[~drops].T, "o", color=BLUE, ms=3.5 if len(spots) < 60 else 1.5, zorder=4)
    if drops.any():
        ax.plot(*spots[drops].T, "v", color=RED, ms=5, zorder=5, label="a bar loses strength")
    groups: list[list[int]] = []
    sizes = np.array([np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim())])
    for place in range(len(spots) if len(spots) <= _MOST_NUMBERED else 0):
        if not groups or np.abs((spots[place] - spots[groups[-1][0]]) / sizes).max() > _APART:
            groups.append([])
        groups[-1].append(place)
    for group in groups:
        text = "\u2013".join(dict.fromkeys(str(place + 1) for place in (group[0], group[-1])))
        ax.annotate(text, tuple(spots[group[0]]), (4, -4), textcoords="offset points", va="top", fontsize=8, color=INK)
