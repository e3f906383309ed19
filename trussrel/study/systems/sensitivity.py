"""The derivatives of the system index, from the failures that the run has sampled.

Each check gives the part of the system's failure surface that lies outside all other checks. A parameter costs one
building of the problem, but no search and no sampling.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import AnalysisError, InputError, TrussrelError
from trussrel.probability import normal
from trussrel.probability.perturbations import nudged
from trussrel.probability.space import Correlations
from trussrel.reliability.estimate import Estimate
from trussrel.reliability.limit_state import LimitState
from trussrel.reliability.run import Run
from trussrel.reliability.surface import crossings
from trussrel.reliability.surface_sensitivity import SurfaceSensitivity
from trussrel.reliability.systems.series import Part, typical_failures
from trussrel.structures.sizing import is_enlarged, volume
from trussrel.study.definition.preparation import correlated_states
from trussrel.study.definition.problem_definition import ProblemDefinition
from trussrel.study.definition.system_rule import require_plain
from trussrel.study.definition.tilts import ANY_TILT, Tilts, tilts_of
from trussrel.study.results.result import Sensitivity

Builder: TypeAlias = Callable[..., ProblemDefinition]  # from some parameters, by keyword

_STEP, _STEP_WITH_PEAKS = 1e-5, 0.02  # relative; the distribution of a peak is sampled, and noisy in small steps
_BESIDE = 0.01  # of a surface: where it is asked whether another check, which may share it, fails
_MOST_UNKNOWN = 0.03  # of the surface, by weight
_NEGLIGIBLE = 1e-4  # of the system's probability


@dataclass(frozen=True, eq=False)
class _Surface:
    """One check's part. The derivative of the system index is the sum of `weights` times the retreats."""

    name: str
    state: LimitState
    points: Array
    retreat: SurfaceSensitivity
    weights: Array
    shares: Array  # of the samples
    relative_error: float  # of the size of the part
    inflation: float  # of the variance, where samples depend on each other

    def derivative(self, retreats: Array) -> tuple[float, float]:
        """With its variance."""
        is_unknown = np.isnan(retreats) & (self.weights > 0)
        unknown = float(self.weights[is_unknown].sum() / self.weights.sum()) if is_unknown.any() else 0.0
        if unknown > _MOST_UNKNOWN:
            raise AnalysisError(f'"{self.name}" has a jump or no value on {unknown:.0%} of its failure surface')
        terms = self.weights * np.nan_to_num(retreats) / (1 - unknown)
        total = float(terms.sum())
        scatter = self.inflation * float(np.sum((terms - self.shares * total) ** 2))
        return total, scatter + (self.relative_error**2 + unknown**2) * total**2


def require_derivatives(problem: ProblemDefinition, names: Sequence[str], purpose: str) -> None:
    states = correlated_states(problem, ANY_TILT)[0]
    require_plain(problem.system_rule(), problem.named_checks(), [states[name] for name in names], purpose)
    for name, check in problem.named_checks().items():
        if name in names and not check.has_surface:
            raise InputError(
                f"a {check.kind} check has no failure surface to differentiate, which {purpose} needs; "
                "use sweep or calibrate, or leave this check out",
                f"checks.{name}",
            )


def sensitivity(
    problem: ProblemDefinition,
    model: Builder | None,
    correlations: Correlations,
    parts: Mapping[str, Part],
    system: Estimate,
    run: Run,
) -> tuple[Sensitivity | None, list[str]]:
    """With warnings. `parts` are the checks of the system."""
    if not math.isfinite(system.beta):
        return None, ["sensitivity: the index is infinite, so it has no derivatives"]
    run.tell("finding the sensitivities")
    surfaces, warnings = list(_surfaces(parts, system, run)), list[str]()

    def total(key: str, retreats: Callable[[_Surface], Array]) -> tuple[float | None, float | None]:
        try:
            found = np.reshape([surface.derivative(retreats(surface)) for surface in surfaces], (-1, 2)).sum(axis=0)
        except TrussrelError as error:
            warnings.append(f"sensitivity.{key}: is unknown, since {error.message}; sweep it instead")
            return None, None
        return float(found[0]) + 0.0, math.sqrt(found[1])

    by_parameter, volumes, sizes = {}, {}, []
    for name in problem.parameters if model else ():
        assert model is not None
        neighbour = _Neighbour(problem, model, name, tilts_of({key: part.state for key, part in parts.items()}))
        by_parameter[name] = total(f"parameters.{name}", neighbour.retreats)
        if by_parameter[name][0] is not None and (rate := neighbour.volume_rate()):
            volumes[name] = rate
        if (problem.brief and name in problem.brief.vary) or neighbour.is_size():
            sizes.append(name)
    names = dict.fromkeys(name for part in parts.values() for name in part.state.space.variables)
    by_variable = {
        name: {
            moment: total(f"variables.{name}.{moment}", _by_moment(name, moment, correlations))
            for moment in ("mean", "std")
        }
        for name in names
    }
    values, errors = (
        {
            "parameters": {name: pair[which] for name, pair in by_parameter.items()},
            "variables": {name: {m: pair[which] for m, pair in own.items()} for name, own in by_variable.items()},
        }
        for which in (0, 1)
    )
    return Sensitivity(values["parameters"], values["variables"], errors, volumes, sizes), warnings  # type: ignore[arg-type]


def _surfaces(parts: Mapping[str, Part], system: Estimate, run: Run) -> Iterator[_Surface]:
    live = {
        name: part
        for name, part in parts.items()
        if part.outcome.draw and part.outcome.estimate.log_pf > system.log_pf + math.log(_NEGLIGIBLE)
    }
    for place, (name, part) in enumerate(live.items()):
        state, estimate, own = part.state, part.outcome.estimate, run.named(f"{name}, sensitivity")
        wanted = np.clip(
            3e4 / (state.cost + state.sensitivity_cost) * (0.02 / run.cov) ** 2, 40, min(30_000, 2e6 / state.space.size)
        )
        failures, shares, _ = typical_failures(part.outcome, own, int(wanted))
        found = crossings(state, failures, shares)
        weights = found.weights * math.exp(estimate.log_pf - normal.log_pdf(system.beta))
        whole = part.embedding.complete(found.points, own.rng("others"))
        for other_place, other in enumerate(live.values()):
            if other is not part:  # a surface that two checks share is left to the first
                beside = _BESIDE * part.embedding.lift(found.directions) * (1 if other_place < place else -1)
                weights = weights * ~other.state.fails(other.embedding.restrict(whole + beside))
        if (kept := weights > 0).any():
            points, directions = found.points[kept], found.directions[kept]
            # Those that are left out are part of the scatter all the same.
            error = math.hypot(
                math.hypot(estimate.cov, system.cov) * (len(live) > 1), float(np.linalg.norm(shares[~kept]))
            )
            inflation = 5.0 if part.outcome.is_dependent else 1.0
            yield _Surface(
                name,
                state,
                points,
                state.sensitivity_at(points, directions),
                weights[kept],
                shares[kept],
                error,
                inflation,
            )


def _by_moment(name: str, moment: str, correlations: Correlations) -> Callable[[_Surface], Array]:
    def retreats(surface: _Surface) -> Array:
        if name not in surface.state.space.variables:
            return np.zeros(len(surface.points))
        moves, step = nudged(surface.state.space, correlations, surface.points, name, moment)
        return surface.retreat.under(moves) / step

    return retreats


class _Neighbour:
    """The problem with one parameter a little larger; or smaller, if it may not be larger."""

    def __init__(self, problem: ProblemDefinition, model: Builder, name: str, tilts: Tilts) -> None:
        self.problem, self.model, self.name, self.tilts = problem, model, name, tilts
        self.step = (_STEP_WITH_PEAKS if problem.processes else _STEP) * (abs(problem.parameters[name]) or 1.0)
        self._built: tuple[ProblemDefinition, dict[str, LimitState]] | None = None

    def _build(self) -> tuple[ProblemDefinition, dict[str, LimitState]]:
        if self._built is None:
            try:
                other = self.model(**{self.name: self.problem.parameters[self.name] + self.step})
            except InputError:
                self.step = -self.step
                other = self.model(**{self.name: self.problem.parameters[self.name] + self.step})
            self._built = other, correlated_states(other, self.tilts)[0]
        return self._built

    def retreats(self, surface: _Surface) -> Array:
        state = self._build()[1][surface.name]
        if state.space.names != surface.state.space.names or type(state) is not type(surface.state):
            raise AnalysisError("the least change of it changes what is random, or how the check is analysed")
        return surface.retreat.towards(state) / self.step

    def is_size(self) -> bool:
        try:
            own, other = self.problem.structure, self._build()[0].structure
        except TrussrelError:  # its derivative is unknown too, with a warning
            return False
        if own is None or other is None:
            return False
        return is_enlarged(own, other) if self.step > 0 else is_enlarged(other, own)

    def volume_rate(self) -> float:
        if self.problem.structure is None or (other := self._build()[0].structure) is None:
            return 0.0
        try:
            before, after = volume(self.problem.structure), volume(other)
        except InputError:  # not every member has an area
            return 0.0
        return (after - before) / self.step if abs(after - before) > 1e-13 * before else 0.0
