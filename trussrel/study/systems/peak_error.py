"""The error that a simulated distribution of a peak brings into a probability.

A relative error e of the peak's probability of exceedance moves its score z by e M(z), where M(z) = Phi(-z) / phi(z)
is Mills' ratio. That moves beta by |alpha| e M(z), and so pf by the part

    |alpha| e M(z) / M(beta),

which is e where the peak alone decides. It is independent of the error of sampling.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from trussrel.probability import normal
from trussrel.probability.space import Space
from trussrel.reliability.estimate import Estimate, Method
from trussrel.reliability.limit_state import LimitState
from trussrel.reliability.run import Run
from trussrel.study.results.result import FailureMode, Result
from trussrel.vibration.peaks import PEAK_COV, Peak

E = TypeVar("E", bound=Estimate)


def _simulated(space: Space) -> list[str]:
    return [name for name, variable in space.variables.items() if isinstance(variable, Peak) and variable.is_simulated]


def leaving_room(run: Run, space: Space) -> Run:
    """The settings for sampling, such that both errors together meet the target if they can."""
    if not _simulated(space):
        return run
    if run.cov < 1.05 * PEAK_COV:  # within reach only if the peaks matter little
        return replace(run, cov=0.9 * run.cov)
    return replace(run, cov=math.sqrt(run.cov**2 - PEAK_COV**2))


def _log_mills(z: float) -> float:
    return float(normal.log_cdf(-z) - normal.log_pdf(z))


def _share(mode: FailureMode, peaks: Sequence[str]) -> float:
    """The errors of several peaks add up, since they may come from the same histories."""
    shares = (
        abs(mode.alpha[name]) * math.exp(min(_log_mills(mode.u[name]) - _log_mills(mode.beta), 50))
        for name in peaks
        if name in mode.alpha
    )
    return min(sum(shares), 1.0)


def _widened(estimate: E, modes: Sequence[FailureMode], peaks: Sequence[str]) -> E:
    """Without a design point, the peak is taken to decide alone."""
    if not peaks or not math.isfinite(estimate.beta):
        return estimate
    share = 1.0
    if modes:
        log_pf = normal.log_cdf(-np.array([mode.beta for mode in modes]))
        share = float(np.average([_share(mode, peaks) for mode in modes], weights=np.exp(log_pf - log_pf.max())))
    method = Method(f"{estimate.method}, with the error of the simulated {', '.join(peaks)}", estimate.family)
    return replace(estimate, cov=math.hypot(estimate.cov, share * PEAK_COV), method=method)


def counted(result: Result, states: Mapping[str, LimitState], run: Run) -> Result:
    """The result with that error in the c.o.v. of each check, and of the system."""
    peaks = {name: _simulated(state.space) for name, state in states.items()}
    if not any(peaks.values()):
        return result
    rule, checks, warnings = result.problem.system_rule(), dict(result.checks), list(result.warnings)
    for name, check in result.checks.items():
        modes = [mode for mode in result.modes if name in (mode.check, *mode.checks)]
        checks[name] = _widened(check, modes, peaks[name])
        if check.conditional:
            of_both = sorted({peak for own in (name, *rule.evidence) for peak in peaks[own]})
            leading = [result.governing[name]] if name in result.governing else []
            checks[name] = replace(checks[name], conditional=_widened(check.conditional, leading, of_both))
        if check.cov <= run.cov < checks[name].cov:
            warnings.append(
                f"checks.{name}: the distribution of {', '.join(peaks[name])} is simulated to {PEAK_COV:.1%}, which "
                f"puts a c.o.v. of {100 * run.cov:.3g}% out of reach; raise --cov, or use a first-passage check"
            )
    of_system = sorted({peak for name in rule.checks for peak in peaks[name]})
    modes = [mode for mode in result.modes if mode.check in rule.members]
    system = _widened(result.system, modes, of_system) if result.system else None
    return replace(result, checks=checks, system=system, warnings=tuple(warnings))
