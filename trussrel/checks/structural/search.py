"""Find a structure's modes: list its mechanisms if they are few, and else follow the structure to where it fails.

A mechanism's margin gives its design point at once. Any other mode is a sequence of bars that drop, perhaps none, and
then the failure of what is left. It happens where the load factor of each of these events is under 1, so its design
point is that of their intersection (Murotsu et al.), which is found from tangent to tangent.
"""

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.checks.structural.catalogue import Catalogue, Entry, design_points, joint_design_point
from trussrel.checks.structural.sampled import SampledStructure
from trussrel.checks.structural.tangents import tangents
from trussrel.mechanics.mechanisms.enumeration import enumerate_mechanisms, place_span_hinges
from trussrel.mechanics.mechanisms.flow import Flow
from trussrel.mechanics.model.case import Solution
from trussrel.mechanics.model.critical import Critical
from trussrel.mechanics.model.solver import CLOSE, FIRST_YIELD, Failure
from trussrel.mechanics.model.yield_surface import LAST, places, split_number
from trussrel.reliability.limit_state import VERY_COSTLY, Mode
from trussrel.reliability.points.form import design_point
from trussrel.reliability.run import Run
from trussrel.structures.margins import (
    Margin,
    cut_margins,
    elastic_margins,
    listed_margin,
    mechanism_margin,
    tangent_margin,
)

_CHUNK = 32
_RELEVANT = 1.5  # a mode this far in beta from the weakest has under 1% of its probability
_MOST_STEPS, _CUTS_FROM = 10, 3
_SETTLED = 0.01  # the last step towards a design point
_ON_SURFACE = 2e-4  # of the load factor
_CLEARLY_LESS = 0.1  # in beta
# For all tangents by differences: nominal microseconds, solves, and the modes that they may find.
_BUDGET, _LEAST_SOLVES, _MOST_SOLVES, _MOST_MODES = 2e6, 1200, 12_000, 60


class Search:
    """Fills the catalogue of a limit state."""

    def __init__(self, state: SampledStructure, catalogue: Catalogue) -> None:
        self.state, self.space, self.assembly, self.catalogue = state, state.space, state.assembly, catalogue
        self._tried: list[tuple[int, Array]] = []  # where searches for a displacement's design point began and ended
        self._seen: set[bytes] = set()
        self._solves_left = float(np.clip(_BUDGET / state.cost, _LEAST_SOLVES, _MOST_SOLVES))
        self._least_unfinished = np.inf  # the index at which a search last stood that ran out of steps

    @property
    def has_lost_a_mode(self) -> bool:
        return self._least_unfinished < self.catalogue.least_beta - _CLEARLY_LESS

    def _is_within(self, mode: Mode, reach: float) -> bool:
        return mode.beta < max(self.catalogue.least_beta, 0) + reach

    @property
    def _width(self) -> int:
        """How many starts a search follows at a time."""
        return int(np.clip(2 * VERY_COSTLY / self.state.cost, 2, _CHUNK))

    def list_mechanisms(self) -> bool:
        nominal = self.assembly.nominal
        listing = enumerate_mechanisms(nominal)
        if listing is None:
            return False
        entries, sources = [], []
        for mechanism in listing.mechanisms:
            margin = listed_margin(self.assembly, mechanism, nominal)
            if margin and self.catalogue.is_new(margin):
                entries.append(Entry.of(margin, nominal, mechanism))
                sources.append(mechanism)
        self.catalogue.add_mechanisms(entries, within=math.inf)
        source = dict(zip(entries, sources, strict=True))
        spanned = [(m, source[e]) for m, e in self.catalogue.found if (split_number(e.flow.facets)[1] % LAST).any()]
        for _ in range(2 if nominal.skeleton.pieces.curved.any() else 0):  # the design point moves with the hinge
            spanned = self._move_span_hinges(spanned[:100], listing.self_stresses)
        return True

    def _move_span_hinges(
        self, spanned: Sequence[tuple[Mode, Solution]], stresses: Array
    ) -> list[tuple[Mode, Solution]]:
        entries, moved = [], []
        for mode, mechanism in spanned:
            case = self.assembly.case_at_point(mode.point)
            placed = place_span_hinges(mechanism, case, stresses)
            if placed and (margin := listed_margin(self.assembly, placed, case)) and self.catalogue.is_new(margin):
                entries.append(Entry.of(margin, case, placed))
                moved.append(placed)
        self.catalogue.add_mechanisms(entries, within=math.inf)
        source = dict(zip(entries, moved, strict=True))
        return [(mode, source[entry]) for mode, entry in self.catalogue.found if entry in source]

    def from_starts(self, run: Run) -> None:
        """Start from the means, the hinge patterns, every variable both ways, the graph's cuts and first yields."""
        patterns = [mode.point for mode, _ in self.catalogue.distinct() if self._is_within(mode, 2 * _RELEVANT)]
        self.follow(np.vstack([np.zeros(self.space.size), *patterns]))
        for chunk in np.array_split(np.arange(len(self.space.variables)), 1 + len(self.space.variables) // _CHUNK):
            axes = self.space.from_leading(4.5 * (np.arange(len(self.space.variables)) == chunk[:, None]))
            self.follow(np.vstack([axes, -axes]))
        self.follow(self._starts(list(islice(cut_margins(self.assembly), self._width))))
        margins, quiet = elastic_margins(self.assembly, self.state.monitored), 0
        while quiet < max(1, min(12, 2500 / self.state.cost)) and (chunk_margins := list(islice(margins, self._width))):
            run.tell(f"searching for failure modes, {len(self.catalogue.found)} so far")
            starts = self._starts(chunk_margins)
            quiet = 0 if self.follow(starts) else quiet + (1 if len(starts) else 4)
            if len(self.catalogue.found) >= self.catalogue.capacity:
                self.state.is_trusted = False  # there may be many more, so a scout has to look
                break

    def _starts(self, margins: Sequence[Margin]) -> Array:
        """Towards the design points of those margins that may matter."""
        least = min(max(self.catalogue.least_beta, 0.0), 8.0)
        modes = [mode for mode in design_points(self.assembly, margins, roughly=True) if mode]
        starts = [max(mode.beta, least) * mode.alpha for mode in modes if mode.beta < least + 2 * _RELEVANT]
        return np.reshape(starts, (len(starts), self.space.size))

    def follow(self, points: Array, most: int = _CHUNK) -> bool:
        """Learn the modes at some points, then at their design points, and so on. True if any of them matters."""
        matters, rounds = False, 3 if not self.state.is_smooth else 6 if self.state.cost < VERY_COSTLY else 2
        for _ in range(rounds if len(points) and not self._is_spent else 0):
            new = self.learn_from(points, self.state.failures(points), most)
            leading = [mode.point for mode in new if self._is_within(mode, _RELEVANT)][: self._width]
            if not leading:
                break
            # Just beyond the design point of a sequence, another may come first.
            matters, points = True, np.array(leading) * (1.01 if self.assembly.skeleton.loses_strength else 1.0)
        return matters

    @property
    def _is_spent(self) -> bool:
        return not self.state.is_smooth and (self._solves_left <= 0 or len(self.catalogue.found) >= _MOST_MODES)

    def learn_from(self, points: Array, failures: Sequence[Failure | None], most: int = _CHUNK) -> list[Mode]:
        """From all mechanisms among these, and from so many of the other failures."""
        pairs = [(point, failure) for point, failure in zip(points, failures, strict=True) if failure is not None]
        exact = [(point, failure) for point, failure in pairs if isinstance(failure, Critical)]
        new = self._add_mechanisms([(point, critical) for point, critical in exact if critical.is_collapse])
        new += self._add_spent([(point, critical) for point, critical in exact if critical.spent is not None])
        new += self._search_displacements([critical for _, critical in exact if critical.is_by_displacement][:most])
        inexact = (pair for pair in pairs if not isinstance(pair[1], Critical))
        others = (pair for pair in inexact if not self._is_spent and self._is_new(pair[1]))
        return [*new, *filter(None, (self._search_by_differences(*pair) for pair in islice(others, most)))]

    def _add_mechanisms(self, pairs: Sequence[tuple[Array, Critical]]) -> list[Mode]:
        entries, starts, before = [], [], self.catalogue.without_point
        for point, critical in (pair for pair in pairs if self.catalogue.is_new_flow(pair[1].virtual)):
            margin = mechanism_margin(self.assembly, gradient := critical.gradient())
            if not critical.is_balanced(gradient):
                self.state.dead_ends += 1
            elif self.catalogue.is_new(margin):
                entries.append(Entry.of(margin, critical.case, critical.virtual))
                starts.append(point)
        new = self.catalogue.add_mechanisms(entries, np.array(starts)) if entries else []
        self.state.dead_ends += self.catalogue.without_point - before
        return new

    def _add_spent(self, pairs: Sequence[tuple[Array, Critical]]) -> list[Mode]:
        """From tangent to tangent, all at once. A design point counts once a hinge is spent there too.

        Where the tangents alternate at a kink, the earlier ones stay as cuts.
        """
        new: list[Mode] = []
        walks = [(point, critical, list[Margin]()) for point, critical in pairs]
        for step in range(_MOST_STEPS):
            entries, starts = [], []
            for point, critical, earlier in walks:
                if self.catalogue.is_new(tangent := self._tangent(critical)) or earlier:
                    entries.append(Entry.of_spent([tangent, *(earlier if step >= _CUTS_FROM else [])], critical))
                    starts.append(point)
            modes = self._design_points(entries, starts)
            near = [(m, e) for m, e in zip(modes, entries, strict=True) if m and self._is_within(m, 2 * _RELEVANT)]
            if not near:
                break
            borne_out, walks = [], []
            for (mode, entry), own in zip(near, self.state.failures(np.array([m.point for m, _ in near])), strict=True):
                if own is None or own.spent is None:
                    continue
                if own.factor < 1 + _ON_SURFACE:
                    borne_out.append((mode, entry))
                else:
                    walks.append((mode.point, own, list(entry.margins)))
            new += self.catalogue.keep(borne_out)
        else:
            self.state.dead_ends += len(walks)
        return new

    def _design_points(self, entries: Sequence[Entry], starts: Sequence[Array]) -> list[Mode | None]:
        if any(len(entry.margins) > 1 for entry in entries):
            return [joint_design_point(self.assembly, e.margins, s) for e, s in zip(entries, starts, strict=True)]
        return design_points(self.assembly, [entry.margins[0] for entry in entries], np.array(starts))

    def _reading(self, failure: Failure) -> float:
        return float(self.state.solver.monitored @ failure.state.displacements)

    def _sense(self, failure: Failure) -> int:
        return 1 if self._reading(failure) > 0 else -1

    def _tangent(self, critical: Critical) -> Margin:
        limit = abs(self._reading(critical))
        return tangent_margin(self.assembly, critical.gradient(), critical.case, limit, critical.by_limit)

    def _search_displacements(self, criticals: Sequence[Critical]) -> list[Mode]:
        """Where their tangents lead in a direction that is new."""
        guesses = design_points(self.assembly, list(map(self._tangent, criticals)), roughly=True)
        self.state.dead_ends += guesses.count(None)
        starts = [(guess, self._sense(own)) for guess, own in zip(guesses, criticals, strict=True) if guess]
        new = []
        for guess, sense in sorted(starts, key=lambda start: start[0].beta):
            is_tried = any(own == sense and alpha @ guess.alpha > 0.9 for own, alpha in self._tried)
            if self._is_within(guess, 2 * _RELEVANT) and not is_tried:
                new += self._search_by_gradients(guess, sense)
        return new

    def _search_by_gradients(self, guess: Mode, sense: int) -> list[Mode]:
        def log_factor(u: Array) -> tuple[Array, Array]:
            self.state.evaluations += 1
            return self.state.smooth_margins(u[None], sense)

        self._tried.append((sense, guess.alpha))
        origin_fails = bool(log_factor(np.zeros(self.space.size))[0][0] < 0)
        if (mode := design_point(log_factor, guess.point, origin_fails, tolerance=1e-6)) is None:
            self.state.dead_ends += 1
            return []
        self._tried.append((sense, mode.alpha))
        [critical] = self.state.failures(mode.point[None], sense)
        if critical is None or not critical.is_by_displacement:
            return self.learn_from(mode.point[None], [critical])

        def is_alike(known: Mode, entry: Entry) -> bool:
            return entry.sense == sense and bool(known.alpha @ mode.alpha > 0.995)

        if any(is_alike(known, entry) and known.beta < mode.beta + 1e-4 for known, entry in self.catalogue.found):
            return []
        self.catalogue.add(mode, Entry.of(self._tangent(critical), critical.case, critical.state, sense), is_alike)
        return [mode]

    def _key(self, failure: Failure) -> bytes:
        """The same for failures that are one mode: by the bars that drop, or else by the sections that yield."""
        facets = failure.facets[-1:] if self.state.solver.event == FIRST_YIELD else failure.facets
        facets = facets if failure.spent is None else np.array([failure.spent])
        dropped, is_reached = failure.state.dropped, len(failure.facets) > len(failure.state.facets)
        sections = dropped if len(dropped) else np.unique(places(self.assembly.skeleton, facets))
        kind = np.array([len(dropped) > 0, self._reading(failure) > 0, is_reached, failure.is_collapse])
        return sections.tobytes() + kind.tobytes()

    def _is_new(self, failure: Failure) -> bool:
        is_new = bool(self._key(failure) not in self._seen and 0 < failure.factor < np.inf)
        self._seen.add(self._key(failure))
        return is_new

    def _search_by_differences(self, point: Array, first: Failure) -> Mode | None:
        """Where the tangents alternate at a kink, the earlier ones stay as cuts."""
        drops, cuts = first.state.dropped, list[Margin]()
        failure = self.state.failures(point[None], 0, first, CLOSE)[0] if len(drops) else first
        for step in range(_MOST_STEPS):
            margins, solves = tangents(self.state, point, failure) if failure else ([], 0)
            self._solves_left -= solves * (1 + len(drops) / 4)
            cuts = margins + (cuts if step >= _CUTS_FROM else [])
            mode = joint_design_point(self.assembly, cuts, point) if margins else None
            if mode is None or not self._is_within(mode, 2 * _RELEVANT) or self._is_known(mode, drops):
                return None
            moved, point = np.linalg.norm(mode.point - point), mode.point
            [failure] = self.state.failures(point[None], 0, first, CLOSE)
            if failure and moved < _SETTLED * max(1, abs(mode.beta)):
                return self._add(mode, cuts, failure)
        self._least_unfinished = min(self._least_unfinished, mode.beta if mode else np.inf)
        return None

    def _is_known(self, mode: Mode, drops: Indices) -> bool:
        """Sequences that differ only in what follows by itself share their design point."""
        return any(
            known.alpha @ mode.alpha > (0.9999 if len(drops) else 0.999)
            and known.beta < mode.beta + 0.002
            and entry.failure is not None
            and np.array_equal(entry.failure.state.dropped[:1], drops[:1])
            for known, entry in self.catalogue.found
        )

    def _add(self, mode: Mode, margins: Sequence[Margin], failure: Failure) -> Mode:
        """Of the modes with one key, the likeliest stays. Any that this one leaves far behind go."""
        key, reach = self._key(failure), max(mode.beta, 0) + 2 * _RELEVANT
        self._seen.add(key)
        if not any(entry.sections == key and known.beta <= mode.beta for known, entry in self.catalogue.found):
            flow = Flow.of(self.assembly.nominal, failure.state)
            entry = Entry(margins, flow, failure.state.displacements, key, failure=failure)
            self.catalogue.add(mode, entry, lambda known, old: old.sections == key or known.beta >= reach)
        return mode
