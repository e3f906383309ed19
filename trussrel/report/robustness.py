"""The report of a robustness study."""

from __future__ import annotations

from functools import partial

from trussrel.report.chapters import model as model_chapters
from trussrel.report.embedding import WIDTH, Figures, height_for, html
from trussrel.report.figures.robustness import robustness
from trussrel.report.figures.sketch import Sketch
from trussrel.report.page import filled_page
from trussrel.report.text import front
from trussrel.report.text import robustness as text
from trussrel.report.text.assumptions import assumptions
from trussrel.report.text.blocks import Paragraph
from trussrel.study.parametric.robustness import Robustness


def render(study: Robustness) -> str:
    figure, model = Figures(), study.problem.structure
    assert model is not None
    caption = "Each member has the colour of the system index of the structure without it."
    height = max(height_for(Sketch(model), WIDTH - 1), 2.0) + 0.4
    sections = {
        "Loss of a member": [figure(partial(robustness, study), caption, WIDTH, height), *html([text.ranking(study)])],
        "Structure": list(model_chapters.structure(model, figure)),
        "Loads": list(model_chapters.loads(model, figure)),
    }
    return filled_page(
        title=f"{study.problem.title}: robustness" if study.problem.title else "Robustness report",
        headline=text.intact_text(study),
        method=None,
        verdict=text.verdict(study),
        verdicts=html(Paragraph(note, "note") for note in text.notes(study)),
        assumptions=text.assumptions(study) | assumptions(study.problem),
        record=front.record(study),
        checksums=front.checksums(study),
        warnings=study.warnings,
        sections={title: parts for title, parts in sections.items() if parts},
    )
