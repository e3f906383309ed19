"""The indices of a code's design situations."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from trussrel.errors import InputError
from trussrel.report.figures.style import BLUE, GREY, INK, SERIES, axis, label
from trussrel.study.code_calibration.outcome import CodeCalibration, Judged, mean_of


def code_calibration(found: CodeCalibration, ax: Axes | None = None) -> Axes:
    """The index over the load ratio, before and after. Without a `ratio`, the situations stand side by side."""
    if not isinstance(found, CodeCalibration):
        raise InputError("this figure needs a code calibration; make one with calibrate_code", "found")
    ax = axis(ax, label(found.ratio or ""), "\u03b2", label(found.problem.title, 80))
    named = found.by_name()
    if found.ratio is None:
        for place, some in enumerate(named.values()):
            ax.plot([place - 0.1] * len(some), [own.before for own in some], "o", ms=3, color=GREY, mfc="none")
            ax.plot([place + 0.1] * len(some), [own.beta for own in some], "o", ms=3, color=BLUE)
        ax.set_xticks(range(len(named)), [label(name, 30) for name in named], rotation=90 * (len(named) > 5))
        ax.plot([], [], "o", ms=3, color=GREY, mfc="none", label="before")
        ax.plot([], [], "o", ms=3, color=BLUE, label="after")
    else:
        is_few = len(named) <= len(SERIES)
        for place, (name, some) in enumerate(named.items()):
            ratios = [own.parameters.get(found.ratio, found.problem.parameters.get(found.ratio)) for own in some]
            _curves(ax, some, ratios, label(name) * is_few, *((SERIES[place],) * 2 if is_few else (GREY, BLUE)))
        ax.plot([], [], ":", color=GREY, label="before")
        ax.plot([], [], color=GREY if is_few else BLUE, label="after")
    ax.axhline(found.target_beta, color=INK, linestyle="--", linewidth=0.9, label="target")
    ax.legend(fontsize=8, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _curves(
    ax: Axes, some: Sequence[Judged], ratios: Sequence[float | None], name: str, before: str, after: str
) -> None:
    """Each is the mean over the other parameters."""
    across = sorted({ratio for ratio in ratios if ratio is not None})
    alike = [[own for own, its in zip(some, ratios, strict=True) if its == ratio] for ratio in across]
    mark = "o" * (len(across) == 1)
    ax.plot(across, [mean_of(group, "before") for group in alike], ":" + mark, color=before, linewidth=1, mfc="none")
    ax.plot(across, [mean_of(group, "beta") for group in alike], "-" + mark, color=after, linewidth=1.2, label=name)
