"""What a problem file asks of a design, in words."""

from __future__ import annotations

from collections.abc import Iterator

from trussrel.report.text.blocks import Block, Paragraph, Table, number_text
from trussrel.study.definition.problem_definition import ProblemDefinition


def blocks(problem: ProblemDefinition) -> Iterator[Block]:
    if (specification := problem.brief) is None:
        return
    targets = [] if specification.beta is None else [f"beta = {specification.beta:g} for the system"]
    targets += ["the checks' own targets"] * any(check.target is not None for check in problem.checks)
    rows = [[name, " to ".join(map(number_text, bounds))] for name, bounds in specification.vary.items()]
    for name, listed in specification.choose.items():
        several = f"{len(listed)} profiles, from {listed[0].name} to {listed[-1].name}"
        rows.append([name, several if len(listed) > 1 else listed[0].name])
    goal = " and ".join(targets) or "the target that --beta gives"
    aim = f"`trussrel design` minimises {specification.minimize}, for {goal}"
    yield Table(aim, ["It may change", "Within"], rows, "ll")
    if specification.constraints:
        yield Paragraph(f"It keeps {'; '.join(constraint.text for constraint in specification.constraints)}.")
