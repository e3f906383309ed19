"""Where the load path first reaches a limit. The programs confirm its load factor, unless they are too large."""

import math

import numpy as np

from trussrel.arrays import Array
from trussrel.mechanics.model.case import Case, Solution
from trussrel.mechanics.model.critical import Critical
from trussrel.mechanics.model.sensitivity import adjoint
from trussrel.mechanics.model.yield_surface import MISFIT, Facets
from trussrel.mechanics.path.tracer import Segment, load_path
from trussrel.mechanics.programs.verification import MOST_FORCES, Claim, Verdict, judge

_TIE = 1e-9


def first_crossing(case: Case, monitored: Array, limit: float) -> tuple[Claim, Solution]:
    """The least load factor at which |monitored . displacements| reaches the limit or the structure collapses.

    It comes with the state there.
    """
    flowing = np.zeros(0, int)
    for segment in load_path(case):
        value, rate = monitored @ segment.state.displacements, monitored @ segment.rate.displacements
        if abs(value) >= limit:  # a part of the structure has moved at constant load
            return Claim(case, segment.start, monitored, math.copysign(limit, value), flowing), segment.state
        flowing = segment.state.facets
        if abs(rate) > 1e-13 * np.abs(segment.rate.displacements).max():
            factor = float(segment.start + (math.copysign(limit, rate) - value) / rate)
            if factor < segment.end * (1 - _TIE):
                return Claim(case, factor, monitored, math.copysign(limit, rate), flowing), segment.at(factor)
    if math.isinf(segment.end):
        return Claim(case, math.inf), segment.state
    state = segment.at(segment.end)
    facets = np.concatenate([state.facets, np.setdiff1d(segment.yielded_at_end, state.facets)])
    multipliers = np.pad(state.multipliers, (0, len(facets) - len(state.facets)))
    return collapse_claim(case, segment), Solution(state.displacements, state.forces, facets, multipliers)


def crossing_on_path(case: Case, monitored: Array, limits: Array) -> Critical:
    """Where the displacement first reaches its lower or upper limit, as it is known to do before any collapse."""
    for segment in load_path(case):
        value, rate = monitored @ segment.state.displacements, monitored @ segment.rate.displacements
        if not limits[0] <= value <= limits[1]:  # a part has moved at constant load, which leaves no gradient
            break
        factor = float(segment.start + (limits[int(rate > 0)] - value) / rate) if rate else math.inf
        if factor < segment.end:
            at, state, signed = case.scaled(factor), segment.at(factor), math.copysign(1.0, rate) * monitored
            virtual = adjoint(at, state.facets, signed, np.zeros(case.skeleton.force_count))
            return Critical(factor, at, state, virtual, is_collapse=False, monitored=signed)
    raise case.system.beyond_reach("the structural solver lost its accuracy on the way to the limit")


def first_yield_on_path(case: Case) -> tuple[float, int]:
    """The load factor at which a section first yields, and its facet; -1 if there is none."""
    first = next(load_path(case))
    facets = Facets(case, first.yielded_at_end if math.isfinite(first.end) else np.zeros(0, int))
    return first.end, int(next(iter(facets.numbers[facets.limits > 0]), -1))


def collapse_claim(case: Case, last: Segment) -> Claim:
    """A last stretch on which the structure moves far more than before is a mechanism but for a misfit."""
    if math.isinf(last.end) or not last.end:
        return Claim(case, last.end)
    if last.spent is not None:
        return Claim(case, last.end, flowing=last.state.facets, spent=last.spent)
    arms = case.skeleton.dof_arms
    motion = np.abs(last.at(last.end).displacements * arms).max()
    is_far = motion * MISFIT > 0.01 * last.end * np.abs(case.elastic_response[0] * arms).max()
    return Claim(case, last.end, slack=5 * MISFIT if is_far or len(case.skeleton.bending_planes) > 1 else 0.0)


def confirmed(claim: Claim, solver: str | None) -> Verdict:
    if claim.case.skeleton.force_count > MOST_FORCES:
        return Verdict(claim.factor, 0.0, None)
    return judge(claim, solver)


def allowable_factor(case: Case, monitored: Array, limit: float, solver: str | None) -> Verdict:
    """The load path says which facets flow at the first crossing, and the program says at which load."""
    return confirmed(first_crossing(case, monitored, limit)[0], solver)


def spent_hinge(case: Case) -> Critical | None:
    """Where the load path ends, if that is by the rotation capacity of a hinge."""
    if not case.skeleton.has_rotation_limits:
        return None
    *_, last = load_path(case)
    return (
        None
        if last.spent is None
        else Critical.by_rotation(last.end, case.scaled(last.end), last.at(last.end), last.spent)
    )
