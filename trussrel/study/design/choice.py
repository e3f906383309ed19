"""From the continuous optimum to real profiles: round by a mixed-integer program, then search the neighbours.

The program picks the cheapest profiles whose predicted index meets each target. A survey of that choice corrects the
prediction, and the choice is never offered again. The targets are eased a little, so a neighbour that is predicted
just to miss is looked at too. The leading modes of every design that was surveyed stay as cuts.

Profiles lie far apart. A displacement is then better taken as linear in the flexibilities (Schmit and Farshi), so a
step d in the log of a property counts for it as 1 - exp(-d).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from trussrel.arrays import Array
from trussrel.mechanics.programs.solvers import solve
from trussrel.study.design.pool import Prediction
from trussrel.study.design.search import KEPT, Search
from trussrel.study.design.step import PENALTY, Cuts, cost_scale, plain_constraints
from trussrel.study.design.survey import Survey, Target

_EASED = (0.0, 0.1)  # in beta: until a choice meets the targets, and after
_MOST_CHOICES, _MOST_CUTS = 14, 12
_REACH = np.array([0.7, 1.6, 1.6, 1.2])  # of the log of A, I, I_min and Wpl, from the design that was surveyed
_KEPT_MODES, _BENEFIT_OF_DOUBT = 6, 0.05  # of each earlier survey; in beta, since an index is only nearly concave
_PARAMETER_REACH = 0.3


@dataclass(frozen=True, eq=False)
class Choice:
    x: Array
    objective: float
    miss: float
    survey: Survey


class _Tangent(NamedTuple):
    survey: Survey
    moves: Mapping[str, Array]  # by section: to each listed profile, with what its walls are worth


@dataclass(eq=False)
class Chooser:
    search: Search
    tried: list[Choice] = field(default_factory=list)
    tangents: list[_Tangent] = field(default_factory=list)
    is_finished: bool = False  # whether no choice is left that is worth a look

    def ranked(self, relaxed: Survey) -> list[Choice]:
        """Those that meet the targets by rising cost, and after them the others by how little they miss."""
        search, around = self.search, relaxed
        while True:
            best = min((choice.objective for choice in self.tried if choice.miss <= 0), default=None)
            x = self._pick(around, search.predictions(around.x, around.estimates), best)
            self.is_finished = x is None
            if x is None or len(self.tried) == _MOST_CHOICES:
                break
            self.tried.append(choice := self._judge(x))
            around = choice.survey
        return sorted(self.tried, key=lambda choice: (max(choice.miss, 0), choice.objective))

    def _judge(self, x: Array) -> Choice:
        search, space = self.search, self.search.space
        space.put_on_trial(x)
        if space.is_parameter.any():
            x = search.descend(x, space.is_parameter)[0]
        found = search.look(x, np.ones(len(x), bool), search.rough_cov)[0]
        errors = max((estimate.beta_error for estimate in found.estimates.values()), default=0.0)
        if not space.is_parameter.any() and abs(search.rounds[-1].miss) < 3 * errors:
            search.look(x, np.zeros(len(x), bool), search.run.cov)
        # What is left of a miss after the parameters have had their say, they make up at the end.
        miss = search.rounds[-1].miss - (3 * errors + 0.02 if space.is_parameter.any() else 0.0)
        return Choice(x, found.objective, max(miss, found.excesses.max(initial=-1) - KEPT), found)

    def _pick(self, around: Survey, predictions: Sequence[Prediction], best: float | None) -> Array | None:
        """None if no new choice is worth a look."""
        import cvxpy as cp

        space, x = self.search.space, around.x
        move, slack = cp.Variable(len(x)), cp.Variable(nonneg=True)
        picks = {name: cp.Variable(len(catalogue), boolean=True) for name, catalogue in space.catalogues.items()}
        walls = {name: own - x[space.blocks[name]] + space.gains(name, x) for name, own in space.catalogues.items()}
        here = _Tangent(around, walls)

        def step_from(tangent: _Tangent, target: Target) -> Any:
            own = (move + x - tangent.survey.x)[: len(space.names)]
            by_section = [-np.expm1(-m) if target.is_of_stiffness else m for m in tangent.moves.values()]
            parts = [moves.T @ pick for moves, pick in zip(by_section, picks.values(), strict=True)]
            return cp.hstack([own, *parts] if len(space.names) else parts)

        constraints, penalty = plain_constraints(around, move)
        own = np.flatnonzero(space.is_parameter)
        saving = around.objective_slopes[own] @ move[own] if len(own) else 0.0
        if len(own):
            constraints += [move[own] >= np.maximum(space.lower - x, -_PARAMETER_REACH)[own]]
            constraints += [move[own] <= np.minimum(space.upper - x, _PARAMETER_REACH)[own]]
        for name, pick in picks.items():
            block = space.blocks[name]
            moves = space.catalogues[name] - x[block]
            distances = (np.abs(moves) / _REACH).max(axis=1)
            is_near = distances <= max(1.0, np.sort(distances)[:4].max())
            constraints += [cp.sum(pick) == 1, move[block] == here.moves[name].T @ pick, pick <= is_near]
            saving += (np.expm1(moves) @ around.objective_slopes[block]) @ pick  # exact for a volume
        for choice in self.tried:
            places = {
                n: np.abs(c - choice.x[space.blocks[n]]).max(axis=1).argmin() for n, c in space.catalogues.items()
            }
            constraints.append(sum(picks[name][int(place)] for name, place in places.items()) <= len(picks) - 1)
        scale, eased = cost_scale(around), _EASED[best is not None]
        if best is not None:
            constraints += [saving / scale <= (best - around.objective) / scale - 1e-5, slack == 0]

        cuts = [Cuts.of_modes(prediction, np.full(len(x), 0.3)) for prediction in predictions]
        aims = [prediction.target.beta - eased for prediction in predictions]
        steps = [step_from(here, prediction.target) for prediction in predictions]
        for earlier, (prediction, aim) in product(self.tangents, zip(predictions, aims, strict=True)):
            for modes in (earlier.survey.modes.get(source) for source in prediction.target.sources):
                if modes is not None and len(rows := np.argsort(modes.betas)[:_KEPT_MODES]):
                    betas = modes.betas[rows] + modes.slopes[rows] @ step_from(earlier, prediction.target)
                    constraints.append(betas + prediction.correction + _BENEFIT_OF_DOUBT + slack >= aim)
        self.tangents.append(here)
        for _ in range(_MOST_CUTS):
            reliable = [
                own.values + own.slopes @ step + slack >= aim for own, step, aim in zip(cuts, steps, aims, strict=True)
            ]
            program = cp.Problem(cp.Minimize(saving / scale + PENALTY * slack + penalty), constraints + reliable)
            solve(program, "choice of profiles", "HIGHS")
            if move.value is None or (self.tried and slack.value > min(c.miss for c in self.tried) + 0.1 > 0.1):
                return None
            trial = np.asarray(move.value)
            trials = [np.asarray(step.value) for step in steps]
            indices = [prediction.at(own) for prediction, own in zip(predictions, trials, strict=True)]
            if all(index.beta + slack.value > aim - 0.003 for index, aim in zip(indices, aims, strict=True)):
                break
            cuts = [own.with_tangent(index, at) for own, index, at in zip(cuts, indices, trials, strict=True)]
        chosen = np.clip(x + trial, space.lower, space.upper)
        for name, pick in picks.items():
            chosen[space.blocks[name]] = space.catalogues[name][int(np.argmax(np.asarray(pick.value)))]
        return chosen
