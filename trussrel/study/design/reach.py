"""After a search has missed: whether another start does better, what holds it back, and whether any design could do."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from trussrel import nonconvergence
from trussrel.arrays import Array
from trussrel.errors import TrussrelError
from trussrel.reliability.estimate import Estimate
from trussrel.study.design.search import KEPT, Search
from trussrel.study.design.step import PENALTY, Step
from trussrel.study.design.survey import Hints, Survey, Target, survey

_CLEAR = 3.0  # standard errors by which a miss is beyond doubt
_BETTER = 0.05  # in beta
_LEAST_SHARE = 0.05  # of the greatest multiplier: a bound with less is not worth widening
_LEAST_SLOPE = 0.01  # of the index, by the logarithm of a bound


class Reach:
    def __init__(self, search: Search) -> None:
        self.search, self.space = search, search.space

    def better_start(self, miss: float) -> Array | None:
        """A trial design that keeps the constraints, and misses the targets by clearly less than this."""
        misses = [
            (max(target.beta - _index(found, target)[0] for target in self.search.targets), found)
            for found in self._trials
            if (found.excesses < KEPT).all()
        ]
        least, best = min(misses, key=lambda pair: pair[0], default=(math.inf, None))
        return best.x if best is not None and least < miss - _BETTER else None

    def rules_out(self, target: Target, x: Array, verified: Estimate) -> bool:
        """Whether the index is monotonic in each size, wherever it was surveyed, and misses at its best corner too.

        A joint design point does not show the effect of a size on the checks that it lies beyond, so it proves nothing.
        """
        if not target.rule.is_series:
            return False
        trials, corner = self._trials, self._best_corner(target, x)
        if not trials or corner is None:
            return False
        beta, error = verified.beta, verified.beta_error
        if np.abs(corner - x).max() > 1e-6:
            found, confirmed = self._surveyed(corner), self._best_corner(target, x)
            if found is None or confirmed is None or (confirmed != corner).any():
                return False
            beta, error = _index(found, target)
        elsewhere = [_index(trial, target)[0] for trial in trials]
        elsewhere += [own.betas[target.key] for own in self.search.rounds]
        return beta + _CLEAR * error < target.beta and max(elsewhere) < target.beta

    def _best_corner(self, target: Target, x: Array) -> Array | None:
        """By the trends so far. A size that has had no effect stays as it is."""
        senses = self.search.trends.senses(target.sources)
        return None if senses is None else np.select([senses > 0, senses < 0], [self.space.upper, self.space.lower], x)

    def blockers(self, x: Array, estimates: Mapping[str, Estimate], active: Mapping[str, str]) -> list[str] | None:
        """The bounds and constraints whose Lagrange multipliers count. None if a step would still help."""
        search, space = self.search, self.space
        found = search.look(x, np.ones(len(x), bool), search.rough_cov)[0]
        aims = {target.key: target.beta for target in search.targets}
        step = search.level(found, x, estimates, aims, saves=False)
        if step.is_feasible:
            return None
        multipliers = self._multipliers(found, step, active)
        least = max(_LEAST_SHARE * max(multipliers.values(), default=0.0), _LEAST_SLOPE * PENALTY * search.urgency)
        names = [name for name, multiplier in multipliers.items() if multiplier > least]
        return names if names or np.abs(step.move[space.is_parameter]).max(initial=0) < 0.1 else None

    def _multipliers(self, found: Survey, step: Step, active: Mapping[str, str]) -> dict[str, float]:
        space, values = self.space, self.space.rounded(found.x)
        pull = sum((own.prices @ own.modes.slopes for own in step.modes), np.zeros(len(found.x)))
        pull -= step.constraint_prices @ found.excess_slopes
        multipliers = {}
        for name, side in active.items():
            if name not in space.blocks:
                outward = 1 if side == "upper" else -1
                multipliers[f"the {side} bound of {name} ({values[name]:g})"] = outward * pull[space.names.index(name)]
            elif side == "upper":
                multipliers[f"the heaviest profile for {name}"] = pull[space.blocks[name]].sum()
        for own, price, excess in zip(
            space.specification.constraints, step.constraint_prices, found.excesses, strict=True
        ):
            if abs(excess) < 1e-3:
                multipliers[f'the constraint "{own.text}"'] = price
        return multipliers

    @cached_property
    def _trials(self) -> list[Survey]:
        """Every size at its greatest, in the middle, and at its least."""
        space, trials = self.space, []
        for part in (1.0, 0.5, 0.0):
            x = space.lower + part * (space.upper - space.lower)
            for name, catalogue in space.catalogues.items():
                x[space.blocks[name]] = catalogue[round(part * (len(catalogue) - 1))]
            trials.append(self._surveyed(x))
        return [trial for trial in trials if trial]

    def _surveyed(self, x: Array) -> Survey | None:
        """None if it cannot be analysed: the bounds may take in designs that make no sense."""
        search = self.search
        search.run.tell("trying other sizes")
        run = replace(search.run, cov=search.rough_cov, progress=None).named("trial")
        try:
            with nonconvergence.counting() as tally:
                found = survey(self.space, x, np.ones(len(x), bool), search.targets, run, Hints())
        except (TrussrelError, ArithmeticError, ValueError):  # the last two from a model's own function
            return None
        if tally.count:  # they count as failures, so its index may be too low to rule anything out
            return None
        search.trends.add(found)
        return found


def _index(found: Survey, target: Target) -> tuple[float, float]:
    """With its standard error. Far from the target it is not sampled, and the least of the modes stands for it."""
    if estimate := found.estimates.get(target.key):
        return estimate.beta, estimate.beta_error
    betas = [found.modes[name].betas.min() for name in target.sources if name in found.modes]
    return float(min(betas, default=math.inf)), 0.0
