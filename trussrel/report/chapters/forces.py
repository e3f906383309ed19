"""Each load combination at the means and at its design points: the diagrams, and the tables."""

from collections.abc import Callable, Iterator
from functools import partial

from markupsafe import Markup

from trussrel.report.embedding import Figures, Part, html, small_size
from trussrel.report.figures import states
from trussrel.report.figures.sketch import Sketch
from trussrel.report.text import forces as words
from trussrel.report.text.blocks import Paragraph, number_text, printable
from trussrel.study.deterministic.forces import Forces
from trussrel.study.results.result import Result

_MOST_DRAWN = 24  # states
_MOST_BESIDE = 12  # reactions that are kept on the page of the diagrams


def forces(result: Result, figure: Figures) -> Iterator[Part]:
    if solved := [state.diagrams for state in result.forces if state.diagrams is not None]:
        yield Paragraph(words.conventions(any(diagrams.bends for diagrams in solved)), "note")
    for place, state in enumerate(result.forces):
        parts: list[Part] = [*words.remarks(result, state)]
        tables = [] if state.missing else [words.reactions_table(state), words.members_table(state)]
        if state.missing is None and place < _MOST_DRAWN:
            parts += _diagrams(state, figure)
        if tables and len(state.reactions) <= _MOST_BESIDE:
            parts.append(tables.pop(0))
        template = Markup('<div class="state"><h3>{}</h3>{}</div>')
        yield template.format(printable(words.heading(state)), html(parts))
        yield from tables
    if len(result.forces) > _MOST_DRAWN:
        yield Paragraph(f"The first {_MOST_DRAWN} of {len(result.forces)} states are drawn.", "note")


def _diagrams(state: Forces, figure: Figures) -> Iterator[Part]:
    diagrams, sketch = state.diagrams, Sketch(state.structure)
    assert diagrams is not None
    drawn: list[tuple[Callable[..., object], str]] = [
        (states.axial_forces, "Axial force: tension blue, compression red.")
    ]
    element = state.structure.element
    hinges = " Red dots are hinges." * any(section.sense == "hinge" for section in diagrams.at_capacity)
    for plane, moment in enumerate(element.bending_planes):
        if diagrams.moments[:, plane].any():
            which = f" {element.resultants[moment].name}" * (len(element.bending_planes) > 1)
            drawn.append((partial(states.moments, plane=plane), f"Moment{which}, on the side in tension.{hinges}"))
    if state.displacements and diagrams.moves.any():
        factor = number_text(states.enlargement(sketch, diagrams))
        drawn.append((states.deflected_shape, f"Deflected shape \u00d7 {factor}, and the greatest displacement."))
    for draw, caption in drawn:
        yield figure.drawing(partial(draw, sketch, diagrams), caption, *small_size(sketch))
