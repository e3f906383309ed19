"""Choose the method for one limit state, and refuse to answer when none of them can be trusted."""

import math
from dataclasses import replace

import numpy as np

from trussrel import nonconvergence
from trussrel.arrays import Array
from trussrel.errors import CHECK_UNITS, FAR_BELOW, AnalysisError, NoHit, Unusable
from trussrel.probability import normal
from trussrel.reliability import exact
from trussrel.reliability.estimate import Estimate, Method
from trussrel.reliability.limit_state import LimitState, Outcome, Survival
from trussrel.reliability.run import Run
from trussrel.reliability.sampling import lines
from trussrel.reliability.sampling.importance import ERRATIC, Plan, importance_sampling
from trussrel.reliability.sampling.pilot import Failures, explore, make_plan, refit
from trussrel.reliability.sampling.subset import Descent, descend, subset_simulation

LOST_MODES = "the search for a design point did not converge, so a mode may be missing"

_POOR_GUIDE = 150.0  # the relative variance of one sample from which subset simulation is the safer method
_WORTH_A_REFIT = 8.0
_WORST_COV = 0.5
_HOPELESS = 0.01  # of the mean loads: below this, survival gets a short trial before the whole budget
_TRIAL = 2000  # evaluations
_WORTH_SAVING = 5.0  # nominal microseconds; a cheaper limit state is always sampled to the full precision
_LINES_FROM = 600.0  # nominal microseconds; below that, the wider view of importance sampling is cheap enough


def assess(state: LimitState, run: Run) -> Outcome:
    """Find the modes of a limit state and its probability."""
    search(state, run)
    return estimate_after_search(state, run)


def search(state: LimitState, run: Run) -> None:
    """Find the first modes, once. Where a solve fails on the way, a mode may be missing, and a scout looks for it."""
    if state.unconverged_in_search is None:
        run.tell("searching for failure modes")
        with nonconvergence.counting() as tally:
            state.search(run)
        state.unconverged_in_search = tally.count
        state.has_lost_modes |= tally.count > 0
        state.is_trusted &= not state.has_lost_modes
    nonconvergence.add(state.unconverged_in_search)


def require_modes(state: LimitState, run: Run) -> None:
    """Search, for a result that rests on the modes alone."""
    search(state, run)
    if state.has_lost_modes:
        raise AnalysisError(f"{LOST_MODES}, and a first-order index would hide that; a run with sampling needs none")


def estimate_after_search(state: LimitState, run: Run) -> Outcome:
    outcome = state.exact()
    if outcome is None and state.space.size == 0:
        outcome = exact.certain(bool(state.fails(np.zeros((1, 0)))[0]), 0, "nothing is random")
    elif outcome is None and state.space.size == 1:
        outcome = exact.on_intervals(exact.failing_intervals(state))
    elif outcome is None:
        outcome = _by_survival(state, run) if _mostly_fails(state, run) else _sample(state, run)
    estimate = replace(outcome.estimate, evaluations=outcome.estimate.evaluations + state.evaluations)
    return replace(outcome, estimate=estimate)


def _mostly_fails(state: LimitState, run: Run) -> bool:
    known = float(normal.cdf(-np.array([mode.beta for mode in state.modes])).sum())
    if state.is_trusted and known < 0.5 and not state.fails(np.zeros((1, state.space.size)))[0]:
        return False
    state.evaluations += 100
    return bool(state.fails(run.rng("crude").standard_normal((100, state.space.size))).mean() > 0.7)


def _survival(state: LimitState, run: Run) -> Outcome:
    """Sample the opposite. If that fails for a structure far too weak, more samples are not the remedy."""
    factor, opposite = state.factor_at_means(), Survival(state)
    try:
        if factor < _HOPELESS and not run.max_evaluations:
            _require_a_hit(Survival(state), run)
        survival = _sample(opposite, run)
    except Unusable:
        if factor < FAR_BELOW:
            raise Unusable(
                f"it fails at {factor:.2g} times the mean loads, and survives too rarely to sample; {CHECK_UNITS}"
            ) from None
        raise
    state.evaluations += opposite.evaluations
    return survival


def _require_a_hit(state: LimitState, run: Run) -> None:
    try:
        _sample(state, replace(run, max_evaluations=_TRIAL))
    except NoHit:
        raise
    except Unusable:
        pass  # the whole budget may do


def _by_survival(state: LimitState, run: Run) -> Outcome:
    survival = _survival(state, run)

    def draw(rng: np.random.Generator) -> tuple[Array, Array, int]:
        u = rng.standard_normal((min(state.batch_size(), 1000), state.space.size))
        failures = u[state.fails(u)]
        return failures, np.ones(len(failures)), len(u)

    if survival.is_bound:
        estimate = Estimate.from_beta(-math.inf, method="no survivor found", evaluations=survival.estimate.evaluations)
        bound = f"no sample survives; the probability of survival is below about {survival.estimate.pf:.0e}"
        return Outcome(estimate, draw, warnings=(bound,))
    method = Method(f"{survival.estimate.method}, of survival", survival.estimate.family)
    estimate = replace(survival.estimate.complement(), method=method)
    return Outcome(estimate, draw, survival.draw, survival.is_dependent, warnings=survival.warnings)


def _sample(state: LimitState, run: Run) -> Outcome:
    suits_lines = state.is_smooth or (state.has_load_factor and state.is_trusted)
    if suits_lines and state.cost > _LINES_FROM and state.modes:
        own = _as_needed(state, run, Estimate.from_beta(min(mode.beta for mode in state.modes)))
        if along_lines := lines.line_sampling(state, own):
            return replace(require_usable(along_lines, own), aim=own.cov)
    sources = [found] if (found := explore(state, run)) else []
    plan = make_plan(state, sources, run) if sources else None
    scout = None
    if plan is None or plan.variance > _POOR_GUIDE or not state.is_trusted:
        run.tell("scouting the failure domain")
        scout = descend(state, run.rng("scout"), spread_out=True)
        state.evaluations += scout.evaluations
        if len(scout.failures):
            state.learn(scout.failures)
            sources.append(Failures.from_descent(scout))
            plan = make_plan(state, sources, run)
            if state.has_rival_modes and plan.variance > _WORTH_A_REFIT:
                plan = refit(state, plan, sources, run)
        elif plan is None:
            return Outcome(Estimate.from_log(scout.log_pf, method="no failure found"), is_bound=True)
    assert plan is not None
    run = _as_needed(state, run, Estimate.from_log(plan.log_scale))
    return replace(_by_plan(state, plan, scout, run), aim=run.cov)


def _as_needed(state: LimitState, run: Run, rough: Estimate) -> Run:
    return replace(run, cov=max(run.cov, run.enough(rough))) if run.enough and state.cost > _WORTH_SAVING else run


def _by_plan(state: LimitState, plan: Plan, scout: Descent | None, run: Run) -> Outcome:
    # Subset simulation is no way out if it fell far short of what the pilot saw: it has lost its way.
    can_descend = scout is None or (len(scout.failures) > 0 and scout.log_pf > plan.log_scale - math.log(3))
    budget = max(run.budget(state.cost) - state.evaluations, 200)
    reason = "the design points are a poor guide" if state.modes else "no design point was found"
    if plan.variance > _POOR_GUIDE and can_descend and plan.variance > 40 * (plan.log_scale / math.log(10)) ** 2:
        return require_usable(subset_simulation(state, run, budget, reason), run)
    outcome = importance_sampling(state, plan, run, budget)
    is_erratic = ERRATIC in outcome.warnings
    falls_short = scout is not None and len(scout.failures) and scout.log_pf > outcome.estimate.log_pf + math.log(8)
    if can_descend and (
        falls_short or (is_erratic and outcome.estimate.cov > max(0.1, run.cov) and not run.max_evaluations)
    ):
        state.evaluations += outcome.estimate.evaluations
        return require_usable(subset_simulation(state, run, budget, reason), run)
    return require_usable(outcome, run)


def require_usable(outcome: Outcome, run: Run) -> Outcome:
    cov = outcome.estimate.cov
    if not cov <= max(_WORST_COV, run.cov):
        kind = Unusable if math.isfinite(cov) else NoHit
        raise kind(
            f"sampling reached only a c.o.v. of {cov:.0%} within its budget, which is no usable answer; "
            "allow more with --max-evaluations"
        )
    return outcome


def shortfall(cov: float, run: Run, aim: float = 0.0) -> tuple[str, ...]:
    """The warning for a target that was missed, if it was."""
    if cov <= max(run.cov, aim):
        return ()
    return (
        f"the target c.o.v. of {100 * run.cov:.3g}% is out of reach within the budget, and {100 * cov:.3g}% was "
        "reached; allow more with --max-evaluations",
    )
