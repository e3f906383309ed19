"""Drawings of a structure: as it stands, and by where its risk lies."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from trussrel.errors import InputError, unknown
from trussrel.report.figures import dimensions
from trussrel.report.figures.labels import FONT_SIZE, Labels, along
from trussrel.report.figures.loads import draw_loads
from trussrel.report.figures.sketch import Sketch
from trussrel.report.figures.solids import MOST_SOLID, draw_solids
from trussrel.report.figures.style import CENTRED, GREY, INK, PALE, RED, SERIES, axis, label
from trussrel.report.text.model import by_section, section_name
from trussrel.structures.loads.cases import case_names
from trussrel.structures.model import Structure, require_structure
from trussrel.study.deterministic.loading import MeanLoad, mean_loads
from trussrel.study.results.result import Result

NAMED = 45  # up to this many members are labelled, and their nodes
_FEW_SUPPORTS = 12
_OPEN = 200  # up to this many members leave room for labels among them
_WITH_SECTION = 8  # up to this many have their section in the label
_RISK = LinearSegmentedColormap.from_list("risk", [PALE, "#f0b04f", RED, "#5c0f14"])
_COLOURS = (*SERIES[:-1], "#d667b0", "#a3a51c", "#12355b", "#7fb8e6", "#f2b279", "#86cf9a", "#bfa3dc", "#6b1d1d", GREY)
_LEGEND_ROW = 1.55 * FONT_SIZE  # points


def structure(model: Structure, ax: Axes | None = None, case: str | None = None) -> Axes:
    """The members by section, the supports, the dimensions, and the mean loads that always act or belong to `case`."""
    sketch, cases = Sketch(require_structure(model)), case_names(model.loads)
    if case is not None and case not in cases:
        raise InputError(unknown("load case", case, cases), "case")
    loads = [own for own in mean_loads(model) if own.load.case in (None, case)] if model.supports else []
    return general_arrangement(sketch, axis(ax), loads)


def general_arrangement(sketch: Sketch, ax: Axes, loads: Sequence[MeanLoad] = ()) -> Axes:
    model, labels, colours = sketch.structure, Labels(ax, sketch), section_colours(sketch.structure)
    inks = np.array([colours.get(section_name(member), INK) for member in model.members.values()])
    is_solid = draw_solids(sketch, ax, inks.tolist()) if has_solids(sketch) else np.zeros(len(inks), bool)
    for ink in np.unique(inks[~is_solid]).tolist():
        sketch.draw(ax, sketch.lines[(inks == ink) & ~is_solid], ink, 0.5 if is_solid.any() else 1.0)
    draw_loads(sketch, loads, ax, labels)
    if model.element.bending_planes:
        releases = np.array([model.element.released(member.properties) for member in model.members.values()])
        released = releases.reshape(len(inks), 2, -1).any(axis=2)
        joints = np.array([member.has_joints for member in model.members.values()])
        spots = sketch.lines + 0.06 * (sketch.lines[:, ::-1] - sketch.lines)
        for marker, ends in (("o", released), ("s", joints)):
            ax.plot(*spots[ends].T, marker, ms=2.5 * sketch.weight, mfc="white", mec=INK, mew=0.8, zorder=4)
    _name_parts(sketch, labels, colours)
    if len(sketch.view) == 3:
        _draw_axes(sketch, ax)
    width = ax.bbox.width * 72 / ax.figure.dpi
    if colours:
        handles = [Line2D([], [], color=colour, lw=2.5, label=label(name, 60)) for name, colour in colours.items()]
        columns = _legend_columns(list(colours), width)
        ax.legend(handles=handles, loc="lower center", ncols=columns, fontsize=FONT_SIZE, frameon=False, borderpad=0)
    margins = dimensions.ROOM, 30, dimensions.ROOM - 6 + legend_height(model, width), 20
    scale = sketch.scale(ax, margins)
    sketch.finish(ax, margins)
    dimensions.draw_dimensions(sketch, ax, scale)
    return ax


def has_solids(sketch: Sketch) -> bool:
    return sketch.is_space_frame and len(sketch.ends) <= MOST_SOLID


def section_colours(model: Structure) -> dict[str, str]:
    """None if there are too many to tell apart."""
    names = [name for name in by_section(model) if name]
    return dict(zip(names, _COLOURS, strict=False)) if len(names) <= len(_COLOURS) else {}


def _legend_columns(names: Sequence[str], width: float) -> int:
    column = FONT_SIZE * (5 + 0.62 * max(map(len, names)))
    return max(min(int(width / column), len(names)), 1)


def legend_height(model: Structure, width: float) -> float:
    """In points, as is the width."""
    names = list(section_colours(model))
    return 6 + _LEGEND_ROW * math.ceil(len(names) / _legend_columns(names, width)) if names else 0.0


def names_members(sketch: Sketch) -> bool:
    return len(sketch.ends) <= (NAMED // 2 if sketch.is_space_frame else NAMED)


def _name_parts(sketch: Sketch, labels: Labels, colours: dict[str, str]) -> None:
    """A large structure has only its supports named, if they are few, and its sections if no legend lists them."""
    model, centre = sketch.structure, sketch.points.mean(axis=0)
    is_small = len(sketch.ends) <= NAMED
    supports = list(model.supports) if len(model.supports) <= _FEW_SUPPORTS else []
    for node in model.nodes if is_small else supports:
        point, is_held = sketch.points[sketch.numbers[node]], node in model.supports
        side = np.array([point[0] - centre[0], 0.0]) if is_held else point - centre
        labels.add(node, point, INK, side)
    for (name, member), line in zip(model.members.items(), sketch.lines, strict=True) if names_members(sketch) else ():
        section = member.properties.get("profile") or member.section
        words = f"{name}\n{section}" if section and len(sketch.ends) <= _WITH_SECTION else name
        labels.add(words, along(line), colours.get(section_name(member), INK))
    if not colours:
        _call_out_sections(sketch, labels)


def _call_out_sections(sketch: Sketch, labels: Labels) -> None:
    """Each on one of its members. Beside a dense structure stands an even choice of them, with leaders."""
    groups = [(section, names) for section, names in by_section(sketch.structure).items() if section]
    if len(sketch.ends) <= _OPEN:
        for section, names in groups:
            labels.add(section, along(sketch.lines[sketch.members[names[len(names) // 2]]]), GREY)
        return
    across = int(sketch.extent[0] > sketch.extent[1])
    count, edge = min(len(groups), 10 if across else 24), sketch.points[:, across].max()
    scale = 400 / sketch.size  # points per length, roughly
    for place in np.linspace(0, len(groups) - 1, count).round().astype(int):
        section, names = groups[place]
        middles = sketch.lines[[sketch.members[name] for name in names]].mean(axis=1)
        outermost = middles[middles[:, across].argmax()]
        labels.add(
            section, outermost, INK, np.eye(2)[across], (14 if across else 40) + (edge - outermost[across]) * scale
        )


def _draw_axes(sketch: Sketch, ax: Axes) -> None:
    arrow = {"arrowstyle": "<-", "color": GREY, "lw": 0.7, "shrinkA": 0, "shrinkB": 0}
    for name, direction in zip("xyz", sketch.view, strict=True):
        tip = tuple(26 * direction)
        ax.annotate(name, (0.02, 0.85), tip, "axes fraction", "offset points", arrow, color=GREY, fontsize=8, **CENTRED)


def risk(result: Result, ax: Axes | None = None) -> Axes:
    """Each member coloured by the share of the failure probability in which it yields or buckles."""
    if not result.members or result.problem.structure is None:
        raise InputError("no structural check can fail here, so no member has a share of the risk")
    sketch, ax = Sketch(result.problem.structure), axis(ax)
    shares = np.array([result.members[name] for name in sketch.members])
    order = np.argsort(shares)
    weights = 1 + shares[order] * max(1.0, 1.3 / sketch.weight - 1)
    drawn = sketch.draw(ax, sketch.lines[order], None, weights, array=shares[order], cmap=_RISK, norm=Normalize(0, 1))
    bar = ax.figure.colorbar(drawn, ax=ax, shrink=0.6, aspect=25, format=PercentFormatter(1))
    bar.set_label("Share of pf", fontsize=8)
    bar.ax.tick_params(labelsize=8)
    labels = Labels(ax, sketch)
    for name, place in sketch.members.items() if len(shares) <= NAMED else ():
        if shares[place] >= 0.05:
            labels.add(name, along(sketch.lines[place]))
    return sketch.finish(ax)
