"""Goldfarb and Idnani's dual method: bring in exceeded facets one by one, and keep all multipliers non-negative.

The Gram matrix G = N' Z N of the active facets is held as a Cholesky factor. A facet that depends on the active ones,
with none of them to give way, completes a mechanism and proves collapse.

To second order G need not be positive: a facet whose pivot is negative ends the structure's stability in the same way.
`bow` is None to first order, and the machine code for that has none of its branches.
"""

import math
from typing import Any

from trussrel.mechanics.kernel.algebra import add_multiple, close_gap, copy, dot, fill, sort_falling, weighted_squares
from trussrel.mechanics.kernel.beam_column import kink_coupling, kink_moment
from trussrel.mechanics.kernel.data import COLLAPSES, FAILED, STANDS, BeamColumns, Model, Work
from trussrel.mechanics.kernel.elastic import influence, is_in_equilibrium, respond_to_flow, strain_sizes
from trussrel.mechanics.kernel.skyline import reduce_skyline
from trussrel.mechanics.kernel.triangle import remove_column, solve_backward, solve_forward
from trussrel.mechanics.kernel.yielding import TOLERANCE, find_exceeded, set_facet
from trussrel.mechanics.model.yield_surface import FACE_SLOTS, MISFIT

_SKIPPED = -1
_MANY, _FIRM = 24, 0.01  # facets that may enter together, and the least pivot of each over its own stiffness
_ACCURACY = 1e-7  # of utilisation, in the final check


def solve_gram(work: Work, vector: Any) -> None:
    solve_forward(work.cholesky, vector, work.active[0])
    solve_backward(work.cholesky, vector, work.active[0])


def utilisation(model: Model, work: Work, place: int) -> float:
    """The part of an active facet's utilisation that the work's forces cause."""
    total = 0.0
    for component in model.flows:
        total += work.normals[component, place] * work.forces[work.offsets[place] + component]
    return total


def set_multiplier_rates(work: Work) -> None:
    """Leave them in `work.half`: per unit of load factor, while the active set holds."""
    copy(work.half, work.demands, work.active[0])
    solve_gram(work, work.half)


def set_plastic_rates(model: Model, work: Work) -> None:
    """Set the work's displacements and forces to what flow adds per unit of load factor, while the active set holds."""
    set_multiplier_rates(work)
    respond_to_flow(model, work, work.half, work.active[0], work.half[:0])


def _release(model: Model, work: Work, bow: BeamColumns | None, place: int) -> None:
    """Take a facet out of the active set. The entering facet, just after the set, moves up with the others."""
    count = work.active[0]
    work.effort[0] += 2 * count * (count - place)
    remove_column(work.cholesky, place, count)
    close_gap(work.facets, place, count + 1)
    close_gap(work.offsets, place, count + 1)
    for vector in (work.demands, work.limits, work.stiffnesses, work.multipliers, work.coupling):
        close_gap(vector, place, count + 1)
    for component in model.flows:
        close_gap(work.normals[component], place, count + 1)
    if bow is not None:
        for i in range(bow.per_member):
            close_gap(bow.turns[i], place, count + 1)
        close_gap(bow.spots, place, count + 1)
        freed = bow.columns[place]
        close_gap(bow.columns, place, count + 1)
        bow.columns[count] = freed
    work.active[0] = count - 1


def _couple(model: Model, work: Work, bow: BeamColumns | None) -> None:
    """The entering facet's column of G, its own diagonal last."""
    count, coupling, offsets = work.active[0], work.coupling, work.offsets
    fill(coupling[: count + 1], 0.0)
    is_direct = False
    if bow is not None and len(bow.reduced):
        is_direct = True
        _couple_directly(model, work, bow)
    for own in model.flows:
        weight = work.normals[own, count]
        if weight and not is_direct:
            column = work.cache[influence(model, work, int(offsets[count]) + int(own))]
            for component in model.flows:
                normals, shifted = work.normals[component], column[component:]
                for i in range(count + 1):
                    coupling[i] += weight * normals[i] * shifted[offsets[i]]
    if bow is not None and bow.spots[count]:
        for i in range(count + 1):
            if bow.spots[i] and offsets[i] == offsets[count]:
                coupling[i] -= kink_coupling(bow, int(offsets[i]) // model.width, i, count)
    work.stiffnesses[count] = max(work.stiffnesses[count], coupling[count])


def _couple_directly(model: Model, work: Work, bow: BeamColumns) -> None:
    """n' Z m = n' k m - (L^-1 C' k n)' D^-1 (L^-1 C' k m), which takes half a solve. A cache would not last."""
    count, offset, own = work.active[0], work.offsets[work.active[0]], work.step
    fill(own, 0.0)
    for component in model.flows:
        force = offset + component
        size = work.stiffness[force] * work.normals[component, count]
        for i in range(model.row_starts[force], model.row_starts[force + 1]):
            own[model.row_places[i]] += model.row_entries[i] * size
        for i in range(count + 1):
            if work.offsets[i] == offset:
                work.coupling[i] += size * work.normals[component, i]
    reduce_skyline(work.skyline, model.first, model.pointers, own)
    used, products = 0, bow.products
    for i in range(count + 1):
        used = max(used, bow.columns[i] + 1)
    fill(products[:used], 0.0)
    for i in range(len(own)):
        bow.reduced[i, bow.columns[count]] = own[i]
        if own[i]:
            add_multiple(products, own[i] * work.skyline[model.pointers[i + 1] - 1], bow.reduced[i], used)
    for i in range(count + 1):
        work.coupling[i] -= products[bow.columns[i]]


def _plain_pivot(work: Work) -> float:
    """Solve U' half = the entering facet's column of G. Returns its diagonal less half . half."""
    count = work.active[0]
    work.effort[0] += count * count
    copy(work.half, work.coupling, count)
    solve_forward(work.cholesky, work.half, count)
    return work.coupling[count] - dot(work.half, work.half, count)


def _pivot(model: Model, work: Work, bow: BeamColumns | None) -> float:
    """Find the flow on the active facets that best undoes the entering one's.

    Returns the energy that is left; zero if the flows make a mechanism, and NaN if rounding hides which it is.
    """
    count, undoing = work.active[0], work.undoing
    pivot = _plain_pivot(work)
    copy(undoing, work.half, count)
    solve_backward(work.cholesky, undoing, count)
    undoing[count] = -1.0
    scale = weighted_squares(undoing, work.stiffnesses, count + 1)
    if pivot > 1e-6 * scale and (bow is None or pivot > bow.tautness[0] * scale):
        return pivot
    respond_to_flow(model, work, undoing, count + 1, undoing[:0])
    energy, strain = strain_sizes(model, work)  # the difference has lost its digits, but the energy itself has not
    flow = backwards = 0.0
    for i in range(count + 1):
        own = undoing[i] * undoing[i] * _squared_flow(model, work, i)
        flow += own
        backwards += own if undoing[i] > 0 else 0.0
    if not strain <= MISFIT**2 * flow:
        if bow is not None and bow.is_on and abs(pivot) > 1e-11 * scale:
            # Held by tension more than by strain, it hangs as a cable; unless it is only a hinge that moves.
            return 0.0 if pivot > 2 * energy and backwards < 0.05 * flow else pivot
        return energy if energy > 1e-14 * scale else math.nan
    if bow is not None and bow.is_on and pivot > 1e-11 * scale and backwards > 0.05 * flow:
        return pivot  # facets that trade flow, as two bars in line do, and whose shares the axial forces decide
    for i in range(count):
        if undoing[i] * undoing[i] * _squared_flow(model, work, i) < 0.01 * MISFIT**2 * flow:
            undoing[i] = 0.0
    return 0.0


def _squared_flow(model: Model, work: Work, place: int) -> float:
    """The squared size of a facet's unit plastic deformation, with rotations as lengths."""
    total = 0.0
    for component in model.flows:
        length = work.normals[component, place] * model.arms[work.offsets[place] + component]
        total += length * length
    return total


def _largest_motion(model: Model, work: Work, bow: BeamColumns) -> float:
    """Under `undoing`: the largest translation of a node, or the sag of the entering facet's member."""
    count, largest = work.active[0], 0.0
    for i in range(len(work.displacements)):
        if model.reaches[i] == 1:
            largest = max(largest, abs(work.displacements[i]))
    for own in range(bow.per_member):
        sag = 0.0
        for i in range(count + 1):
            if work.offsets[i] == work.offsets[count]:
                sag += work.undoing[i] * bow.turns[own, i] * bow.spots[i] * (1 - bow.spots[i])
        largest = max(largest, abs(sag) * bow.lengths[int(work.offsets[count]) // model.width])
    return largest


def largest_flow(model: Model, work: Work) -> float:
    """Of the active facets' plastic deformations, with rotations as lengths.

    In space those of one section add up, since at a corner their turns about one axis cancel.
    """
    largest, is_in_space = 0.0, len(model.bending_planes) > 1
    for i in range(work.active[0]):
        squares = 0.0
        for component in model.flows:
            length = 0.0
            for j in range(0 if is_in_space else i, work.active[0] if is_in_space else i + 1):
                if work.facets[j] // FACE_SLOTS == work.facets[i] // FACE_SLOTS:
                    length += work.multipliers[j] * work.normals[component, j] * model.arms[work.offsets[j] + component]
            squares += length * length
        largest = max(largest, squares)
    return math.sqrt(largest)


def mechanism_factor(work: Work) -> float:
    """Dissipation over power for the flow -undoing: the load factor at which the entering facet yields, or -1."""
    dissipation, power = 0.0, 0.0
    for i in range(work.active[0] + 1):
        dissipation -= work.undoing[i] * work.limits[i]
        power -= work.undoing[i] * work.demands[i]
    return dissipation / power if power > 0 else -1.0


def _append(work: Work, pivot: float) -> None:
    count = work.active[0]
    for i in range(count):
        work.cholesky[i, count] = work.half[i]
    work.cholesky[count, count] = 1 / math.sqrt(pivot)
    work.active[0] = count + 1


def resume(model: Model, work: Work, bow: BeamColumns, values: Any, facets: Any) -> None:
    """Start from these facets as the active set, less any that would leave the structure unstable."""
    work.active[0] = 0
    for place in range(len(bow.columns)):
        bow.columns[place] = place
    for facet in facets:
        set_facet(model, work, bow, values, facet, work.active[0])
        _couple(model, work, bow)
        pivot = _pivot(model, work, bow)
        if pivot > 0:
            _append(work, pivot)


def _enter(
    model: Model, work: Work, bow: BeamColumns | None, values: Any, facet: int, factor: float, least_excess: float
) -> int:
    """Bring a facet into the active set, if it is still exceeded. After COLLAPSES, -undoing is the mechanism."""
    count, multipliers, undoing = work.active[0], work.multipliers, work.undoing
    if count + 1 == len(multipliers) or work.effort[0] > work.most_effort[0]:
        return FAILED
    set_facet(model, work, bow, values, facet, count)
    _couple(model, work, bow)
    excess = factor * work.demands[count] - dot(work.coupling, multipliers, count) - work.limits[count]
    if excess <= max(least_excess, TOLERANCE * abs(factor * work.demands[count])):
        return _SKIPPED
    multipliers[count], snapped = 0.0, 0.0
    if bow is not None:
        bow.onset[0] = math.nan
    while True:
        count = work.active[0]
        pivot = _pivot(model, work, bow)
        if math.isnan(pivot):
            return FAILED
        if pivot <= 0 and not multipliers[count]:
            total = 0.0
            for i in range(count + 1):
                total += abs(undoing[i])
            if excess < 10 * TOLERANCE * total:  # a twin of active facets, exceeded only by rounding
                return _SKIPPED
        if bow is not None and pivot <= 0 and math.isnan(bow.onset[0]):
            bow.onset[0] = mechanism_factor(work)
        step, blocking = excess / pivot if pivot > 0 else math.inf, -1
        for i in range(count):
            if multipliers[i] < step * undoing[i] and undoing[i] > 0:
                step, blocking = max(multipliers[i], 0.0) / undoing[i], i
        if step == math.inf:
            return COLLAPSES
        if bow is not None and pivot <= 0:
            snapped += step * _largest_motion(model, work, bow)
            if snapped > bow.snap:
                return COLLAPSES
        add_multiple(multipliers, -step, undoing, count + 1)
        if blocking < 0:
            _append(work, pivot)
            return STANDS
        excess -= step * pivot
        _release(model, work, bow, blocking)


def _enter_together(model: Model, work: Work, values: Any, exceeded: int, factor: float) -> bool:
    """Append the listed facets that are far from any mechanism, and leave all multipliers to `_restart`.

    With U' y = demands - limits on the active facets, another's excess is its own less y . half. So each takes one
    triangular solve, where `_enter` takes two. False if none was appended.
    """
    before, y = work.active[0], work.undoing
    for i in range(before):
        y[i] = factor * work.demands[i] - work.limits[i]
    solve_forward(work.cholesky, y, before)
    for i in range(min(exceeded, len(y) - before - 2)):
        count = work.active[0]
        if work.effort[0] > work.most_effort[0]:
            break
        set_facet(model, work, None, values, work.candidates[i], count)
        _couple(model, work, None)
        pivot = _plain_pivot(work)
        excess = factor * work.demands[count] - work.limits[count] - dot(work.half, y, count)
        if pivot <= _FIRM * work.stiffnesses[count]:
            break
        if excess > 0.5 * work.excesses[i]:
            _append(work, pivot)
            y[count] = excess * work.cholesky[count, count]
    return bool(work.active[0] > before)


def _restart(model: Model, work: Work, bow: BeamColumns | None, factor: float) -> None:
    """Keep as much of the active set as has non-negative multipliers at this load factor."""
    while work.active[0]:
        for i in range(work.active[0]):
            work.multipliers[i] = factor * work.demands[i] - work.limits[i]
        solve_gram(work, work.multipliers)
        before = work.active[0]
        for i in range(before - 1, -1, -1):
            if work.multipliers[i] < 0:
                _release(model, work, bow, i)
        if work.active[0] == before:
            return


def _update_state(model: Model, work: Work, bow: BeamColumns | None, factor: float) -> float:
    """Set the displacements and forces from the multipliers. Returns how far the active facets are from yield."""
    count, error = work.active[0], 0.0
    if count:
        respond_to_flow(model, work, work.multipliers, count, work.half[:0])
    else:
        fill(work.displacements, 0.0)
        fill(work.forces, 0.0)
    for i in range(count):
        work.half[i] = factor * work.demands[i] + utilisation(model, work, i) - work.limits[i]
        if bow is not None and bow.spots[i]:
            first = int(work.offsets[i]) // model.width * bow.per_member
            for own in range(bow.per_member):
                work.half[i] += bow.turns[own, i] * kink_moment(model, work, bow, first + own, bow.spots[i])
        error = max(error, abs(work.half[i]) / (1 + abs(factor * work.demands[i])))
    add_multiple(work.displacements, factor, work.elastic_displacements, len(work.displacements))
    add_multiple(work.forces, factor, work.elastic_forces, len(work.forces))
    return error


def settle(model: Model, work: Work, bow: BeamColumns | None, values: Any, factor: float) -> int:
    """Find the state under a multiple of the loads, starting from the present active set.

    STANDS is returned only after the forces have been checked for equilibrium, and against every facet.
    """
    _restart(model, work, bow, factor)
    for scan in range(200 + 10 * len(work.multipliers)):
        error = _update_state(model, work, bow, factor)
        if error > TOLERANCE:
            solve_gram(work, work.half)
            add_multiple(work.multipliers, 1.0, work.half, work.active[0])
            error = _update_state(model, work, bow, factor)
        if not math.isfinite(dot(work.forces, work.forces, len(work.forces))):
            return FAILED
        exceeded = find_exceeded(model, work, bow, values, factor)
        sort_falling(work.excesses, work.candidates, exceeded)
        if bow is None and not scan and exceeded >= _MANY and _enter_together(model, work, values, exceeded, factor):
            _restart(model, work, bow, factor)
            continue
        advanced = False
        for i in range(exceeded):
            # A facet that the earlier ones have mostly relieved would soon leave again, so it waits for the next scan.
            least = max(TOLERANCE, 0.5 * work.excesses[i]) if advanced else TOLERANCE
            status = _enter(model, work, bow, values, work.candidates[i], factor, least)
            if status == COLLAPSES and is_in_equilibrium(model, work, work.elastic_forces, 1.0):
                return COLLAPSES
            if status in (COLLAPSES, FAILED):
                return FAILED
            advanced = advanced or status == STANDS
        if not advanced:
            if exceeded:
                set_facet(model, work, bow, values, work.candidates[0], work.active[0])
                error = max(error, work.excesses[0] / (10 + abs(factor * work.demands[work.active[0]])))
                _update_state(model, work, bow, factor)
            return STANDS if error < _ACCURACY and is_in_equilibrium(model, work, work.forces, factor) else FAILED
    return FAILED
