"""The main job: analyse each check, then combine their modes and their probabilities."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from trussrel import nonconvergence
from trussrel.arrays import Array
from trussrel.checks.base import Check, Finding
from trussrel.errors import CHECK_UNITS, FAR_BELOW, AnalysisError, InputError
from trussrel.nonconvergence import REMEDY
from trussrel.probability import normal
from trussrel.probability.space import Embedding
from trussrel.reliability.estimate import Estimate
from trussrel.reliability.limit_state import Outcome
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.strategy import LOST_MODES, require_modes, shortfall
from trussrel.reliability.systems import combiners
from trussrel.reliability.systems.series import Part, combine, typical_failures
from trussrel.study.definition.preparation import inside, prepare, warnings_after_search
from trussrel.study.definition.problem_definition import ProblemDefinition
from trussrel.study.definition.system_rule import renewing
from trussrel.study.definition.tilts import tilt_warnings, tilts_of
from trussrel.study.deterministic.states import NO_PROGRAMS
from trussrel.study.results import modes
from trussrel.study.results.result import CheckResult, FailureMode, Result
from trussrel.study.results.sorm import budget_for
from trussrel.study.systems import peak_error
from trussrel.study.systems.jointly import Jointly, period_modes
from trussrel.study.systems.sensitivity import Builder, require_derivatives, sensitivity

_ESTIMATES = ("shiraishi", "vanmarcke", "ditlevsen_lower", "ditlevsen_upper", "weakest_mode", "first_order")


def analyze(
    problem: ProblemDefinition, run: Run, listed: int, differentiates: bool = False, model: Builder | None = None
) -> Result:
    """`model` builds the problem with a parameter changed, for the derivatives by those."""
    with nonconvergence.counting() as tally:  # each check reports its own, which leaves those of periods and systems
        result = _analyze(problem, run, listed, differentiates, model)
    if not tally.count:
        return result
    warning = f"system: the iteration did not converge in {tally}, counted as failed; if that matters, {REMEDY}"
    return replace(result, warnings=(*result.warnings, warning))


def _analyze(problem: ProblemDefinition, run: Run, listed: int, differentiates: bool, model: Builder | None) -> Result:
    started = time.perf_counter()
    prepared = prepare(problem, run)
    states, space, warnings = prepared.states, prepared.space, list[str]()
    checks, findings = problem.named_checks(), {}
    jointly, members = Jointly(problem, prepared), problem.system_rule().members
    joined = [] if jointly.is_needed else [name for name in checks if name in members]  # as a series system
    if differentiates:
        if not members:
            raise InputError("the system has no check, so it has no index to differentiate; add one", "checks")
        require_derivatives(problem, members, "the sensitivity")
    if run.solver and not any(check.structure for check in checks.values()):
        warnings.append("solver: has no effect, since only the checks of a structure solve programs; leave it out")
    elif run.solver and all(check.structure.needs_path for check in checks.values() if check.structure):
        warnings.append(f"solver: {NO_PROGRAMS}; leave it out")
    for name, state in states.items():
        # Several checks leave some of the allowed error to their overlaps.
        own = peak_error.leaving_room(run.named(name), state.space)
        own = replace(own, cov=own.cov * (0.8 if name in joined and len(joined) > 1 else 1.0))
        with inside(name):
            findings[name] = finding = jointly.assess(name, checks[name], state, own)
            of_check = [*_warnings(finding, run), *tilt_warnings(checks[name], state, prepared.correlations)]
        warnings += [f"checks.{name}: {text}" for text in of_check]
    parts = {name: Part(f.state, f.outcome, Embedding(f.state.space, space)) for name, f in findings.items()}
    in_system = {name: parts[name] for name in joined}
    of_system = peak_error.leaving_room(run, space)
    system = _combined(in_system, of_system) if in_system else None
    ranked = modes.ranked(in_system)
    betas = np.array([item.mode.beta for item in ranked])
    apart = modes.ranked({name: part for name, part in parts.items() if name not in joined}, ranked)
    ranked += apart
    shown = modes.shown(len(betas), apart, listed)
    alphas = np.reshape([item.alpha for item in ranked], (len(ranked), space.size))
    correlation = np.clip(alphas @ alphas.T, -1, 1)
    np.fill_diagonal(correlation, 1.0)
    described = modes.described(ranked, shown, states, space, budget_for(parts.values()))
    derivatives = None
    if differentiates and system:
        derivatives, unknown = sensitivity(problem, model, prepared.correlations, in_system, system.estimate, run)
        warnings += unknown
    result = Result(
        sensitivity=derivatives,
        problem=problem,
        seed=run.seed,
        system=system.estimate if system else None,
        estimates=_first_order(betas, correlation, system.estimate, run) if system else {},
        modes=described,
        correlation=correlation[np.ix_(shown, shown)],
        checks={name: _check_result(checks[name], finding, name in members) for name, finding in findings.items()},
        members=_member_shares(problem, {name: findings[name] for name in joined}, parts, system, run)
        if system
        else {},
        processes=prepared.processes,
        factors={factor.name: factor for factor in problem.factors},
        governing=modes.governing(ranked, dict(zip(shown, described, strict=True)), parts, space),
        warnings=(*warnings_after_search(problem, prepared), *warnings, *(system.warnings if system else ())),
        seconds=time.perf_counter() - started,
    )
    result = peak_error.counted(jointly.completed(result, of_system, listed), states, run)
    return replace(result, seconds=time.perf_counter() - started)


def _combined(parts: Mapping[str, Part], run: Run) -> Outcome:
    with inside(next((name for name, part in parts.items() if part.outcome.is_bound), "")):
        return combine(list(parts.values()), run)


def _warnings(finding: Finding, run: Run) -> Iterator[str]:
    estimate = finding.outcome.estimate
    yield from finding.warnings
    yield from finding.outcome.warnings
    for key in ("collapse_factor", "allowable_load_factor", "first_yield_factor"):
        if (factor := finding.details.get(key, 1)) < FAR_BELOW:
            yield f"it fails at {factor:.2g} times the mean loads; {CHECK_UNITS}"
    yield from shortfall(estimate.cov, run)
    if finding.outcome.is_bound:
        yield f"no failure was found; its probability is below about {estimate.pf:.0e}"
    elif not finding.state.modes and math.isfinite(estimate.beta):
        yield "no design point was found, so the modes and the first-order estimates leave this check out"
    elif finding.state.has_lost_modes:
        yield f"{LOST_MODES} from the list and the first-order estimates; rely on the sampled index alone"


def _check_result(check: Check, finding: Finding, is_member: bool) -> CheckResult:
    estimate, own = finding.outcome.estimate, dict[str, Any]()
    if check.target is not None:
        own |= {"target": check.target, "met": estimate.beta >= check.target}
    if not is_member:
        own["system"] = False
    if check.cases is not None:
        own["cases"] = check.cases
    own |= tilts_of({"tilt": finding.state})
    if finding.outcome.is_bound:
        estimate = replace(estimate, pf=math.nan, beta=math.nan, cov=math.nan)
    details = own | finding.details | ({"members": finding.members} if finding.members else {})
    return CheckResult(
        estimate.pf, estimate.beta, estimate.cov, estimate.method, estimate.evaluations, check.kind, details
    )


def _first_order(betas: Array, correlation: Array, system: Estimate, run: Run) -> dict[str, Estimate]:
    if not len(betas):
        nothing = Estimate(math.nan, math.nan) if math.isfinite(system.beta) else Estimate(system.pf, system.beta)
        return dict.fromkeys(_ESTIMATES, nothing)
    relative = np.exp(normal.log_cdf(-betas) - normal.log_cdf(-betas[0]))
    kept = max(int(np.sum(np.cumsum(relative[::-1]) > 1e-4)), min(len(betas), 100))  # the rest changes no digit
    betas, correlation = betas[:kept], correlation[:kept, :kept]
    bounds = combiners.ditlevsen(betas, correlation)
    values = [combiners.shiraishi(betas, correlation), combiners.vanmarcke(betas, correlation), *bounds]
    values += [
        Estimate.from_beta(betas[0], method="weakest_mode"),
        combiners.union_within(betas, correlation, bounds, 0.002 if kept <= 100 else 0.01, run.rng("first order")),
    ]
    return dict(zip(_ESTIMATES, values, strict=True))


def _member_shares(
    problem: ProblemDefinition, findings: Mapping[str, Finding], parts: Mapping[str, Part], system: Outcome, run: Run
) -> dict[str, float]:
    """For each member, the share of the system's failures in which it yields."""
    checks = problem.named_checks()
    structural = [name for name, f in findings.items() if f.yielded and checks[name].structure is problem.structure]
    if not structural or problem.structure is None or system.draw is None:
        return {}
    if len(findings) == 1:
        return findings[structural[0]].members
    points, shares, _ = typical_failures(system, run, 200)
    yielded = np.zeros((len(points), len(problem.structure.members)), bool)
    for name in structural:
        find = findings[name].yielded
        assert find is not None
        yielded |= find(parts[name].embedding.restrict(points))
    return dict(zip(problem.structure.members, np.minimum(shares @ yielded, 1.0).tolist(), strict=True))


def design_points(problem: ProblemDefinition, run: Run) -> tuple[FailureMode, ...]:
    """The modes of a problem's one check, from its search alone."""
    prepared = prepare(problem, run)
    [(name, state)], space = prepared.states.items(), prepared.space
    with inside(name):
        require_modes(state, run.named(name))
        outcome = state.exact()
        if not state.modes and (outcome is None or math.isfinite(outcome.estimate.beta)):
            raise AnalysisError("no search for a design point converged; analyze() needs none")
        part = Part(state, Outcome(Estimate(math.nan, math.nan)), Embedding(state.space, space))
        if renewing(space):
            with nonconvergence.counting() as tally:
                found = period_modes(name, part)
            if tally.count:
                raise AnalysisError(f"{LOST_MODES}; analyze() needs none")
            return found
    ranked = modes.ranked({name: part})
    return modes.described(ranked, range(len(ranked)), prepared.states, space, budget_for())
