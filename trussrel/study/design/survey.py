"""Survey one design: its modes, their slopes by every size, and the true index for each target."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.errors import AnalysisError
from trussrel.probability.space import Embedding, Space
from trussrel.reliability.estimate import Estimate
from trussrel.reliability.limit_state import LimitState, Mode, significant
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.strategy import estimate_after_search, search
from trussrel.reliability.systems.first_order import first_order_modes, index_changes
from trussrel.reliability.systems.series import Part, combine
from trussrel.reliability.systems.timeline import Timeline
from trussrel.study.definition.preparation import correlated_states, inside
from trussrel.study.definition.system_rule import SystemRule
from trussrel.study.definition.tilts import ANY_TILT, tilts_of
from trussrel.study.design.slopes import Source, States, mode_slopes
from trussrel.study.design.space import DesignSpace, described
from trussrel.study.problem import Problem
from trussrel.study.systems.assessment import GUIDE_COV
from trussrel.study.systems.events import event_of

SYSTEM = "system"
ALIKE = 0.7  # the distance within which a mode of one survey may be taken for that of another
_STEP, _STEP_WITH_PEAKS = 1e-4, 0.02
_NEAR_BELOW, _NEAR_ABOVE = 1.0, 2.0  # of its target: where a check's least index must be for it to be sampled
_CLEARLY = 0.25  # the same for its index, as an earlier sampling lets that be told
_JOINT_BELOW = 2.5  # the same for a joint design point, which may lie well short of the true index
_CHEAP = 3.0  # nominal microseconds to judge a sample
_NOISE = 1e-4  # of a mode's steepest slope
_GUIDES = (-2.0, 10.0)  # the indices between which a check of a rule is sampled


@dataclass
class Hints:
    """What the surveys so far have found of each check."""

    modes: dict[str, list[Mode]] = field(default_factory=dict)  # in the last
    offsets: dict[str, float] = field(default_factory=dict)  # its index less its leading mode's, when last sampled

    def index(self, name: str, state: LimitState) -> float:
        """After its search; NaN if that is not known."""
        return min((mode.beta for mode in state.modes), default=math.nan) + self.offsets.get(name, math.nan)


@dataclass(frozen=True)
class Target:
    """An index for the system, or for one check."""

    key: str  # "system", or "checks.NAME"
    rule: SystemRule
    beta: float
    is_plain: bool  # whether its modes are those of its checks; else they are joint design points
    is_of_stiffness: bool = False  # whether all of its checks are displacements

    @property
    def sources(self) -> tuple[str, ...]:
        """The keys under which a survey has its modes."""
        return tuple(f"checks.{name}" for name in self.rule.members) if self.is_plain else (self.key,)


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
    modes: Mapping[str, ModeSlopes]  # by source
    estimates: Mapping[str, Estimate]  # by target, where it is near enough to have been sampled
    is_cheap: bool
    excess_at: Callable[[Array], Array]  # from both sides of each constraint, on the same scale

    def counterparts(self, modes: ModeSlopes, sources: Sequence[str]) -> tuple[Array, Array]:
        """For each of some modes, the slopes of the one here that is most like it, and how far that is from it."""
        own = [self.modes[name] for name in sources if name in self.modes]
        if not own:
            return modes.slopes, np.full(len(modes.betas), np.inf)
        distances = np.hstack([modes.distances(other) for other in own])
        slopes = np.vstack([other.slopes for other in own])
        return slopes[distances.argmin(axis=1)], distances.min(axis=1)


def targets_of(problem: Problem, beta: float | None) -> list[Target]:
    rule, states = problem.system_rule(), correlated_states(problem, ANY_TILT)[0]
    wanted = [(SYSTEM, rule, beta)]
    wanted += [(f"checks.{name}", rule.about(name), check.target) for name, check in problem.named_checks().items()]
    of_stiffness = {name for name, check in problem.named_checks().items() if check.kind == "displacement"}
    return [
        Target(key, own, index, own.is_plain(states), of_stiffness.issuperset(own.members))
        for key, own, index in wanted
        if index is not None
    ]


def survey(space: DesignSpace, x: Array, free: Mask, targets: Sequence[Target], run: Run, hints: Hints) -> Survey:
    """With slopes by the `free` coordinates alone. It takes `hints` from the survey before, and leaves its own."""
    problem = _only(space.problem(x), targets)
    states, whole, _ = correlated_states(problem, run)
    for name, state in states.items():
        state.hints = [mode for mode in hints.modes.get(name, ()) if len(mode.alpha) == state.space.size]
        with inside(name):
            search(state, run.named(f"{run.label}, {name}"))
    parts = {name: _part(name, states, whole, targets, run, hints) for name in states}
    hints.modes |= {name: significant(state.listed_modes()) for name, state in states.items()}
    estimates, sources = _estimates(parts, whole, targets, run)
    objective, sides = space.figures(problem, space.values(x))
    is_ratio, sizes = (sides > 0).all(axis=1), np.abs(sides).max(axis=1, initial=1e-300)

    def excesses(own: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.where(is_ratio, np.log(own[:, 0] / own[:, 1]), (own[:, 0] - own[:, 1]) / sizes)

    def states_after(move: Array) -> States:
        others = correlated_states(_only(neighbour(move), targets), tilts_of(states), shares=True)[0]
        for name in (name for name, state in states.items() if others[name].space.names != state.space.names):
            raise AnalysisError(
                f"its variables change with the design, at {described(space.values(x))}", f"checks.{name}"
            )
        return others

    def neighbour(move: Array) -> Problem:
        if (key := move.tobytes()) not in neighbours:
            neighbours[key] = space.problem(x + move)
        return neighbours[key]

    size, neighbours = _STEP_WITH_PEAKS if problem.processes else _STEP, dict[bytes, Problem]()
    steps = np.where(x + size <= space.upper, size, -size) * (free & space.matters)
    slopes = mode_slopes(space, sources, steps, states_after)
    by_objective, by_excess = np.zeros(len(x)), np.zeros((len(sides), len(x)))
    for place in np.flatnonzero(steps * space.bears_on_figures):
        move = steps * (np.arange(len(x)) == place)
        other_objective, other_sides = space.figures(neighbour(move), space.values(x + move))
        by_objective[place] = (other_objective - objective) / steps[place]
        by_excess[:, place] = (excesses(other_sides) - excesses(sides)) / steps[place]
    modes = {}
    for name, source in sources.items():
        known = np.isfinite(slopes[name].sum(axis=1))
        if not known.any():
            raise AnalysisError(
                f"it has a jump or no value at its design points, in the design with {described(space.values(x))}; "
                "make it continuous, or use sweep",
                name,
            )
        modes[name] = ModeSlopes(source.alphas, source.betas, slopes[name], x).only(known)
    is_cheap = all(state.cost < _CHEAP for state in states.values()) and all(target.is_plain for target in targets)
    return Survey(x, objective, by_objective, excesses(sides), by_excess, modes, estimates, is_cheap, excesses)


def _only(problem: Problem, targets: Sequence[Target]) -> Problem:
    """Without the checks that no target is about. The targets have the rules."""
    needed = {name for target in targets for name in target.rule.checks}
    checks = [check for name, check in problem.named_checks().items() if name in needed]
    return replace(problem, checks=checks, fails=None, given=None)


def _part(name: str, states: States, whole: Space, targets: Sequence[Target], run: Run, hints: Hints) -> Part:
    """Far from its targets, a check's modes alone show the way. For a rule, its samples only look for more."""
    state, own = states[name], run.named(f"{run.label}, {name}")
    wanted = [target.beta for target in targets if target.is_plain and name in target.rule.members]
    is_in_rule = any(name in target.rule.checks for target in targets if not target.is_plain)
    with inside(name):
        least = min((mode.beta for mode in state.modes), default=math.nan)
        if not is_in_rule and state.cost > 2 * _CHEAP and _is_told(name, states, targets, hints):
            return Part.unsampled(state, whole)
        if wanted and not (least < min(wanted) - _NEAR_BELOW or least > max(wanted) + _NEAR_ABOVE):
            own = replace(own, cov=own.cov * (0.8 if len(states) > 1 else 1.0))
        elif is_in_rule and not (least < _GUIDES[0] or least > _GUIDES[1]):
            own = replace(own, cov=max(own.cov, GUIDE_COV))
        else:
            return Part.unsampled(state, whole)
        outcome = estimate_after_search(state, own)
        if state.modes and math.isfinite(outcome.estimate.beta) and not outcome.is_bound:
            hints.offsets[name] = outcome.estimate.beta - min(mode.beta for mode in state.modes)
        return Part(state, outcome, Embedding(state.space, whole))


def _is_told(name: str, states: States, targets: Sequence[Target], hints: Hints) -> bool:
    """Whether sampling it would change nothing: the design clearly misses some target, or the check meets its own."""
    plain = [target for target in targets if target.is_plain]
    if name not in hints.offsets:
        return False
    if any(hints.index(own, states[own]) < t.beta - _CLEARLY for t in plain for own in t.rule.members):
        return True
    index, own = hints.index(name, states[name]), [target for target in plain if name in target.rule.members]
    return all(index > target.beta + _CLEARLY * (1 if len(target.rule.members) == 1 else 4) for target in own)


def _of_series(parts: Mapping[str, Part], target: Target, run: Run) -> Estimate | None:
    """None if a check that misses the target has not been sampled."""
    members = [part for name, part in parts.items() if name in target.rule.members and not part.outcome.is_bound]
    sampled = [part for part in members if part.outcome.estimate.method]  # which an unsampled one lacks
    is_far_below = any(part.outcome.estimate.beta < target.beta for part in members if part not in sampled)
    return combine(sampled, run).estimate if sampled and not is_far_below else None


def _estimates(
    parts: Mapping[str, Part], whole: Space, targets: Sequence[Target], run: Run
) -> tuple[dict[str, Estimate], dict[str, Source]]:
    """The true index of each target that is near enough, and the modes of all."""
    estimates = {t.key: own for t in targets if t.is_plain and (own := _of_series(parts, t, run))}
    plain = {name for target in targets if target.is_plain for name in target.rule.members}
    sources = {
        f"checks.{name}": _own_modes(name, part) for name, part in parts.items() if name in plain and part.state.modes
    }
    states, timeline = {name: part.state for name, part in parts.items()}, Timeline.of(whole)
    for target in (target for target in targets if not target.is_plain):
        modes = first_order_modes(target.rule.fails, target.rule.given, parts, timeline)
        betas, alphas = np.array([mode.beta for mode in modes]), np.array([mode.alpha for mode in modes])
        if modes:
            sources[target.key] = Source(betas, alphas, index_changes(modes, states))
        if not modes or target.beta - _JOINT_BELOW < betas.min() < target.beta + _NEAR_ABOVE:
            event = event_of(target.rule, parts, timeline, run.named(f"{run.label}, {target.key}"))
            estimates[target.key] = event.outcome.estimate
    return estimates, sources


def _own_modes(name: str, part: Part) -> Source:
    modes = part.state.modes_ahead()
    sensitivity = cache(partial(part.state.sensitivity_of, modes))  # a survey with no free size needs none
    betas, alphas = np.array([mode.beta for mode in modes]), np.array([mode.alpha for mode in modes])
    return Source(
        betas,
        part.embedding.lift(alphas),
        lambda new: sensitivity().towards(new[name]),
        lambda new, groups: sensitivity().towards_by_group(new[name], groups),
    )


class Trends:
    """Which way each size has moved each check's modes, in all the designs that were surveyed."""

    def __init__(self) -> None:
        self._helps: dict[str, Mask] = {}  # by source: the sizes whose growth has raised any of its modes' indices
        self._harms: dict[str, Mask] = {}

    def add(self, survey: Survey) -> None:
        for name, modes in survey.modes.items():
            noise = _NOISE * np.abs(modes.slopes).max(axis=1, keepdims=True)
            self._helps[name] = (modes.slopes > noise).any(axis=0) | self._helps.get(name, False)
            self._harms[name] = (modes.slopes < -noise).any(axis=0) | self._harms.get(name, False)

    def senses(self, sources: Sequence[str]) -> Array | None:
        """By size, 1 if it only helps these modes, -1 if it only harms, and else 0. None if any does both."""
        seen = [name for name in sources if name in self._helps]
        helps = np.any([self._helps[name] for name in seen], axis=0)
        harms = np.any([self._harms[name] for name in seen], axis=0)
        return None if not seen or (helps & harms).any() else 1.0 * helps - harms
