"""Rounds of surveys and steps, towards the continuous optimum."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.errors import AnalysisError
from trussrel.reliability.estimate import Estimate
from trussrel.reliability.run import Run
from trussrel.study.design.curvature import Curvature
from trussrel.study.design.pool import Pool, Prediction
from trussrel.study.design.space import DesignSpace, described
from trussrel.study.design.step import Step, convex_step, cost_scale, cost_weights
from trussrel.study.design.survey import Hints, Survey, Target, Trends, survey

ROUGH_COV = 0.1  # of a round; it shifts the level a little, and hardly changes the proportions
KEPT = 1e-4  # the relative excess up to which a plain constraint holds
_FIRST_LIMIT, _WIDEST_LIMIT = 0.35, 1.0
LEVELLING_LIMIT, _LEVELLING_CURVATURE = 0.2, 100.0
_MOST_ROUNDS = 80
_NEAR_ROUNDS, _PRECISE_NEAR_ROUNDS = (3, 22), (25, 50)  # before it may stop wandering: if it has settled, and if not
_GAIN, _FINE_GAIN = 4e-4, 1e-5  # of the cost: a round that promises less is the last
_NOISY_GAIN = 2e-3  # what sampling alone may seem to promise
_PILOT_ROUNDS = 2  # the pool adds up what the rounds find
_NEAR = 0.15  # in beta


@dataclass(frozen=True, eq=False)
class Round:
    """One design that was surveyed. `betas` are by target: sampled if it is in `sampled`, and else from the modes."""

    x: Array
    objective: float
    betas: Mapping[str, float]
    sampled: Mapping[str, Estimate]
    miss: float  # the most by which a target is missed
    keeps_constraints: bool


class Real(NamedTuple):
    """A design whose sections are all listed profiles."""

    x: Array
    objective: float


@dataclass(eq=False)
class Search:
    space: DesignSpace
    targets: Sequence[Target]
    run: Run
    rounds: list[Round] = field(default_factory=list)
    pool: Pool = field(default_factory=Pool)
    corrections: dict[str, float] = field(default_factory=dict)  # by target: the true index less that of the modes
    trends: Trends = field(default_factory=Trends)
    hints: Hints = field(default_factory=Hints)
    urgency: float = 1.0  # on the penalties
    is_converged: bool = True
    _sound: list[Real] = field(default_factory=list)

    @property
    def rough_cov(self) -> float:
        return max(ROUGH_COV, self.run.cov)

    def look(self, x: Array, free: Mask, cov: float) -> tuple[Survey, list[Prediction]]:
        """Survey a design, and keep the record."""
        number = len(self.rounds) + 1
        own = replace(self.run, cov=cov, progress=None, pilot_rounds=_PILOT_ROUNDS).named(f"round {number}")
        best = self.best()
        so_far = f", best so far {best.objective:.5g}" if best else ""
        self.run.tell(f"round {number}{so_far}", min(number / 16, 0.95))
        found = survey(self.space, x, free, self.targets, own, self.hints)
        if free.any():
            self.pool.add(found)
            self.trends.add(found)
        predictions = self.predictions(x, found.estimates)
        still = np.zeros(len(x))
        betas = {target.key: math.inf for target in self.targets}
        betas |= {p.target.key: p.at(still).beta for p in predictions} | {k: e.beta for k, e in found.estimates.items()}
        miss = max(target.beta - betas[target.key] for target in self.targets)
        self.rounds.append(Round(x, found.objective, betas, found.estimates, miss, bool((found.excesses < KEPT).all())))
        self._note_if_sound(self.rounds[-1])
        return found, predictions

    def predictions(self, x: Array, estimates: Mapping[str, Estimate]) -> list[Prediction]:
        """Around a design, and true at it wherever it has been sampled."""
        predictions = []
        for target in self.targets:
            modes, estimate = self.pool.modes(target.sources, x), estimates.get(target.key)
            if modes is None:
                if estimate and estimate.beta < target.beta:
                    raise AnalysisError(
                        f"misses its target with {described(self.space.values(x))}, and has no design point there to "
                        "show the way; start from a safer design",
                        target.key,
                    )
                continue
            prediction = Prediction(target, modes, self.run.seeds(f"union of {target.key}"))
            if estimate and math.isfinite(estimate.beta):
                self.corrections[target.key] = estimate.beta - prediction.at(np.zeros(len(x))).beta
            prediction.correction = self.corrections.get(target.key, 0.0)
            predictions.append(prediction)
        return predictions

    def best(self) -> Real | None:
        """The cheapest real design so far that seems to meet its targets."""
        return min(self._sound, key=lambda own: own.objective, default=None)

    def _note_if_sound(self, last: Round) -> None:
        """One between profiles is rounded up."""
        space = self.space
        if last.miss < 0.03 and last.keeps_constraints and (x := space.rounded_up(last.x)) is not None:
            if np.array_equal(x, last.x) or space.profiles(last.x) is not None:
                self._sound.append(Real(last.x, last.objective))
            elif not space.specification.constraints:
                self._sound.append(Real(x, space.figures(space.problem(x), space.values(x))[0]))

    def descend(self, x: Array, free: Mask) -> tuple[Array, Survey, Step]:
        """To the optimum in the free coordinates. Returns it, with the last survey and the step from there.

        A size that turns back gets a shorter limit, and one that goes on a longer.
        """
        before: Array
        limits, before, curvature = np.full(len(x), _FIRST_LIMIT), np.zeros(len(x)), Curvature(len(x))
        last: tuple[Survey, Step] | None = None
        near_rounds, is_cheap, may_forget = 0, False, bool(free.all())
        for _ in range(_MOST_ROUNDS):
            found, predictions = self.look(x, free, 0.03 if is_cheap else self.rough_cov)
            aims, is_cheap = [prediction.target.beta for prediction in predictions], found.is_cheap
            now = np.array([self.rounds[-1].betas[prediction.target.key] for prediction in predictions])
            if last and last[1].is_feasible:  # else its multipliers are only the penalties
                curvature.learn(*last, found)
            step = self.step(found, predictions, aims, free, limits, curvature.at(found))
            x, move, last = x + step.move, step.move, (found, step)
            # What the step saves beyond the worth of the index that it gives up.
            rises = np.where(step.prices > 1e-6, aims - step.shortfalls - np.nan_to_num(now, posinf=0, neginf=0), 0.0)
            gain = step.prices @ rises - found.objective_slopes @ move / cost_scale(found)
            is_near = np.abs(rises).max(initial=0) < _NEAR and (found.excesses < 0.01).all()
            is_stuck = np.abs(move).max() < 1e-4
            is_in_valley = _keeps_course(before, move)
            near_rounds += int(is_near)
            is_exact = bool(found.estimates) and not any(own.cov for own in found.estimates.values())
            is_precise = is_cheap or is_exact
            least_gain = _FINE_GAIN if is_precise or is_in_valley else _GAIN
            if is_stuck or (is_near and gain < least_gain and np.abs(move).max() < 0.25):
                if not (is_exact and may_forget and _rests_on_old_modes(step, found)):
                    break
                self.pool, may_forget = Pool(), False  # those that do govern will be found again
            settled, unsettled = _PRECISE_NEAR_ROUNDS if is_precise else _NEAR_ROUNDS
            is_settled = bool(gain < (_GAIN if is_exact else _NOISY_GAIN))
            if move @ before < 0 and near_rounds >= (settled if is_settled else unsettled):  # it only wanders
                self.is_converged &= is_settled
                break
            turns, goes_on = move * before < -1e-8, move * before > 1e-8
            limits = np.clip(limits * np.where(turns, 0.6, np.where(goes_on, 1.3, 1.0)), 0.02, _WIDEST_LIMIT)
            before = move
        else:
            self.is_converged = False
        return x, found, step

    def step(
        self,
        found: Survey,
        predictions: Sequence[Prediction],
        aims: Sequence[float],
        free: Mask,
        limits: Array,
        hessian: Array,
    ) -> Step:
        return convex_step(self.space, found, predictions, aims, free, limits, hessian, self.urgency, self.run.solver)

    def level(
        self, found: Survey, x: Array, estimates: Mapping[str, Estimate], aims: Mapping[str, float], saves: bool = True
    ) -> Step:
        """A short step of the parameters from a design, whose indices are known well, to the aims.

        `found` has slopes from nearby. Unless it `saves`, the step is the shortest, whatever it costs.
        """
        problem = self.space.problem(x)
        sides = self.space.figures(problem, self.space.values(x))[1]
        here = replace(found, x=x, excesses=found.excess_at(sides), objective_slopes=found.objective_slopes * saves)
        predictions = self.predictions(x, estimates)
        wanted = [aims[prediction.target.key] for prediction in predictions]
        hessian = np.diag(cost_weights(found)) * (_LEVELLING_CURVATURE if saves else 1.0)
        return self.step(here, predictions, wanted, self.space.is_parameter, np.full(len(x), LEVELLING_LIMIT), hessian)


def _rests_on_old_modes(step: Step, found: Survey) -> bool:
    """Whether a mode that the last survey did not find holds the step back."""
    for priced in step.modes:
        binding = priced.modes.only(priced.prices > 1e-3 * step.prices.sum())
        if (found.counterparts(binding, priced.sources)[1] > 0.01).any():
            return True
    return False


def _keeps_course(before: Array, move: Array) -> bool:
    """Whether a step goes on as the last did, and is hardly shorter. Many such add up, however little each saves."""
    earlier, length = np.linalg.norm(before), np.linalg.norm(move)
    return bool(move @ before > 0.9 * earlier * length and length > 0.6 * earlier)
