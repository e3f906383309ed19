"""What to strengthen, and what to measure."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from matplotlib.axes import Axes

from trussrel.report.embedding import WIDTH, Figures, Part
from trussrel.report.figures.style import BLUE, GREY, INK, RED, axis, label
from trussrel.report.text import sensitivity as text
from trussrel.study.results.result import Result

_MOST_DRAWN, _MOST_LISTED = 12, 200


def _bars(gains: Sequence[text.Gain], title: str, measure: str, ax: Axes) -> Axes:
    names, values, errors = zip(*gains, strict=True)
    ax, places = axis(ax, measure, title=title), range(len(gains))
    colours = [BLUE if value >= 0 else RED for value in values]
    ax.barh(places, values, 0.6, xerr=[2 * error for error in errors], color=colours, ecolor=INK)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set_yticks(places, [label(name, 20) for name in names])
    ax.locator_params(axis="x", nbins=5)
    ax.invert_yaxis()
    return ax


def sensitivity(result: Result, figure: Figures) -> Iterator[Part]:
    sizes, change = text.to_strengthen(result)
    charts = [
        (sizes, "What to strengthen", f"Index gained for {change}"),
        (text.per_scatter(result), "What to measure", "Index gained for 10% less scatter"),
    ]
    charts = [([gain for gain in own if not math.isnan(gain.value)][:_MOST_DRAWN], *rest) for own, *rest in charts]  # type: ignore[misc]
    height = 0.9 + 0.24 * max(len(chart[0]) for chart in charts)
    for chart in (chart for chart in charts if chart[0]):
        yield figure(partial(_bars, *chart), "Lines are two standard errors either side.", WIDTH / 2, height)
    yield from text.blocks(result, _MOST_LISTED)
