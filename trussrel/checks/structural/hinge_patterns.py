"""Give each hinge pattern of the member graph its design point under axial-moment interaction."""

import numpy as np

from trussrel.arrays import Array
from trussrel.checks.structural.catalogue import Catalogue, Entry, design_points
from trussrel.errors import AnalysisError
from trussrel.mechanics.mechanisms.enumeration import Listing, enumerate_mechanisms
from trussrel.mechanics.mechanisms.patterns import Pattern, collapses_by
from trussrel.mechanics.model.case import Case
from trussrel.reliability.limit_state import Mode
from trussrel.structures.assembly import Assembly
from trussrel.structures.margins import listed_margin, mechanism_margin

_MOST_PATTERNS = 300  # each counted once for its two directions
_FARTHEST_START = 5.0  # in beta
_MOST_MOTIONS, _MOST_ALIKE, _MOST_STEPS = 20, 2, 8
_SETTLED = 0.05  # the last step towards a design point


def try_hinge_patterns(catalogue: Catalogue) -> bool:
    """Add the likeliest to the catalogue. False if they are too many to try, or if one could not be solved.

    A pattern's collapse at a point gives a margin, whose design point is the next point.
    """
    assembly, found = catalogue.assembly, dict[Pattern, Entry]()
    listing = enumerate_mechanisms(assembly.nominal, _MOST_PATTERNS)
    if listing is None:
        return False
    points = _starts(assembly, listing)
    catalogue.patterns = moving = list(points)
    for _ in range(_MOST_STEPS):
        if not moving:
            break
        cases = dict(zip(moving, _cases(assembly, [points[pattern] for pattern in moving]), strict=True))
        try:
            criticals = dict(collapses_by(cases, listing.self_stresses))
        except AnalysisError:
            return False
        margins = {pattern: mechanism_margin(assembly, own.gradient()) for pattern, own in criticals.items()}
        modes = design_points(assembly, list(margins.values()), np.array([points[p] for p in margins]))
        reached = _likeliest({pattern: mode for pattern, mode in zip(margins, modes, strict=True) if mode})
        moving = [pattern for pattern, point in reached.items() if np.linalg.norm(point - points[pattern]) > _SETTLED]
        found |= {p: Entry.of(margins[p], criticals[p].case, criticals[p].virtual) for p in reached if p not in moving}
        points |= reached
    new = [p for p, entry in found.items() if catalogue.pattern_of(entry) and catalogue.is_new(entry.margins[0])]
    catalogue.add_mechanisms([found[p] for p in new], np.array([points[p] for p in new]), within=np.inf)
    return not moving


def _starts(assembly: Assembly, listing: Listing) -> dict[Pattern, Array]:
    """Towards each design point in bending alone. Where the loads do no work even there, only a squash could fail."""
    nominal, starts = assembly.nominal, {}
    margins = {own: margin for own in listing.mechanisms if (margin := listed_margin(assembly, own, nominal))}
    modes = design_points(assembly, list(margins.values()), roughly=True)
    points = [np.clip(m.beta, 0, _FARTHEST_START) * m.alpha if m else np.zeros(assembly.space.size) for m in modes]
    for (mechanism, margin), start, case in zip(margins.items(), points, _cases(assembly, points), strict=True):
        demands = margin.by_values * case.values[margin.places]
        if demands[margin.places >= assembly.first_load].sum() > 0:
            starts[Pattern.of(nominal, mechanism)] = start
    return starts


def _likeliest(modes: dict[Pattern, Mode]) -> dict[Pattern, Array]:
    """The design points of the first few patterns of each of the likeliest motions. Their sections break a tie."""
    by_motion: dict[bytes, list[Pattern]] = {}
    for pattern in sorted(modes, key=lambda p: (round(modes[p].beta, 9), -sum(p.deformations))):
        by_motion.setdefault(pattern.motion, []).append(pattern)
    return {p: modes[p].point for alike in list(by_motion.values())[:_MOST_MOTIONS] for p in alike[:_MOST_ALIKE]}


def _cases(assembly: Assembly, points: list[Array]) -> list[Case]:
    terms = assembly.terms.evaluate(assembly.space.physical(np.reshape(points, (-1, assembly.space.size))))
    return [assembly.nominal.sibling(values) for values in assembly.sample(terms)[0]]
