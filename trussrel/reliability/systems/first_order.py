"""The first-order indices of a rule, and how they change with its checks.

A joint design point has alpha = sum of lambda_i n_i, over the normals of the surfaces on which it lies. If those shift
by s_i, its index changes by the sum of lambda_i s_i: the lambda_i are the Lagrange multipliers of its search.

Under a condition G, a point of "F and G" has a = Phi(-beta), and the leading one of "G and not F" has b. The index is
then that of P = a / (a + b), and dP = P (1 - P) (d ln a - d ln b).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from trussrel.arrays import Array
from trussrel.probability import normal
from trussrel.reliability.limit_state import LimitState, Mode
from trussrel.reliability.systems import rules
from trussrel.reliability.systems.events import cut_sets_of
from trussrel.reliability.systems.joint import Joint, joint_points, slope_at
from trussrel.reliability.systems.rules import Rule, Verdict
from trussrel.reliability.systems.series import Part
from trussrel.reliability.systems.timeline import Timeline

_ON_SURFACE = 0.02  # in standard deviations


class _Constraint(NamedTuple):
    """A check's surface on which a joint design point lies, in the check's own space."""

    check: str
    point: Array
    direction: Array  # towards its failure
    multiplier: float


@dataclass(frozen=True, eq=False)
class JointMode(Mode):
    """Its direction is in the space of the whole, and its index is that of the period, given the condition."""

    constraints: Sequence[_Constraint]

    def scaled(self, factor: float) -> list[_Constraint]:
        return [own._replace(multiplier=factor * own.multiplier) for own in self.constraints]

    def opposite(self) -> JointMode:
        return JointMode(-self.beta, -self.alpha, self.scaled(-1.0))


def first_order_modes(
    fails: Rule, given: Rule | None, parts: Mapping[str, Part], timeline: Timeline
) -> list[JointMode]:
    if given is None:
        return _modes(fails, parts, timeline)
    failing = _modes(rules.all_of(fails, given), parts, timeline)
    surviving = _modes(rules.all_of(given, rules.opposite(fails)), parts, timeline)
    leading = min(surviving, key=lambda mode: mode.beta, default=None)
    return [_conditional(mode, leading) for mode in failing] if leading else []


def _conditional(failing: JointMode, surviving: JointMode) -> JointMode:
    betas = np.array([failing.beta, surviving.beta])
    logs = normal.log_cdf(-betas)
    log_shares = logs - np.logaddexp(*logs)
    beta = float(-normal.from_tails(*log_shares))
    by_failing, by_surviving = np.exp(log_shares.sum() - normal.log_pdf(beta) + normal.log_pdf(betas) - logs)
    return JointMode(beta, failing.alpha, failing.scaled(by_failing) + surviving.scaled(-by_surviving))


def _modes(rule: Rule, parts: Mapping[str, Part], timeline: Timeline) -> list[JointMode]:
    """A cut set that holds at the origin has the negative index of the nearest way out of it."""
    timeline = timeline.as_used_by(parts[name].embedding for name in rules.names_in(rule))

    def searched(cut_sets: Sequence[rules.CutSet]) -> list[JointMode]:
        return [_with_multipliers(joint, parts) for joint in joint_points(cut_sets, parts, timeline) if joint.settled]

    cut_sets = cut_sets_of(rule, parts)[0]
    compound = [own for own in cut_sets if len(own) > 1 or not all(verdict.fails for verdict in own)]
    alone: dict[Verdict, JointMode] = {}
    for name in sorted({verdict.check for own in compound for verdict in own}):
        for mode in searched([frozenset([Verdict(name)])])[:1]:
            alone |= {Verdict(name): mode, Verdict(name, False): mode.opposite()}
    exits = {}
    for own in compound:
        known = [alone[verdict] for verdict in sorted(own) if verdict in alone]
        holds = all(_holds_at_origin(verdict, parts[verdict.check]) for verdict in own if verdict not in alone)
        if known and holds and (nearest := max(known, key=lambda mode: mode.beta)).beta < 0:
            exits[own] = nearest
    return [*exits.values(), *searched([own for own in cut_sets if own not in exits])]


def _holds_at_origin(verdict: Verdict, part: Part) -> bool:
    return bool(part.state.fails(np.zeros((1, part.state.space.size)))[0]) == verdict.fails


def _with_multipliers(joint: Joint, parts: Mapping[str, Part]) -> JointMode:
    episode, constraints, normals = joint.episode, [], []
    values, stretches = episode.values(joint.mode.point, joint.mode.alpha)
    for verdict in sorted(joint.cut_set):
        part, sign = parts[verdict.check], 1.0 if verdict.fails else -1.0
        for places in joint.instants_of(verdict, part):
            u = part.embedding.restrict(values[places])
            [margin], [gradient] = slope_at(part.state, u)
            length = float(np.linalg.norm(gradient))
            if math.isfinite(length) and abs(margin) < _ON_SURFACE * length:
                constraints.append(_Constraint(verdict.check, u, -gradient / length, sign))
                normals.append(np.zeros(episode.size))
                normals[-1][places] = part.embedding.lift(-sign * gradient / length)
    sizes = scipy.optimize.nnls(episode.by_z(np.array(normals), stretches).T, joint.mode.alpha)[0] if normals else []
    active = [own._replace(multiplier=own.multiplier * size) for own, size in zip(constraints, sizes, strict=True)]
    return JointMode(joint.mode.beta, joint.by_variable()[1], [own for own in active if own.multiplier])


def index_changes(
    modes: Sequence[JointMode], states: Mapping[str, LimitState]
) -> Callable[[Mapping[str, LimitState]], Array]:
    """The change of each index if the checks become others, which are very like them. NaN where it is not known."""
    by_check = []
    for name, state in states.items():
        own = [(row, one) for row, mode in enumerate(modes) for one in mode.constraints if one.check == name]
        if own:
            rows, constraints = zip(*own, strict=True)
            _, points, directions, multipliers = map(np.array, zip(*constraints, strict=True))
            by_check.append((name, list(rows), multipliers, state.sensitivity_at(points, directions)))

    def changes(others: Mapping[str, LimitState]) -> Array:
        total = np.array([0.0 if mode.constraints else np.nan for mode in modes])
        for name, rows, multipliers, sensitivity in by_check:
            np.add.at(total, rows, multipliers * sensitivity.towards(others[name]))
        return total

    return changes
