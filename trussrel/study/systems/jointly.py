"""The analysis of what is no plain union of lasting checks: a rule, a condition, or loads that renew."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from trussrel import nonconvergence
from trussrel.arrays import Array, Indices
from trussrel.checks.base import Check, Finding
from trussrel.checks.structural.findings import require_converged
from trussrel.errors import AnalysisError
from trussrel.probability.space import Embedding
from trussrel.reliability.limit_state import LimitState
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.strategy import shortfall
from trussrel.reliability.systems.events import Event, conditional, probability
from trussrel.reliability.systems.joint import joint_points
from trussrel.reliability.systems.rules import Verdict, all_of, is_monotone
from trussrel.reliability.systems.series import Part, typical_failures
from trussrel.reliability.systems.timeline import Timeline
from trussrel.study.definition.preparation import Prepared
from trussrel.study.definition.problem_definition import ProblemDefinition, unused_name
from trussrel.study.definition.system_rule import renewing
from trussrel.study.results import joint_modes
from trussrel.study.results.result import FailureMode, Result, Ruling
from trussrel.study.systems.turkstra import CombinationRules

_GUIDE_COV = 0.1  # one interval only guides the sampling of the period
_OF_ONE_INTERVAL = ("explained", "first_damage")
_APART = 5  # modes of a check outside the system

# Weights; and for each check, the rows in which it is looked at, and its variables there.
Batch = tuple[Array, dict[str, tuple[Indices, Array]]]


class Jointly:
    def __init__(self, problem: ProblemDefinition, prepared: Prepared) -> None:
        self.problem, self.rule, self.timeline = problem, problem.system_rule(), Timeline.of(prepared.space)
        self.renews = any(renewing(prepared.states[name].space) for name in (*self.rule.members, *self.rule.evidence))
        self.is_needed = self.renews or not self.rule.is_series
        self._findings: dict[str, Finding] = {}
        self._parts: dict[str, Part] = {}  # in one interval
        self._periods: dict[str, Event] = {}

    def assess(self, name: str, check: Check, state: LimitState, run: Run) -> Finding:
        """One check, over the period if its loads renew."""
        renews = bool(renewing(state.space))
        self._findings[name] = one = check.assess(state, replace(run, cov=max(run.cov, _GUIDE_COV)) if renews else run)
        self._parts[name] = Part(one.state, one.outcome, Embedding(one.state.space, self.timeline.space))
        if not renews:
            return one
        self._periods[name] = event = self._settled(
            partial(probability, Verdict(name), self._parts, self.timeline, run), [name], run
        )
        details = {key: value for key, value in one.details.items() if key not in _OF_ONE_INTERVAL}
        members = self._members(event, [name], run) if event.histories else one.members
        return Finding(one.state, replace(event.outcome, draw=None), details, one.warnings, members)

    def completed(self, result: Result, run: Run, listed: int) -> Result:
        """With the system, and with the modes of the period in place of those of one interval."""
        if not self.is_needed and not self._periods:
            return result if self.problem.fails is None else replace(result, rule=Ruling(self.rule.text, True))
        own = {name: self._modes(event, [name], listed) for name, event in self._periods.items()}
        governing = {name: mode for name, mode in result.governing.items() if name not in own}
        governing |= {name: modes[0] for name, modes in own.items() if modes}
        hidden = {*own, *((*self.rule.members, *self.rule.evidence) if self.is_needed else ())}
        modes = [mode for mode in result.modes if mode.check not in hidden]
        for name in (name for name in own if name not in (*self.rule.members, *self.rule.evidence)):
            modes += own[name][:_APART]
        result = replace(result, governing=governing)
        if self.is_needed:
            event = self._system(run.named("system"))
            modes = [*self._modes(event, self.rule.members, listed), *modes]
            result = self._with_system(result, event, run)
        if self.problem.fails is not None or self.problem.given is not None:
            condition = event.condition if self.is_needed else None
            result = replace(result, rule=Ruling(self.rule.text, self.rule.is_series, self.problem.given, condition))
        return _with_modes(result, modes)

    def _system(self, run: Run) -> Event:
        [first, *others] = self.rule.members
        if self.rule.is_series and not others and not self._periods[first].outcome.is_bound:
            return self._periods[first]
        estimate = partial(conditional, self.rule.fails, self.rule.given, self._parts, self.timeline, run)
        return self._settled(estimate, [*self.rule.members, *self.rule.evidence], run)

    def _settled(self, estimate: Callable[[], Event], checks: Sequence[str], run: Run) -> Event:
        """Refuse an event of which samples that did not converge make up more than a trifle."""
        with nonconvergence.counting() as tally:
            event = estimate()
            count = tally.count
            if count:
                require_converged(self._unconverged_share(event, checks, run))
        nonconvergence.add(count)
        return event

    def _unconverged_share(self, event: Event, checks: Sequence[str], run: Run) -> float:
        """A rule that asks a check to hold leaves them out, so they are sought among each check's failures too."""
        batches, share = self._typical(event, checks, run), 0.0
        for weights, instants in batches:
            is_unconverged = np.zeros(len(weights), bool)
            for name, (rows, points) in instants.items():
                is_unconverged[rows] |= self._parts[name].state.is_unconverged(points) if len(rows) else False
            share += float(weights @ is_unconverged) / (sum(own.sum() for own, _ in batches) or 1.0)
        rule = self.rule.fails if self.rule.given is None else all_of(self.rule.fails, self.rule.given)
        for part in () if len(checks) == 1 or is_monotone(rule) else (self._parts[name] for name in checks):
            if part.outcome.draw:
                points, shares, _ = typical_failures(part.outcome, run, 200)
                whole = part.embedding.complete(points, run.rng("unsettled"))
                others = (self._parts[name] for name in checks)
                share = max(
                    share, *(float(shares @ o.state.is_unconverged(o.embedding.restrict(whole))) for o in others)
                )
        return share

    def _typical(self, event: Event, checks: Collection[str], run: Run) -> list[Batch]:
        """Some of an event's failures."""
        if event.histories:
            return list(event.histories.failures(run, 600))
        if event.outcome.draw is None:
            return []
        points, shares, _ = typical_failures(event.outcome, run, 200)
        every = np.arange(len(points))
        return [(shares, {name: (every, self._parts[name].embedding.restrict(points)) for name in checks})]

    def _with_system(self, result: Result, event: Event, run: Run) -> Result:
        system, warnings, renewals = event.outcome.estimate, list[str](), None
        members = result.checks[self.rule.members[0]].details.get("members", {})
        if event not in self._periods.values():
            spent = sum(result.checks[name].evaluations for name in {*self.rule.members, *self.rule.evidence})
            system = replace(system, evaluations=system.evaluations + spent)
            warnings += [f"system: {text}" for text in (*event.outcome.warnings, *shortfall(system.cov, run))]
            checks = self.problem.named_checks()
            about = [name for name in self.rule.members if checks[name].structure is self.problem.structure]
            members = self._members(event, about, run)
        if self.renews and math.isfinite(system.beta):
            shortcuts = CombinationRules(self.rule, self._parts, result.governing)
            renewals = shortcuts.beside(system, self.timeline, self.problem.period, run)
            warnings += shortcuts.warnings
        return replace(
            result, system=system, members=members, renewals=renewals, warnings=(*result.warnings, *warnings)
        )

    def _modes(self, event: Event, members: Sequence[str], listed: int) -> list[FailureMode]:
        return joint_modes.described(joint_modes.listed(event.joints, members), self._parts, members)[:listed]

    def _members(self, event: Event, checks: Sequence[str], run: Run) -> dict[str, float]:
        """The share of an event in which each member yields, where one of these checks fails."""
        finders = {name: find for name in checks if (find := self._findings[name].yielded)}
        if not finders or not (batches := self._typical(event, finders, run)):
            return {}
        structure = self.problem.named_checks()[next(iter(finders))].structure
        assert structure is not None
        sums, total = np.zeros(len(structure.members)), sum(weights.sum() for weights, _ in batches)
        for weights, instants in batches:
            yielded = np.zeros((len(weights), len(sums)), bool)
            for name, (rows, points) in instants.items():
                if name in finders and len(rows):
                    yielded[rows] |= finders[name](points) & self._parts[name].state.fails(points)[:, None]
            sums += weights @ yielded
        return dict(zip(structure.members, np.minimum(sums / total, 1.0).tolist(), strict=True)) if total else {}


def _with_modes(result: Result, modes: Sequence[FailureMode]) -> Result:
    named: dict[str, FailureMode] = {}
    for mode in modes:
        name = unused_name(mode.name, named)
        named[name] = replace(mode, name=name)
    alphas = np.array([list(mode.alpha.values()) for mode in modes]).reshape(len(modes), -1 if modes else 0)
    correlation = np.clip(alphas @ alphas.T, -1, 1)
    np.fill_diagonal(correlation, 1.0)
    return replace(result, modes=tuple(named.values()), correlation=correlation)


def period_modes(name: str, part: Part) -> tuple[FailureMode, ...]:
    """Those of a check whose loads renew, from its search alone."""
    joints = joint_points([frozenset([Verdict(name)])], {name: part}, Timeline.of(part.embedding.whole))
    if part.state.modes and not any(joint.settled for joint in joints):
        raise AnalysisError("no search for a design point of the period converged; analyze() needs none")
    return tuple(joint_modes.described(joint_modes.listed(joints, [name]), {name: part}, [name]))
