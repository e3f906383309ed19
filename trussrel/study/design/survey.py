"""Survey one design: its modes, their slopes by every size, and the true index for each target."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.checks.formula import sharing_structures
from trussrel.errors import AnalysisError
from trussrel.probability.space import Embedding, Space
from trussrel.reliability.estimate import Estimate
from trussrel.reliability.limit_state import LimitState
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.strategy import estimate_after_search, search
from trussrel.reliability.systems.series import Part, combine
from trussrel.study.definition.preparation import correlated_states, inside
from trussrel.study.definition.tilts import tilts_of
from trussrel.study.design.space import DesignSpace, described
from trussrel.study.problem import Problem

SYSTEM = "system"
ALIKE = 0.7  # the distance within which a mode of one survey may be taken for that of another
_STEP, _STEP_WITH_PEAKS = 1e-4, 0.02
_NEAR_BELOW, _NEAR_ABOVE = 1.0, 2.0  # of its target: where a check's least index must be for it to be sampled


@dataclass(frozen=True)
class Target:
    """An index for the union of some checks: those of the system, or one alone."""

    key: str  # "system", or "checks.NAME"
    checks: tuple[str, ...]
    beta: float


@dataclass(frozen=True, eq=False)
class ModeSlopes:
    """Half-spaces in the space of the whole problem, with indices that are linear in the design around `x`."""

    alphas: Array
    betas: Array
    slopes: Array
    x: Array

    def only(self, rows: Mask) -> ModeSlopes:
        return ModeSlopes(self.alphas[rows], self.betas[rows], self.slopes[rows], self.x)

    def distances(self, other: ModeSlopes) -> Array:
        """Own modes x the other's: how unlike they are, in their directions and in those of their slopes."""
        own, others = self._features(), other._features()
        squares = (own**2).sum(axis=1)[:, None] + (others**2).sum(axis=1) - 2 * own @ others.T
        return np.sqrt(np.maximum(squares, 0))

    def _features(self) -> Array:
        """With one random variable all modes have one direction, and only their slopes tell them apart."""
        lengths = np.linalg.norm(self.slopes, axis=1, keepdims=True)
        return np.hstack([self.alphas, self.slopes / np.maximum(lengths, 1e-12)])


@dataclass(frozen=True, eq=False)
class Survey:
    x: Array
    objective: float
    objective_slopes: Array
    excesses: Array  # of the constraints, relative; they hold where these are negative
    excess_slopes: Array
    modes: Mapping[str, ModeSlopes]  # by check
    estimates: Mapping[str, Estimate]  # by target, where it is near enough to have been sampled
    is_cheap: bool
    excess_at: Callable[[Array], Array]  # from both sides of each constraint, on the same scale

    def counterparts(self, modes: ModeSlopes, checks: Sequence[str]) -> tuple[Array, Array]:
        """For each of some modes, the slopes of the one here that is most like it, and how far that is from it."""
        own = [self.modes[name] for name in checks if name in self.modes]
        if not own:
            return modes.slopes, np.full(len(modes.betas), np.inf)
        distances = np.hstack([modes.distances(other) for other in own])
        slopes = np.vstack([other.slopes for other in own])
        return slopes[distances.argmin(axis=1)], distances.min(axis=1)


def targets_of(problem: Problem, beta: float | None) -> list[Target]:
    checks = problem.named_checks()
    own = [
        Target(f"checks.{name}", (name,), check.target) for name, check in checks.items() if check.target is not None
    ]
    joined = tuple(name for name, check in checks.items() if check.system)
    return [Target(SYSTEM, joined, beta), *own] if beta is not None else own


def survey(space: DesignSpace, x: Array, free: Mask, targets: Sequence[Target], run: Run) -> Survey:
    """With slopes by the `free` coordinates alone."""
    problem = _only(space.problem(x), targets)
    states, whole, _ = correlated_states(problem, run)
    estimates = _estimates(states, whole, targets, run)
    objective, sides = space.figures(problem, space.values(x))
    is_ratio, sizes = (sides > 0).all(axis=1), np.abs(sides).max(axis=1, initial=1e-300)

    def excesses(own: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.where(is_ratio, np.log(own[:, 0] / own[:, 1]), (own[:, 0] - own[:, 1]) / sizes)

    leading = {name: state.modes_ahead() for name, state in states.items() if state.modes}
    retreats = {name: states[name].sensitivity_of(modes) for name, modes in leading.items()} if free.any() else {}
    slopes = {name: np.zeros((len(modes), len(x))) for name, modes in leading.items()}
    by_objective, by_excess = np.zeros(len(x)), np.zeros((len(sides), len(x)))
    for place in np.flatnonzero(free & space.matters):
        size = _STEP_WITH_PEAKS if problem.processes else _STEP
        step = size if x[place] + size <= space.upper[place] else -size
        moved = x + step * (np.arange(len(x)) == place)
        neighbour = _only(space.problem(moved), targets)
        other_objective, other_sides = space.figures(neighbour, space.values(moved))
        by_objective[place] = (other_objective - objective) / step
        by_excess[:, place] = (excesses(other_sides) - excesses(sides)) / step
        with sharing_structures():
            others = correlated_states(neighbour, tilts_of(states))[0]
        for name, retreat in retreats.items():
            if others[name].space.names != states[name].space.names:
                raise AnalysisError(
                    f"its variables change with the design, at {described(space.values(x))}", f"checks.{name}"
                )
            slopes[name][:, place] = retreat.towards(others[name]) / step
    modes = {}
    for name, own in leading.items():
        alphas = Embedding(states[name].space, whole).lift(np.array([mode.alpha for mode in own]))
        known = np.isfinite(slopes[name]).all(axis=1)
        if not known.any():
            raise AnalysisError(
                f"it has a jump or no value at its design points, in the design with {described(space.values(x))}; "
                "make it continuous, or use sweep",
                f"checks.{name}",
            )
        modes[name] = ModeSlopes(alphas[known], np.array([mode.beta for mode in own])[known], slopes[name][known], x)
    is_cheap = all(state.cost < 3 for state in states.values())
    return Survey(x, objective, by_objective, excesses(sides), by_excess, modes, estimates, is_cheap, excesses)


def _only(problem: Problem, targets: Sequence[Target]) -> Problem:
    """Without the checks that no target is about."""
    needed = {name for target in targets for name in target.checks}
    return replace(problem, checks=[check for name, check in problem.named_checks().items() if name in needed])


def _estimates(
    states: Mapping[str, LimitState], whole: Space, targets: Sequence[Target], run: Run
) -> dict[str, Estimate]:
    """Far from its target, the modes alone show the way."""
    parts, least, spread = {}, {}, len(states) > 1
    for name, state in states.items():
        own, wanted = run.named(f"{run.label}, {name}"), [t.beta for t in targets if name in t.checks]
        with inside(name):
            search(state, own)
            least[name] = min((mode.beta for mode in state.modes), default=math.nan)
            if not (least[name] < min(wanted) - _NEAR_BELOW or least[name] > max(wanted) + _NEAR_ABOVE):
                outcome = estimate_after_search(state, replace(own, cov=own.cov * (0.8 if spread else 1.0)))
                if not outcome.is_bound:
                    parts[name] = Part(state, outcome, Embedding(state.space, whole))
    estimates = {}
    for target in targets:
        sampled = [parts[name] for name in target.checks if name in parts]
        if sampled and not any(name not in parts and least[name] < target.beta for name in target.checks):
            estimates[target.key] = combine(sampled, run).estimate
    return estimates
