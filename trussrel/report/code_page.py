"""The report of a code calibration."""

from __future__ import annotations

from functools import partial

from trussrel.report.embedding import Figures, html
from trussrel.report.figures.code_calibration import code_calibration
from trussrel.report.page import filled_page
from trussrel.report.text import code_calibration as words
from trussrel.report.text import front
from trussrel.report.text.blocks import Paragraph
from trussrel.report.text.overview import inputs
from trussrel.report.text.presets import targets_used
from trussrel.study.code_calibration.outcome import CodeCalibration
from trussrel.study.overview import overview


def render_code(found: CodeCalibration) -> str:
    caption = "The indices before and after." + " A curve is the mean over the other parameters." * bool(found.ratio)
    figure = Figures()(partial(code_calibration, found), caption, height=4.0)
    given = [*inputs(overview(found.problem)), *targets_used([found.target_beta])]
    return filled_page(
        sections={"Calibration": [figure, *html(words.tables(found))], "Inputs, at the start": html(given)},
        title=found.problem.title or "Code calibration",
        verdict=Paragraph(words.headline(found)),
        headline=words.method(found),
        method=None,
        verdicts=[],
        assumptions={"Closeness": "The weighted mean square of the indices' distances from the target is least."},
        record=front.record_of(found.problem, found.seed),
        checksums=front.checksums_of(found.problem),
        warnings=found.warnings,
    )
