"""Miura et al.'s case: fixed properties under one random multiple of one load pattern. The load path solves it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.checks.base import Finding, undefined_warnings
from trussrel.checks.structural.findings import confirm
from trussrel.mechanics.batch import Critical
from trussrel.mechanics.case import Case
from trussrel.mechanics.events import yielding_members
from trussrel.mechanics.naming import Flow, describe_flow, describe_shape
from trussrel.mechanics.path import first_crossing
from trussrel.probability.expression import Expression, apply, as_expression, combine
from trussrel.probability.space import Correlations
from trussrel.reliability.functions import ExpressionState
from trussrel.reliability.limit_state import Mode, significant
from trussrel.reliability.run import Run
from trussrel.reliability.series import typical_failures
from trussrel.reliability.strategy import assess
from trussrel.structures.assembly import Assembly
from trussrel.structures.margins import load_patterns


def common_factor(assembly: Assembly) -> tuple[Expression, Case] | None:
    """The expression and the pattern whose product is the load, if there are such and nothing else is random."""
    terms = assembly.terms.terms
    is_random = np.array([any(not variable.is_constant for variable in term.symbols) for term, _ in terms], bool)
    elsewhere = (np.diff(assembly.matrix[:, : assembly.first_load].indptr) > 0) | (assembly.limit_coefficients != 0)
    if not is_random.any() or (is_random & elsewhere).any():
        return None
    used, patterns = load_patterns(assembly)
    if len(used) > 200 or any(terms[term][1] is not None for term in used):
        return None
    cases = list(patterns)
    loads = np.array([case.values[assembly.first_load :] for case in cases])
    largest = int(np.argmax(np.abs(loads).max(axis=1)))
    if not loads.any():
        return None
    multiples = loads @ loads[largest] / (loads[largest] @ loads[largest])
    if (np.abs(loads - np.outer(multiples, loads[largest])).max(axis=1) > 1e-12 * np.abs(loads).max(axis=1)).any():
        return None
    return combine(zip(multiples.tolist(), [1.0, *(terms[term][0] for term in used)], strict=True)), cases[largest]


class ProportionalState(ExpressionState):
    """Fails when the factor passes the first crossing of the limit, in either direction."""

    def __init__(
        self, assembly: Assembly, gauge: Array, factor: Expression, pattern: Case, correlations: Correlations
    ) -> None:
        self.assembly, self.gauge, self.factor = assembly, gauge, factor
        limit = float(assembly.limits(assembly.mean_terms))
        self.crossings: dict[int, Critical] = {}
        for sign in (1, -1):
            allowed, state, is_collapse = first_crossing(pattern.scaled(sign), gauge, limit)
            if math.isfinite(allowed):
                self.crossings[sign] = Critical(allowed, pattern.scaled(sign * allowed), state, state, is_collapse, 0.0)
        margins = [crossing.factor - sign * factor for sign, crossing in self.crossings.items()]
        super().__init__(
            apply("min", *margins) if len(margins) > 1 else (margins or [as_expression(1)])[0], correlations
        )

    def _signs(self, u: Array) -> Array:
        return np.broadcast_to(np.sign(self.factor.evaluate(self.arguments(u))), len(u))

    def yielded(self, u: Array) -> Mask:
        result, failed = np.zeros((len(u), len(self.assembly.skeleton.members)), bool), self.fails(u)
        for sign, crossing in self.crossings.items():
            result[failed & (self._signs(u) == sign)] = yielding_members(
                crossing.case, crossing.case, crossing.state.planes
            )
        return result

    def listed_modes(self) -> list[Mode]:
        return significant(self.modes)

    def describe(self, mode: Mode) -> tuple[str, dict[str, Any]]:
        crossing, skeleton = self.crossings[int(self._signs(mode.point[None])[0])], self.assembly.skeleton
        details = describe_flow(skeleton, Flow.of(crossing.case, crossing.state))
        name = "+" if self.gauge @ crossing.state.displacements > 0 else "-"
        return name, details | {"shape": describe_shape(skeleton, crossing.state.displacements)}

    def assess(self, run: Run) -> Finding:
        outcome = assess(self, run)
        if not self.crossings:
            method = "exact (no multiple of the loads reaches the limit)"
            return Finding(self, replace(outcome, estimate=replace(outcome.estimate, method=method)))
        finding = Finding(self, outcome, yielded=self.yielded)
        if modes := self.listed_modes():
            run.tell("confirming the design point in cvxpy")
            confirm(self.crossings[int(self._signs(modes[0].point[None])[0])], self.gauge)
        if outcome.draw:
            points, shares, _ = typical_failures(outcome, run, 500)
            finding.members = dict(
                zip(self.assembly.skeleton.members, (shares @ self.yielded(points)).tolist(), strict=True)
            )
            finding.warnings += undefined_warnings(float(shares @ self.is_undefined(points)), "the load")
        return finding
