"""The index of each design situation, once it is designed with a set of factors."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from trussrel import nonconvergence
from trussrel.arrays import Array
from trussrel.errors import AnalysisError, InputError, TrussrelError, unknown
from trussrel.probability import normal
from trussrel.probability.space import Space
from trussrel.reliability.limit_state import LimitState
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.strategy import require_modes
from trussrel.reliability.systems.first_order import first_order_modes
from trussrel.reliability.systems.series import Part
from trussrel.reliability.systems.timeline import Timeline
from trussrel.study.code_calibration.scope import Situation
from trussrel.study.definition.preparation import correlated_states, inside
from trussrel.study.definition.system_rule import require_system
from trussrel.study.parametric.sweep import Model, build
from trussrel.study.problem import Options, Problem


class Indices:
    def __init__(self, model: Model, situations: Sequence[Situation], run: Run) -> None:
        self.model, self.situations, self.run = model, situations, run
        self.has_rivals = False  # whether some situation's other modes add a tenth to the probability of its weakest
        self.has_corners = False  # whether some situation has a rule that is no series system
        self.warnings: dict[str, None] = {}
        self._earlier: dict[int, dict[str, LimitState]] = {}

    def first_order(self, factors: Mapping[str, float], afresh: bool = False) -> Array:
        """Of each situation's weakest mode. Unless it searches `afresh`, it follows the last modes where it can."""
        betas = np.zeros(len(self.situations))
        for place, situation in enumerate(self.situations):
            self.run.tell("trying " + _listed(factors), place / len(betas))
            with _naming(situation, factors):
                modes = self._betas(place, self._problem(situation, factors), afresh)
            betas[place] = min(modes)
            shares = np.exp(normal.log_cdf(-np.array(modes)) - normal.log_cdf(-betas[place]))
            self.has_rivals |= shares.sum() > 1.1
        return betas

    def sampled(self, factors: Mapping[str, float], options: Options) -> tuple[Array, Array]:
        """The true indices, and their standard errors."""
        quiet: Options = {**options, "progress": None, "modes": 1}
        found = []
        for place, situation in enumerate(self.situations):
            self.run.tell("sampling at " + _listed(factors), place / len(self.situations))
            with _naming(situation, factors):
                result = self._problem(situation, factors).analyze(**quiet)
                if result.system is None or not math.isfinite(result.beta):
                    raise AnalysisError("there is no finite index; narrow the bounds of the factors")
            self.warnings |= dict.fromkeys(result.warnings)
            found.append((result.beta, result.system.beta_error))
        betas, errors = np.transpose(found)
        return betas, errors

    def _problem(self, situation: Situation, factors: Mapping[str, float]) -> Problem:
        problem = build(self.model, {**situation.parameters, **factors})
        checks = problem.named_checks()
        if situation.check is None:
            return problem
        if situation.check not in checks:
            raise InputError(unknown("check", situation.check, checks), "calibration.situations")
        checks[situation.check].system = True
        rule = problem.system_rule().about(situation.check)
        given = None if rule.given is None else problem.given
        return replace(problem, checks=[checks[name] for name in rule.checks], fails=rule.text, given=given)

    def _betas(self, place: int, problem: Problem, afresh: bool) -> list[float]:
        rule, (states, whole, correlations) = problem.system_rule(), correlated_states(problem, self.run)
        require_system(rule, problem.named_checks(), states, whole, correlations)
        earlier = {} if afresh else self._earlier.get(place, {})
        parts = {name: self._searched(name, states[name], earlier.get(name), whole) for name in rule.checks}
        self._earlier[place] = states
        self.has_corners |= not rule.is_series
        if rule.is_plain(states):
            if not (betas := [mode.beta for name in parts for mode in states[name].listed_modes()]):
                raise AnalysisError("no check of the system can fail, so there is no index to calibrate")
            return betas
        with nonconvergence.counting() as tally:
            modes = first_order_modes(rule.fails, rule.given, parts, Timeline.of(whole))
        if tally.count or not modes:
            raise AnalysisError("no search for a joint design point converged, and a calibration needs one")
        return [mode.beta for mode in modes]

    def _searched(self, name: str, state: LimitState, earlier: LimitState | None, whole: Space) -> Part:
        with inside(name):
            with nonconvergence.counting() as tally:
                has_followed = earlier is not None and state.follow(earlier)
            if not has_followed or tally.count:
                require_modes(state, self.run.named(name))
            part = Part.unsampled(state, whole)
            if not state.modes and part.outcome.estimate.pf != 0:
                raise AnalysisError("no design point was found, and a calibration needs one")
        return part


def _listed(factors: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in factors.items())


@contextmanager
def _naming(situation: Situation, factors: Mapping[str, float]) -> Iterator[None]:
    try:
        yield
    except TrussrelError as error:
        error.message += f" (in the situation {situation}, at {_listed(factors)})"
        raise
