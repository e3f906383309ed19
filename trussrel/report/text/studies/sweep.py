"""A sweep and a calibration in words."""

import math
from collections.abc import Callable

from trussrel.report.text.blocks import Block, Paragraph, Table, index_text, number_text, probability_text, titled
from trussrel.report.text.summary import headline
from trussrel.report.text.unchecked import names, qualified
from trussrel.study.parametric.calibration import Calibration
from trussrel.study.parametric.rows import Row
from trussrel.study.parametric.sweep import Sweep

_STYLES: dict[str, Callable[[float], str]] = {
    "beta": index_text,
    "pf": probability_text,
    "cov": lambda cov: "-" if math.isnan(cov) else "below 0.1%" if 0 < cov < 5e-4 else f"{cov:.1%}",
}


def _setting_text(value: float | str) -> str:
    return value if isinstance(value, str) else number_text(value, 6)


def _remark(row: Row) -> str:
    if row["error"]:
        return "FAILED"
    return f"{names(row['unchecked'])} UNCHECKED" if row.get("unchecked") else ""


def sweep(study: Sweep) -> list[Block]:
    paths = [path for path in study.columns() if not (path.startswith("checks.") and path.endswith(".pf"))]
    columns = [[_setting_text(row["parameters"][name]) for row in study.rows] for name in study.varied]
    for path in paths:
        style = _STYLES.get(path.rpartition(".")[2], number_text)
        columns.append([style(value) for value in study.values(path)])
    columns.append([_remark(row) for row in study.rows])
    heads = [*study.varied, *(path.partition(".")[2] for path in paths), ""]
    return [*titled(study.title), Table("Sweep", heads, list(zip(*columns, strict=True)), "r" * len(heads[1:]) + "l")]


def calibration(found: Calibration) -> list[Block]:
    value = f"{found.value:.5g} +/- {found.error:.1g}" if found.error else f"{found.value:.7g}"
    source = "" if found.using == "system" else f" by {found.using}"
    answer = Paragraph(f"{found.parameter} = {value} gives beta = {found.target_beta:.3f}{source}", "headline")
    there = [Paragraph(f"There: {headline(found.result.system)}")] if found.result.system else []
    return [*titled(found.result.problem.title), qualified(answer, found.unchecked), *there]
