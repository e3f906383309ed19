"""A structure coloured by what the loss of each member does to it."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.lines import Line2D

from trussrel.arrays import Array
from trussrel.errors import InputError, shorten
from trussrel.report.figures.labels import Labels, along
from trussrel.report.figures.sketch import Sketch
from trussrel.report.figures.structure import NAMED
from trussrel.report.figures.style import BLUE, GREY, INK, PALE, RED, axis
from trussrel.study.parametric.robustness import Robustness, estimate_of

_INDEX = LinearSegmentedColormap.from_list("index", [RED, "#f0b04f", "#6fb5a0", BLUE])
_UNSTABLE = "#3b0a0e"
_WORST_NAMED = 6  # in a structure too large to name all
_MOST_INDICES = 12  # written on the drawing


def robustness(study: Robustness, ax: Axes | None = None) -> Axes:
    """Each member coloured by the system index of the structure without it."""
    if not isinstance(study, Robustness):
        raise InputError(f"must be the result of robustness(), not {shorten(study)}", "study")
    assert study.problem.structure is not None
    sketch, ax = Sketch(study.problem.structure), axis(ax)
    places = np.array([sketch.members[row["name"]] for row in study.rows])
    lines, betas = sketch.lines[places], study.values("system.beta")
    bold = max(1.4, 1.6 / sketch.weight)
    kinds = [
        ("not taken out", np.delete(sketch.lines, places, axis=0), PALE, 1.0, "-"),
        ("analysis failed", lines[np.isnan(betas)], GREY, 1.0, ":"),
        ("cannot fail", lines[betas == math.inf], "#0d3557", 1.0, "-"),
        ("pf = 1", lines[betas == -math.inf], _UNSTABLE, bold, "-"),
    ]
    key = []
    for words, own, colour, weight, style in (kind for kind in kinds if len(kind[1])):
        sketch.draw(ax, own, colour, weight, linestyles=style, zorder=2.2 if weight > 1 else 1)
        key.append(Line2D([], [], color=colour, lw=1.5 * min(weight, 2), ls=style, label=words))
    if key:
        ax.legend(handles=key, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, fontsize=8, frameon=False)
    if (is_finite := np.isfinite(betas)).any():
        _draw_indices(sketch, ax, lines[is_finite], betas[is_finite], estimate_of(study.intact).beta, bold)
    _name_members(sketch, ax, [row["name"] for row in study.rows], lines, betas)
    return sketch.finish(ax)


def _name_members(sketch: Sketch, ax: Axes, names: list[str], lines: Array, betas: Array) -> None:
    """Where there are many, only the first are named. A label with an index is long, so it stands beside its member."""
    count = len(names) if len(sketch.ends) <= NAMED else _WORST_NAMED
    labels, centre = Labels(ax, sketch), sketch.points.mean(axis=0)
    for name, line, beta in zip(names[:count], lines, betas, strict=False):
        if count > _MOST_INDICES:
            labels.add(name, along(line))
            continue
        normal = (line[1] - line[0])[::-1] * [-1, 1]
        outwards = normal if normal @ (line.mean(axis=0) - centre) >= 0 else -normal
        labels.add(f"{name}: {beta:.2f}" if math.isfinite(beta) else name, along(line), side=outwards)


def _draw_indices(sketch: Sketch, ax: Axes, lines: Array, betas: Array, intact: float, bold: float) -> None:
    """All below 0 is red. The scale reaches the intact index, and spans at least 1, so sampling error hardly shows."""
    highest = max(betas.max(), intact if math.isfinite(intact) else 1.0, 1.0)
    lowest = min(max(betas.min(), 0.0), highest - 1)
    scale = Normalize(lowest, highest, clip=True)
    lines, betas = lines[::-1], betas[::-1]  # the lowest is drawn last
    weights = bold + (min(bold, 1.4) - bold) * np.asarray(scale(betas))
    drawn = sketch.draw(ax, lines, None, weights, array=betas, cmap=_INDEX, norm=scale)
    bar = ax.figure.colorbar(drawn, ax=ax, shrink=0.7, aspect=25, extend="min" if betas.min() < lowest else "neither")
    bar.ax.tick_params(labelsize=8)
    bar.set_label("Index without the member", fontsize=8)
    if lowest <= intact <= highest:
        bar.ax.annotate("intact ", (0, intact), ha="right", va="center", fontsize=8, color=INK, annotation_clip=False)
