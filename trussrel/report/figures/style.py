"""What all figures share."""

import io
import textwrap
import warnings
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trussrel.errors import InputError, unknown
from trussrel.report.text.blocks import printable
from trussrel.study.results.result import FailureMode, Result, by_names

INK, GREY, PALE, BLUE, RED = "#22303c", "#7b8794", "#cdd3d9", "#1f6fb2", "#c8372d"
ORANGE = "#d9791a"
CENTRED: dict[str, Any] = {"ha": "center", "va": "center"}  # for text
DASHED = (0, (1.5, 2.5))
SERIES = (BLUE, ORANGE, "#2a9163", "#8a56ac", RED, "#7a5c45", "#1a9aa8", GREY)


def label(text: object, width: int = 48) -> str:
    """A user's text in lines, as matplotlib shows it unchanged: it would take two dollars for mathematics."""
    lines = textwrap.fill(printable(str(text)), width, max_lines=8, placeholder=" \u2026", break_on_hyphens=False)
    text = lines.replace("$", r"\$")
    return " " + text if text.startswith("_") else text  # a legend hides such labels


def axis(ax: Axes | None, x: str = "", y: str = "", title: str = "") -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(labelsize=8, color=GREY)
    ax.set_xlabel(x, fontsize=9)
    ax.set_ylabel(y, fontsize=9)
    ax.set_title(title, fontsize=9, loc="left")
    return ax


def new_axis(width: float, height: float) -> Axes:
    """One that needs no window, and that pyplot does not keep."""
    return Figure(figsize=(width, height), layout="constrained").subplots()


def bare_axis(width: float, height: float) -> Axes:
    """One that fills its figure."""
    return Figure(figsize=(width, height)).add_axes((0, 0, 1, 1))


def rendered(ax: Axes, kind: str) -> bytes:
    """The figure as a PNG, PDF or SVG file. An SVG leaves its text to the viewer's fonts, which know every script."""
    stream, figure = io.BytesIO(), ax.figure
    assert isinstance(figure, Figure)
    metadata: Any = dict.fromkeys(("Date", "Creator", "Format", "Type")) if kind == "svg" else None
    with warnings.catch_warnings(), matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "trussrel"}):
        warnings.simplefilter("ignore", UserWarning)  # a missing glyph, or a crowded layout
        figure.savefig(stream, format=kind, dpi=160, metadata=metadata)
    return stream.getvalue()


def mode_of(result: Result, mode: int | str) -> FailureMode:
    named = by_names(result.modes)
    if not named:
        raise InputError("this result has no failure mode to draw")
    if isinstance(mode, int) and -len(result.modes) <= mode < len(result.modes):
        return result.modes[mode]
    if mode not in named:
        raise InputError(unknown("mode", mode, named), "mode")
    return named[str(mode)]


def check_of(result: Result, name: str | None, kind: str) -> tuple[str, Any]:
    """The check of that name, or else the first of its kind."""
    checks = {key: check for key, check in result.problem.named_checks().items() if check.kind == kind}
    if not checks:
        raise InputError(f"this figure needs a {kind} check, and the problem has none")
    name = next(iter(checks)) if name is None else name
    if name not in checks:
        raise InputError(unknown(f"{kind} check", name, checks), "check")
    return name, checks[name]
