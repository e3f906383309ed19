"""Second order and the loss of strength, in words."""

import math
from collections.abc import Iterator

from trussrel.probability.expression import Expression, number
from trussrel.reliability.estimate import Estimate
from trussrel.report.text.blocks import Block, Paragraph, Table, index_text, number_text, probability_text
from trussrel.report.text.formulas import readable
from trussrel.report.text.model import some
from trussrel.structures.members import residuals
from trussrel.structures.model import Structure
from trussrel.study.results.result import Result


def drop_text(sense: str, residual: float) -> str:
    """
    >>> drop_text("compression", 0.3), drop_text("tension", 0)
    ('buckles, and keeps 30%', 'breaks')
    """
    if sense == "compression":
        return f"buckles, and keeps {_part(residual)}"
    return f"breaks, and keeps {_part(residual)}" if residual else "breaks"


def _part(residual: float) -> str:
    return f"{100 * residual:.3g}%" if residual else "nothing"


def critical_text(factor: float | None, bends: bool, loads: str) -> str:
    if factor is None:
        return "The elastic critical load factor could not be found."
    scope = "" if bends else ", leaving out the buckling of single bars"
    if math.isinf(factor):
        return f"No multiple of {loads} buckles it elastically{scope}."
    return f"The elastic critical load factor is {number_text(factor, 4)}{scope}."


def lean_text(model: Structure) -> str:
    """Empty for a structure that is plumb."""
    leans = [f"{_slope(slope)} towards {'xy'[axis]}" for axis, slope in model.out_of_plumb.items()]
    if model.imperfection is not None:
        leans.append(f"{_slope(model.imperfection).lstrip('-')} in the sense that is worst for each check")
    return " and ".join(leans)


def _slope(slope: Expression) -> str:
    value = number(slope)
    return f"{'-' * (value < 0)}1/{number_text(1 / abs(value), 4)}" if value else readable(str(slope))


def losses(model: Structure) -> list[str]:
    """A sentence for each group of members that lose strength alike."""
    groups: dict[tuple[str, float], list[str]] = {}
    for name, member in model.members.items():
        for sense, residual in zip(("tension", "compression"), residuals(member.properties), strict=True):
            if residual < 1:
                groups.setdefault((sense, residual), []).append(name)
    return [
        f"At capacity in {sense}, {some(names)} keep{'s' * (len(names) == 1)} {_part(residual)}."
        for (sense, residual), names in groups.items()
    ]


def model_note(model: Structure | None) -> Iterator[Paragraph]:
    """How it differs from a plumb and ductile structure to first order, if it does."""
    if model is None:
        return
    sentences = ["Second order."] * (model.order == 2)
    if lean := lean_text(model):
        sentences.append(f"Out of plumb by {lean}.")
    if sentences := [*sentences, *losses(model)]:
        yield Paragraph(" ".join(sentences), "note")


def first_damage(result: Result) -> Iterator[Block]:
    """Each check's index beside that of the first bar's drop."""
    rows = []
    for name, check in result.checks.items():
        if damage := check.details.get("first_damage"):
            factor = check.details.get("collapse_factor", check.details.get("allowable_load_factor"))
            first = Estimate(damage["pf"], damage["beta"], damage["cov"])
            ending = "collapse" if check.kind == "collapse" else "its limit, or collapse"
            rows.append([name, "first damage", *_numbers(first, damage["factor"])])
            rows.append(["", ending, *_numbers(check, factor)])
    if rows:
        columns = ["Check", "Stage", "beta", "+/-", "pf", "Load factor at the means"]
        yield Table("From first damage to failure", columns, rows, "llrrrr")
        yield Paragraph(
            "First damage is the first bar that loses strength, or a collapse before any does. "
            "Where the two indices are alike, there is no reserve after it.",
            "note",
        )


def _numbers(estimate: Estimate, factor: float | None) -> list[str]:
    error = "-" if math.isnan(estimate.beta) or not estimate.cov else index_text(estimate.beta_error)
    return [index_text(estimate.beta), error, probability_text(estimate.pf), number_text(factor, 4)]
