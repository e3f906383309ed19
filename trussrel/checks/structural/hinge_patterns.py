"""Give each hinge pattern of the member graph its design point under axial-moment interaction."""

from __future__ import annotations

import math

import numpy as np

from trussrel.arrays import Array
from trussrel.checks.structural.catalogue import Catalogue, Entry, design_points
from trussrel.errors import AnalysisError
from trussrel.mechanics.mechanisms.enumeration import enumerate_mechanisms
from trussrel.mechanics.mechanisms.patterns import Pattern, collapse_at, pattern_of
from trussrel.mechanics.model.yield_surface import Facets, all_facets, places
from trussrel.structures.assembly import Assembly
from trussrel.structures.margins import listed_margin, mechanism_margin

_MOST_PATTERNS = 300  # each counted once for its two directions
_FARTHEST_START = 5.0  # in beta
_MOST_REFINED, _MOST_STEPS = 40, 8
_SETTLED = 0.05  # the last step towards a design point


def try_hinge_patterns(catalogue: Catalogue) -> bool:
    """Add the likeliest to the catalogue. True if all were tried, and false if they are too many or a program failed."""
    assembly, nominal = catalogue.assembly, catalogue.assembly.nominal
    listing = enumerate_mechanisms(nominal, _MOST_PATTERNS)
    if listing is None:
        return False
    loaded = [(own, margin) for own in listing.mechanisms if (margin := listed_margin(assembly, own, nominal))]
    catalogue.patterns = [Pattern.of(nominal, mechanism) for mechanism, _ in loaded]
    in_bending = design_points(assembly, [margin for _, margin in loaded], roughly=True)
    origin = np.zeros(assembly.space.size)
    starts = [np.clip(mode.beta, 0, _FARTHEST_START) * mode.alpha if mode else origin for mode in in_bending]
    try:
        found = _design_points(assembly, dict(zip(catalogue.patterns, starts, strict=True)), listing.self_stresses)
    except AnalysisError:
        return False
    found = [(entry, point) for entry, point in found if catalogue.is_new(entry.margin)]
    catalogue.add_mechanisms([entry for entry, _ in found], np.array([point for _, point in found]), within=math.inf)
    return True


def _design_points(assembly: Assembly, points: dict[Pattern, Array], stresses: Array) -> list[tuple[Entry, Array]]:
    """From the limit state of each pattern at a point to the design point of its margin, until that stays."""
    skeleton, facets = assembly.skeleton, all_facets(assembly.skeleton)
    sections, found = places(skeleton, facets), {}
    for _ in range(_MOST_STEPS):
        entries = {}
        for pattern, point in points.items():
            case = assembly.case_of(assembly.terms.evaluate(assembly.space.physical(point[None]))[0])
            critical = collapse_at(Facets(case, facets[np.isin(sections, list(pattern.deformations))]), stresses)
            found.pop(pattern, None)
            if critical:
                entry = Entry.of(mechanism_margin(assembly, critical.gradient()), critical.case, critical.virtual)
                if pattern_of(skeleton, entry.flow, [pattern]):  # or else it has turned into another
                    entries[pattern] = entry
        modes = design_points(assembly, [entry.margin for entry in entries.values()], roughly=True)
        ranked = sorted(((m, p) for m, p in zip(modes, entries, strict=True) if m), key=lambda pair: pair[0].beta)
        reached = {pattern: mode.point for mode, pattern in ranked[:_MOST_REFINED]}
        found |= {pattern: (entries[pattern], point) for pattern, point in reached.items()}
        points = {p: point for p, point in reached.items() if np.linalg.norm(point - points[p]) > _SETTLED}
    return list(found.values())
