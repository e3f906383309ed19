"""List every collapse mechanism: each is a minimal set of yielding sections that meets all closure equations.

No such set reaches into two independent parts, so each part is listed by itself, and their counts only add up.
"""

from dataclasses import dataclass, replace

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.mechanisms.circuits import MOST_COLUMNS, circuits
from trussrel.mechanics.mechanisms.closure import ZERO, all_self_stresses, independent_parts
from trussrel.mechanics.model import yield_surface
from trussrel.mechanics.model.case import Case, Solution
from trussrel.mechanics.model.yield_surface import FACE_SLOTS, LAST, MIDDLE, Facets, split_number

_MOST_SECTIONS = 400
_MOST_FORCES = 600  # of one part
_MOST_MECHANISMS = 1500  # each counted once for its two directions


@dataclass(frozen=True, eq=False)
class Listing:
    mechanisms: list[Solution]  # in both directions, with any span hinge at mid-span
    self_stresses: Array


def enumerate_mechanisms(case: Case, most: int = _MOST_MECHANISMS) -> Listing | None:
    """None if there are too many to list. Members whose resultants interact are taken to yield in bending alone."""
    skeleton, is_moment = case.skeleton, case.skeleton.element.is_bending
    hinges = (yield_surface.yielding_resultants(skeleton) & is_moment).any(axis=1, keepdims=True)
    in_bending = replace(skeleton, limited=skeleton.limited & (is_moment | ~hinges))
    facets = yield_surface.all_facets(in_bending, every=MIDDLE)[::2]  # the next face is the opposite sense
    if yield_surface.has_interaction(skeleton):
        facets = facets[~yield_surface.Facets(case, facets).is_shear]
    # A hinge with two moments has too many axes.
    if len(facets) > _MOST_SECTIONS or yield_surface.has_interaction(in_bending):
        return None
    if skeleton.diaphragms or skeleton.freedoms.spins.size:  # the graph has no edges for what those hold
        return None
    parts, members = independent_parts(case), yield_surface.owners(skeleton, facets)
    groups = [np.isin(members, part.members) for part in parts]
    if any(group.sum() > MOST_COLUMNS for group in groups):
        return None
    if any(len(part.members) * skeleton.width > _MOST_FORCES for part in parts):
        return None
    stresses = all_self_stresses(parts, skeleton)
    if len(stresses) != skeleton.redundancy:  # the geometry is too nearly degenerate to tell
        return None

    unit = Facets(Case(skeleton, np.ones(len(case.values))), facets)
    arms = (unit.faces * unit.arms).sum(axis=1)
    equations = (unit.matrix @ stresses.T).T / arms
    flows = [np.eye(len(facets))[~np.any([members < 0, *groups], axis=0)]]  # a determinate section fails alone
    for group in groups:
        own = circuits(equations[:, group], most)
        if own is None:
            return None
        flows.append(own @ np.eye(len(facets))[group])
    if sum(map(len, flows)) > most:
        return None
    return Listing(_mechanisms(case, facets, np.vstack(flows) / arms), stresses)


def _mechanisms(case: Case, facets: Indices, rates: Array) -> list[Solution]:
    """From rows of plastic rates at the sections. One that needs a sense in which a bar cannot yield is left out."""
    if not len(rates):
        return []
    both = Facets(case, np.concatenate([facets, facets + 1]))
    capacities = both.capacities[both.faces != 0]
    shapes = Facets(Case(case.skeleton, np.ones(len(case.values))), facets).matrix
    velocities = case.respond_to_flow(shapes.T @ rates.T)[0].T
    mechanisms, no_forces = [], np.zeros(case.skeleton.force_count)
    for sign in (1, -1):
        for own, motion in zip(sign * rates, sign * velocities, strict=True):
            sections = np.flatnonzero(own)
            chosen = sections + len(facets) * (own[sections] < 0)
            multipliers = np.abs(own[sections]) * capacities[chosen]
            if np.isfinite(multipliers).all():
                mechanisms.append(Solution(motion, no_forces, both.numbers[chosen], multipliers))
    return mechanisms


def place_span_hinges(mechanism: Solution, case: Case, stresses: Array) -> Solution | None:
    """Move each span hinge of a mechanism to where its load factor in `case` is least. None if none can move."""
    numbers, best = mechanism.facets.copy(), None
    in_span = (split_number(numbers)[1] % LAST != 0) & (yield_surface.bending_senses(case.skeleton, numbers) != 0)
    spans = np.flatnonzero(in_span).tolist()
    for span in spans * min(len(spans), 2):  # hinges that depend on each other get a second turn
        trials = np.tile(numbers, (LAST - 1, 1))
        trials[:, span] += (np.arange(1, LAST) - split_number(numbers)[1][span]) * FACE_SLOTS
        facets = Facets(case, trials.ravel())
        closure = np.vstack([(facets.matrix @ stresses.T).T, np.zeros(trials.size)]).reshape(-1, *trials.shape)
        flows = np.linalg.svd(closure.transpose(1, 0, 2))[2][:, -1]
        flows /= flows.sum(axis=1, keepdims=True)
        closes = np.abs(np.einsum("rtp,tp->tr", closure, flows)).max(axis=1) <= ZERO * np.abs(closure).max()
        power = (flows * facets.utilisation(case.elastic_response[1]).reshape(trials.shape)).sum(axis=1)
        power[~closes | (flows < -ZERO).any(axis=1)] = -np.inf
        if np.isfinite(power.max()):
            numbers, best = trials[power.argmax()], np.maximum(flows[power.argmax()], 0)
    if best is None:
        return None
    velocities = case.respond_to_flow(Facets(case, numbers).matrix.T @ best)[0]
    return Solution(velocities, mechanism.forces, numbers, best)
