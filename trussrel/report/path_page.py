"""The report of a load path."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from markupsafe import Markup

from trussrel.report.chapters import model as model_chapters
from trussrel.report.embedding import Figures, html
from trussrel.report.figures import pushover
from trussrel.report.page import filled_page
from trussrel.report.text import front
from trussrel.report.text import path as words
from trussrel.report.text.assumptions import structural_assumptions
from trussrel.report.text.blocks import Paragraph
from trussrel.report.text.formulas import cases_text
from trussrel.study.definition.problem_definition import ProblemDefinition
from trussrel.study.deterministic.load_path import LoadPath

_MOST_ROWS = 200


def render_path(path: LoadPath, problem: ProblemDefinition | None = None) -> str:
    """With its problem, the page also shows the model, the assumptions and the record of the input."""
    figure, model = Figures(), None if problem is None else problem.structure
    sections = {
        "Load path": _curve(path, figure),
        "Design point": html(words.design_point(path, _MOST_ROWS)),
        f"Under {words.loads(path)}": html(words.state_blocks(path, _MOST_ROWS)),
        "Structure": model_chapters.structure(model, figure),
        "Loads": model_chapters.loads(model, figure),
    }
    held = "at its mean" if path.at is None else "at the design point, or at its mean if no check uses it"
    loading = {"Loads": f"Every variable is {held}. What grows in proportion: {cases_text(path.cases)}."}
    return filled_page(
        sections={title: parts for title, section in sections.items() if (parts := list(section))},
        title=path.title or "Load path",
        verdict=Paragraph(words.verdict(path)),
        headline=" ".join(words.comparisons(path)),
        method=None,
        verdicts=[],
        assumptions=({} if model is None else structural_assumptions(model)) | loading,
        record=front.record_of(problem),
        checksums=front.checksums_of(problem),
        warnings=path.warnings,
    )


def _curve(path: LoadPath, figure: Figures) -> Iterator[Markup]:
    caption = "Dots are events." if path.events else "Nothing yields on the way."
    if path.first_order is not None:
        caption += " The path is followed under rising load, so it ends at its peak and has no falling branch."
    if any(event.residual is not None for event in path.events):
        caption += " A level stretch is a jump at constant load, as a bar sheds its force."
    yield figure(partial(pushover.push, path), caption, height=3.8)
    if path.events:
        yield from html([words.events_table(path, _MOST_ROWS, numbered=True)])
