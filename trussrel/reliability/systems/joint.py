"""Joint design points: the likeliest way in which all verdicts of a cut set come true.

    minimise |z|  subject to  g_i(z) <= 0 for the checks that fail,  g_j(z) >= 0 for those that do not

It is solved first on the tangent planes of the checks' own modes, and from there on the checks themselves.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, product

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.reliability.limit_state import LimitState, Mode
from trussrel.reliability.points.form import design_point
from trussrel.reliability.systems.episodes import Episode, Shift, patterns
from trussrel.reliability.systems.rules import CutSet, Verdict
from trussrel.reliability.systems.series import Part
from trussrel.reliability.systems.timeline import Timeline, largest_of

_MOST_STARTS, _MOST_SEARCHES, _LEAST_SEARCHES = 150, 30, 3
_MOST_COMBINATIONS, _MOST_SIDES = 16, 6
_MOST_TURNED, _MOST_TURNS = 4, 5  # design points, and variables at each
_RIDGE = 7.0  # in beta squared
_SEARCH_BUDGET = 3e5  # nominal microseconds for one gradient of all searches
_NEGLIGIBLE = 28.0  # in beta squared: a millionth of the probability
_STEP, _TOLERANCE = 1e-3, 1e-4

Tangent = Callable[[Array], tuple[Array, Array]]  # from the whole's u to margins, and a row of gradient for each


@dataclass(frozen=True, eq=False)
class Joint:
    """A design point in the space of an episode. One that is not `settled` only guides the sampling."""

    cut_set: CutSet
    episode: Episode
    sources: Mapping[str, Mode]  # the own mode of each check that fails here
    mode: Mode
    settled: bool = False

    @property
    def values(self) -> Array:
        return self.episode.values(self.mode.point, self.mode.alpha)[0]

    @property
    def shift(self) -> Shift:
        whole = self.episode.shift(self.values)
        return whole if self.mode.beta > 0 else Shift(np.zeros_like(whole.centre))

    def by_variable(self) -> tuple[Array, Array]:
        """Each variable's value at the instant at which it matters most, and its alpha over all instants."""
        places = np.array([own for _, own in self.episode.instants])
        chosen = places[np.abs(self.mode.alpha[places]).argmax(axis=0), np.arange(places.shape[1])]
        squares = [np.sum(self.mode.alpha[np.unique(column)] ** 2) for column in places.T]
        return self.values[chosen], np.sign(self.mode.alpha[chosen]) * np.sqrt(squares)

    def instants_of(self, verdict: Verdict, part: Part) -> list[Indices]:
        """The places of a check's variables: where it fails, or wherever it has to hold."""
        if not verdict.fails and self.episode.timeline.depth_of(part.embedding):
            return [places for _, places in self.episode.instants]
        return [self.episode.places(verdict.check)]

    def tangent(self, check: str, part: Part) -> Mode | None:
        """The plane of a check at the instant at which it fails."""
        if check not in self.sources or not self.settled:
            return self.sources.get(check)
        u = part.embedding.restrict(self.values[self.episode.places(check)])
        [value], [gradient] = slope_at(part.state, u)
        if not (np.isfinite(value) and 0 < (length := float(np.linalg.norm(gradient))) < np.inf):
            return self.sources[check]
        return Mode(float(value - gradient @ u) / length, -gradient / length)


def slope_at(state: LimitState, u: Array) -> tuple[Array, Array]:
    """One margin and its gradient: the state's own, or central differences."""
    if state.is_smooth:
        return state.smooth_margins(u[None])
    steps = _STEP * np.eye(len(u))
    values = state.fine_margins(np.vstack([u, u + steps, u - steps]))
    with np.errstate(invalid="ignore"):
        return values[:1], (values[1 : len(u) + 1] - values[len(u) + 1 :])[None] / (2 * _STEP)


def _surface(part: Part, u: Array) -> tuple[Array, Array]:
    if not np.abs(u).max() < 40:  # a trial step, which no check need be able to judge
        return np.full(1, np.nan), np.full((1, len(u)), np.nan)
    values, gradients = slope_at(part.state, part.embedding.restrict(u))
    return values, part.embedding.lift(gradients)


def _planes(part: Part, modes: Sequence[Mode]) -> Tangent:
    betas, alphas = np.array([mode.beta for mode in modes]), part.embedding.lift(np.array([m.alpha for m in modes]))
    return lambda u: (betas - alphas @ u, -alphas)


def _with_trace(found: Mode, before: Mode) -> Mode:
    """A check that fails anyway in its worst interval drops out of alpha. A trace of it keeps that the worst."""
    idle = np.where(np.abs(found.alpha) < 1e-7, before.alpha, 0.0)
    return Mode(found.beta, found.alpha + 1e-5 * idle / np.linalg.norm(idle)) if idle.any() else found


class _Search:
    def __init__(self, parts: Mapping[str, Part], timeline: Timeline) -> None:
        self.parts, self.timeline = parts, timeline
        self.modes = {name: sorted(self._own(p), key=partial(self._rough, p)) for name, p in parts.items()}

    @staticmethod
    def _own(part: Part) -> list[Mode]:
        if modes := part.state.listed_modes() or part.state.modes:
            return modes
        if part.state.space.size and np.isfinite(part.outcome.estimate.beta):
            [value], [gradient] = slope_at(part.state, np.zeros(part.state.space.size))
            if np.isfinite(value) and 0 < (length := float(np.linalg.norm(gradient))) < np.inf:
                return [Mode(value / length, -gradient / length)]
        return []

    def _rough(self, part: Part, mode: Mode) -> float:
        """Its index with each level at its median maximum."""
        squares = [np.sum(part.embedding.lift(mode.alpha)[columns] ** 2) for columns in self.timeline.columns]
        return float(
            mode.beta - np.sqrt(np.cumsum(squares[::-1])[::-1]) @ largest_of(np.array(self.timeline.splits), 0)
        )

    def starts(self, cut_set: CutSet) -> Iterator[tuple[float, Joint]]:
        failing = sorted(verdict.check for verdict in cut_set if verdict.fails)
        renewing = tuple(name for name in failing if self.timeline.depth_of(self.parts[name].embedding))
        each = _MOST_STARTS if len(failing) == 1 else max(round(_MOST_COMBINATIONS ** (1 / max(len(failing), 1))), 2)
        choices = product(*(self.modes[name][:each] for name in failing))
        episodes = [Episode(self.timeline, one) for one in islice(patterns(renewing, self.timeline.splits[1:]), 12)]
        for modes in islice(choices, max(each, _MOST_COMBINATIONS)):
            sources = dict(zip(failing, modes, strict=True))
            rough = [max(self._rough(self.parts[name], mode), 0) for name, mode in sources.items()]
            for episode in episodes:
                alpha = np.zeros(episode.size)
                for name, mode in sources.items():
                    alpha[episode.places(name)] += self.parts[name].embedding.lift(mode.alpha)
                yield float(np.linalg.norm(rough)), Joint(cut_set, episode, sources, Mode(0.0, alpha))

    def _solved(self, start: Joint, tangents: Mapping[str, Tangent]) -> Mode | None:
        """The worst intervals depend on alpha, so the search is repeated until that stays."""
        episode, mode = start.episode, start.mode

        def margins(alpha: Array, z: Array) -> tuple[Array, Array]:
            (u, stretches), values, rows = episode.values(z, alpha), [], []
            for verdict in sorted(own for own in start.cut_set if own.check in tangents):
                sign = 1 if verdict.fails else -1
                for places in start.instants_of(verdict, self.parts[verdict.check]):
                    own, gradients = tangents[verdict.check](u[places])
                    values.append(sign * own)
                    rows.append(np.zeros((len(own), episode.size)))
                    rows[-1][:, places] = sign * gradients
            return np.concatenate(values), episode.by_z(np.vstack(rows), stretches)

        for _ in range(8 if tangents else 0):
            at_origin = margins(mode.alpha, np.zeros(episode.size))[0]
            holds = bool((at_origin < 0).all())
            if holds and len(at_origin) > 1:
                return None
            before, found = mode, design_point(partial(margins, mode.alpha), mode.point, holds, _TOLERANCE)
            if found is None or not self.timeline.depth:
                return found
            mode = _with_trace(found, before) if len(start.sources) > 1 else found
            if np.linalg.norm(mode.alpha - before.alpha) < 3e-3:
                return mode
        return None

    def on_planes(self, start: Joint) -> Joint | None:
        tangents = {name: _planes(self.parts[name], [mode]) for name, mode in start.sources.items()}
        for name in (own.check for own in start.cut_set if not own.fails and self.modes[own.check]):
            tangents[name] = _planes(self.parts[name], self.modes[name][:_MOST_SIDES])
        mode = self._solved(start, tangents)
        if mode is None:  # planes may contradict each other where the surfaces do not
            mode = self._solved(start, {name: tangents[name] for name in start.sources})
        return None if mode is None else replace(start, mode=mode)

    def as_it_is(self, start: Joint) -> Joint | None:
        """A check's own design point, if nothing else in the cut set moves it."""
        if len(start.sources) != 1:
            return None
        [(name, own)], point = start.sources.items(), np.zeros(start.episode.size)
        part, places = self.parts[name], start.episode.places(name)
        if own not in part.state.modes or any(
            self.timeline.depth_of(self.parts[v.check].embedding) for v in start.cut_set
        ):
            return None
        point[places] = alpha = part.embedding.lift(own.alpha)
        others = [self.parts[verdict.check] for verdict in start.cut_set if not verdict.fails]
        if any(other.state.fails(other.embedding.restrict(own.beta * alpha[None]))[0] for other in others):
            return None
        return replace(start, mode=Mode(own.beta, point), settled=True)

    def on_surfaces(self, start: Joint) -> Joint | None:
        mode = self._solved(start, {own.check: partial(_surface, self.parts[own.check]) for own in start.cut_set})
        if mode is None:
            return None
        u, sources = replace(start, mode=mode).values, {}
        for name in start.sources:  # it may have slid to another of the check's modes
            planes = _planes(self.parts[name], self.modes[name])(u[start.episode.places(name)])[0]
            sources[name] = self.modes[name][int(planes.argmin())]
        return Joint(start.cut_set, start.episode, sources, mode, True)

    def turns(self, joint: Joint) -> Iterator[Joint]:
        """Failing points at which another variable leads. Over a period, skewed loads make a long ridge of them."""
        space, alpha = self.timeline.space, joint.mode.alpha
        places = np.array([own for _, own in joint.episode.instants])
        variables = [np.unique(places[:, columns]) for columns in space.slices.values()]
        sizes = [float(np.linalg.norm(alpha[own])) for own in variables]
        for size, own in sorted(zip(sizes, variables, strict=True), key=lambda pair: -pair[0])[:_MOST_TURNS]:
            for weight in (0.45, 1.5) if 0.02 < size < 0.75 else ():
                turned = alpha.copy()
                turned[own] *= 1 + weight / size
                if failing := self._first_failing(joint, turned / np.linalg.norm(turned)):
                    yield failing

    def _first_failing(self, joint: Joint, alpha: Array) -> Joint | None:
        """Along a direction, if that is not much further than the design point."""
        radii = np.sqrt(joint.mode.beta**2 + np.linspace(0, _RIDGE, 15))
        u = np.array([joint.episode.values(radius * alpha, alpha)[0] for radius in radii])
        failed = np.ones(len(radii), bool)
        for name in joint.sources:
            part = self.parts[name]
            failed &= part.state.fails(part.embedding.restrict(u[:, joint.episode.places(name)]))
        return replace(joint, mode=Mode(radii[failed.argmax()], alpha), settled=False) if failed.any() else None

    def searches(self) -> int:
        cost = sum(p.state.cost * (3 if p.state.is_smooth else 2 * p.state.space.size) for p in self.parts.values())
        return int(np.clip(_SEARCH_BUDGET / max(cost, 1), _LEAST_SEARCHES, _MOST_SEARCHES))


def _is_known(joint: Joint, others: Sequence[Joint], within: float) -> bool:
    return any(
        other.cut_set == joint.cut_set
        and other.episode.pattern == joint.episode.pattern
        and np.linalg.norm(other.mode.point - joint.mode.point) < within
        for other in others
    )


def joint_points(cut_sets: Sequence[CutSet], parts: Mapping[str, Part], timeline: Timeline) -> list[Joint]:
    """By rising beta."""
    if not timeline.space.size:
        return []
    search = _Search({name: parts[name] for name in sorted({v.check for own in cut_sets for v in own})}, timeline)
    starts = sorted((start for own in cut_sets if own for start in search.starts(own)), key=lambda pair: pair[0])
    guesses = [search.as_it_is(start) or search.on_planes(start) for _, start in starts[:_MOST_STARTS]]
    found: list[Joint] = []
    searches = search.searches()
    for guess in sorted(filter(None, guesses), key=lambda joint: joint.mode.beta):
        least = min((max(joint.mode.beta, 0) for joint in found if joint.settled), default=np.inf)
        if not guess.settled and searches and max(guess.mode.beta, 0) ** 2 < least**2 + 2 * _NEGLIGIBLE:
            searches -= 1
            settled = search.on_surfaces(guess)
            if settled and not _is_known(settled, [joint for joint in found if joint.settled], 0.03):
                found.append(settled)
        if guess.settled or not _is_known(guess, found, 0.5):
            found.append(guess)
    leading = sorted((own for own in found if own.settled and own.mode.beta > 0), key=lambda joint: joint.mode.beta)
    turns = [own for joint in leading[: _MOST_TURNED if timeline.depth else 0] for own in search.turns(joint)]
    for start in sorted(turns, key=lambda joint: joint.mode.beta)[: search.searches() // 3 + 1]:
        settled = search.on_surfaces(start)
        if settled and not _is_known(settled, [joint for joint in found if joint.settled], 0.03):
            found.append(settled)
    return sorted([*found, *turns], key=lambda joint: joint.mode.beta)
