"""The index of each design situation, once it is designed with a set of factors."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from trussrel import nonconvergence
from trussrel.arrays import Array
from trussrel.errors import AnalysisError, InputError, TrussrelError, unknown
from trussrel.probability import normal
from trussrel.reliability.limit_state import LimitState
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.strategy import require_modes
from trussrel.study.code_calibration.scope import Situation
from trussrel.study.definition.preparation import correlated_states, inside
from trussrel.study.definition.system_rule import require_plain
from trussrel.study.parametric.sweep import Model, build
from trussrel.study.problem import Options, Problem

_PURPOSE = "a code calibration"


class Indices:
    def __init__(self, model: Model, situations: Sequence[Situation], run: Run) -> None:
        self.model, self.situations, self.run = model, situations, run
        self.has_rivals = False  # whether some situation's other modes add a tenth to the probability of its weakest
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
        require_plain(problem.system_rule(), checks, (), _PURPOSE)
        if situation.check is None:
            return problem
        if situation.check not in checks:
            raise InputError(unknown("check", situation.check, checks), "calibration.situations")
        checks[situation.check].system = True
        return replace(problem, checks=[checks[situation.check]], fails=None)

    def _betas(self, place: int, problem: Problem, afresh: bool) -> list[float]:
        checks = problem.named_checks()
        states = {name: state for name, state in correlated_states(problem, self.run)[0].items() if checks[name].system}
        require_plain(problem.system_rule(), checks, states.values(), _PURPOSE)
        for name, state in states.items():
            with inside(name):
                earlier = None if afresh else self._earlier.get(place, {}).get(name)
                with nonconvergence.counting() as tally:
                    has_followed = earlier is not None and state.follow(earlier)
                if not has_followed or tally.count:
                    require_modes(state, self.run.named(name))
                outcome = None if state.modes else state.exact()
                if not state.modes and (outcome is None or outcome.estimate.pf > 0):
                    raise AnalysisError("no design point was found, and a calibration needs one")
        if not (betas := [mode.beta for state in states.values() for mode in state.listed_modes()]):
            raise AnalysisError("no check of the system can fail, so there is no index to calibrate")
        self._earlier[place] = states
        return betas


def _listed(factors: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in factors.items())


@contextmanager
def _naming(situation: Situation, factors: Mapping[str, float]) -> Iterator[None]:
    try:
        yield
    except TrussrelError as error:
        error.message += f" (in the situation {situation}, at {_listed(factors)})"
        raise
