"""One design from its start to its verification."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import AnalysisError
from trussrel.reliability.estimate import Estimate
from trussrel.reliability.run import Run
from trussrel.structures.sizing import tonnes
from trussrel.study.design.choice import Chooser
from trussrel.study.design.outcome import Design
from trussrel.study.design.reach import Reach
from trussrel.study.design.search import KEPT, LEVELLING_LIMIT, ROUGH_COV, Search
from trussrel.study.design.space import DesignSpace
from trussrel.study.design.step import Step
from trussrel.study.design.survey import SYSTEM, Survey, Target
from trussrel.study.results.result import Result
from trussrel.study.systems import analysis

_MOST_VERIFICATIONS = 6
_ABOVE = 1.5  # standard errors of the verification by which a design aims above its targets
_EXACT_ROOM = 1e-4  # the same, in beta, where nothing is sampled
_MORE_ROOM = 4.0  # times as much, after each miss
_REACHED = 0.01  # in beta: a shortfall below this is left to the last steps
_URGENT = 100.0  # on the penalties, lest it was the cost that kept the first search from the targets
_CHEAP_COV = 0.005
_AT_BOUND = 1e-4
_UNLIKELY = 0.01  # the probability of a condition on which a design should not rest unawares
_UNVERIFIED = "the design was interrupted, and this one is not verified; run it for its warnings and what is unchecked"
_UNSETTLED = (
    "design: the search ended before the cost had settled, so a cheaper design may exist; "
    "write this one with --output, and design again from it"
)


class Designer:
    def __init__(
        self, space: DesignSpace, targets: Sequence[Target], run: Run, listed: int, start: Mapping[str, Any]
    ) -> None:
        self.space, self.targets, self.run, self.listed, self.start = space, targets, run, listed, start
        self.search = Search(space, targets, run)
        self.reach = Reach(self.search)
        self.x: Array | None = None  # of the finished design
        self._continuous: float | None = None
        self._verifications, self._started = 0, time.perf_counter()

    def design(self, x: Array) -> Design:
        self.space.put_on_trial(x)
        x, found, step = self._descended(x)
        if not self.space.blocks:
            return self._finished(*self._settled(x, found, step))
        is_reached = not (step.shortfalls > _REACHED).any()
        self._continuous = self.space.figures(self.space.problem(x), self.space.values(x))[0] if is_reached else None
        chooser = Chooser(self.search)
        choices = chooser.ranked(found)
        self.search.is_converged &= chooser.is_finished
        if not choices:
            raise AnalysisError("no choice of profiles could be found; check the constraints", "design.choose")
        for choice in choices[:_MOST_VERIFICATIONS]:
            self.space.put_on_trial(choice.x)
            if self.space.is_parameter.any():
                x, result = self._settled(choice.x, choice.survey, step)
            else:
                x, result = choice.x, self._verify(choice.x, self.run.cov)
            if not self._misses(result) or choice.miss > 0:
                break
        return self._finished(x, result)

    def _descended(self, x: Array) -> tuple[Array, Survey, Step]:
        """From the start. If that misses the targets, from a trial design that does better."""
        search, free = self.search, np.ones(len(x), bool)
        x, found, step = search.descend(x, free)
        miss = step.shortfalls.max(initial=0)
        if miss < _REACHED or (other := self.reach.better_start(miss)) is None:
            return x, found, step
        search.urgency, search.is_converged = _URGENT, True
        again = search.descend(other, free)
        return again if again[2].shortfalls.max(initial=0) < miss else search.descend(x, free)

    def _settled(self, x: Array, found: Survey, step: Step) -> tuple[Array, Result]:
        """Bring the design to its targets by a precise survey, and verify it. A verification that misses is another.

        After a miss, the next step saves nothing, and aims higher.
        """
        search, cov = self.search, min(self.run.cov, _CHEAP_COV) if found.is_cheap else self.run.cov
        if (step.shortfalls > 0.1).any():
            return x, self._verify(x, self.run.cov)
        estimates: Mapping[str, Estimate] = search.look(x, np.zeros(len(x), bool), 0.7 * cov)[0].estimates
        room, is_unsafe = _EXACT_ROOM, False
        for attempt in range(_MOST_VERIFICATIONS):
            errors = {key: own.beta_error * max(cov / own.cov, 1) if own.cov else 0.0 for key, own in estimates.items()}
            aims = {t.key: t.beta + _ABOVE * errors.get(t.key, 0.0) + room for t in self.targets}
            step = search.level(found, x, estimates, aims, saves=not is_unsafe)
            length = np.abs(step.move).max()
            if attempt and length < 1e-7:
                break
            x = x + step.move
            result = self._verify(x, cov)
            estimates = self._estimates(result)
            surplus = min(estimates[t.key].beta - aims[t.key] - 4 * estimates[t.key].beta_error for t in self.targets)
            is_wasteful = surplus > 1e-3 and step.prices.sum() > 1e-6 and attempt < 3
            is_unsafe = any(estimates[t.key].beta < t.beta for t in self.targets) or bool(self._broken(x, result))
            is_blocked = (step.shortfalls > 0.02).any() and length < 0.99 * LEVELLING_LIMIT
            if is_blocked or not (is_unsafe or is_wasteful):
                break
            if is_unsafe:
                room *= _MORE_ROOM
            if self._misses(result):  # the slopes may be out of date, or a mode unknown
                found = search.look(x, self.space.is_parameter, max(ROUGH_COV, cov))[0]
        return x, result

    def _verify(self, x: Array, cov: float) -> Result:
        """A new search for modes, on random numbers that no round has used."""
        self._verifications += 1
        self.run.tell("verifying the design", 0.97)
        problem = self.space.built(self.space.rounded(x), self.space.profile_names(x))
        fresh = replace(self.run, cov=cov, seed=self.run.seed + self._verifications - 1, progress=None)
        return analysis.analyze(problem, fresh, self.listed)

    def _estimates(self, result: Result) -> dict[str, Estimate]:
        """A check in which no failure was found is safe."""
        for name in result.missed:
            if (given := result.checks[name].conditional) and math.isnan(given.beta):
                raise AnalysisError("has no index given the condition, so no design can be verified", f"checks.{name}")
        found = {
            t.key: result.system if t.key == SYSTEM else result.checks[t.rule.members[0]].decisive for t in self.targets
        }
        return {
            key: Estimate(0.0, math.inf) if own is None or math.isnan(own.beta) else own for key, own in found.items()
        }

    def _misses(self, result: Result) -> list[Target]:
        """The targets that it misses by more than its error."""
        estimates = self._estimates(result)
        return [t for t in self.targets if estimates[t.key].beta + estimates[t.key].beta_error < t.beta]

    def _slacks(self, x: Array, result: Result | None) -> dict[str, float]:
        """By constraint, how far it is from binding, relative to its sides."""
        problem = self.space.problem(x) if result is None else result.problem
        sides = self.space.figures(problem, self.space.rounded(x))[1]
        room = (sides[:, 1] - sides[:, 0]) / np.abs(sides).max(axis=1, initial=1e-300)
        return {
            constraint.text: own
            for constraint, own in zip(self.space.specification.constraints, room.tolist(), strict=True)
        }

    def _broken(self, x: Array, result: Result | None) -> list[str]:
        return [text for text, room in self._slacks(x, result).items() if room < -KEPT]

    def _active(self, x: Array) -> dict[str, str]:
        space, active = self.space, {}
        for place, name in enumerate(space.names):
            for side, bound in (("lower", space.lower), ("upper", space.upper)):
                if abs(x[place] - bound[place]) < _AT_BOUND:
                    active[name] = side
        for section, one in (space.profiles(x) or {}).items():
            for side, end in (("lower", 0), ("upper", -1)):
                if one is space.specification.choose[section][end]:
                    active[section] = side
        return active

    def _obstacles(self, x: Array, result: Result) -> Iterator[str]:
        estimates, misses = self._estimates(result), self._misses(result)
        for target in misses:
            reached = _below(estimates[target.key].beta, target.beta)
            yield f"{target.key} reaches beta = {reached}, and not {target.beta:g}"
        for text in self._broken(x, result):
            yield f'the constraint "{text}" does not hold'
        if not misses:
            return
        blockers = self.reach.blockers(x, estimates, self._active(x))
        if blockers is None:
            yield "the search ended while a step would still help; start again from this design"
        elif blockers:
            yield f"it is held back by {', '.join(blockers)}; widen what you can"
        else:
            yield "no bound holds it back, but no small change helps enough; try another start, or vary something else"

    def _is_ruled_out(self, x: Array, result: Result) -> bool:
        estimates = self._estimates(result)
        return any(self.reach.rules_out(target, x, estimates[target.key]) for target in self._misses(result))

    def best_so_far(self) -> Design | None:
        best = self.search.best()
        return None if best is None else self._finished(best.x, None)

    def _finished(self, x: Array, result: Result | None) -> Design:
        space, self.x = self.space, x
        values, names = space.rounded(x), space.profile_names(x)
        problem = space.built(values, names) if result is None else result.problem
        obstacles = [] if result is None else list(self._obstacles(x, result))
        warnings = list(result.warnings) if result else [_UNVERIFIED]
        if not self.search.is_converged:
            warnings.append(_UNSETTLED)
        condition = result and result.rule and result.rule.condition
        if condition and condition.pf < _UNLIKELY:
            warnings.append(
                f"system.given: the design holds only given a condition whose probability is {condition.pf:.2g}; "
                "if that is a test which it must pass, give the test's check a target"
            )
        history = [
            {
                "objective": own.objective,
                "parameters": space.values(own.x),
                "profiles": space.profile_names(own.x),
                "betas": own.betas,
                "sampled": list(own.sampled),
            }
            for own in self.search.rounds
        ]
        objective = space.figures(problem, values)[0]
        is_as_given = math.isclose(history[0]["objective"], self.start["objective"], rel_tol=1e-9)  # type: ignore[arg-type]
        return Design(
            objective=objective,
            minimize=space.specification.minimize,
            parameters={**problem.parameters, **values},
            bounds=space.specification.vary,
            profiles=names,
            targets={target.key: target.beta for target in self.targets},
            met=result is not None and not obstacles,
            start={**self.start, "betas": history[0]["betas"] if is_as_given else {}},
            history=history,
            active=self._active(x),
            active_constraints=[text for text, room in self._slacks(x, result).items() if room < 1e-3],
            continuous=self._continuous and min(self._continuous, objective),
            obstacle="; ".join(obstacles) or None,
            result=result,
            title=problem.title,
            seconds=time.perf_counter() - self._started,
            warnings=warnings,
            ruled_out=result is not None and self._is_ruled_out(x, result),
            mass=None if problem.structure is None else tonnes(problem.structure),
        )


def _below(beta: float, target: float) -> str:
    """With as many decimals as show that it is below the target.

    >>> _below(2.5, 3), _below(2.99996, 3)
    ('2.500', '2.99996')
    """
    decimals = next((count for count in range(3, 12) if round(beta, count) < target), 12)
    return f"{beta:.{decimals}f}"
