"""How high the elastic forces of each member go, for judgements that are made once and not in every sample."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trussrel.arrays import Array
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.sections import Sections
from trussrel.mechanics.model.skeleton import Skeleton

_DEVIATIONS = 2.0  # so that a load without a mean counts too
_STATIONS = 9  # along each piece of a member that bends
_NOISE = 1e-9  # of the greatest force


class Envelope(NamedTuple):
    """By member. Each is 0 or more."""

    compression: Array
    moments: Array  # x bending planes


def envelope(nominal: Case, samples: Sequence[Case], points: Sequence[Case] = ()) -> Envelope:
    """The greatest of `high_resultants` along each member."""
    skeleton, sections = nominal.skeleton, stations(nominal.skeleton)
    negative, positive = high_resultants(sections, nominal, samples, points)
    sizes = np.maximum(negative, positive)
    compression = np.zeros(len(skeleton.members))
    moments = np.zeros((len(skeleton.members), len(skeleton.bending_planes)))
    np.maximum.at(compression, sections.members, negative[:, 0])
    np.maximum.at(moments, sections.members, sizes[:, skeleton.bending_planes])
    greatest = max(sizes[:, 0].max(), (moments / skeleton.lengths[:, None]).max(initial=0))
    return Envelope(compression * (compression > _NOISE * greatest), moments)


def stations(skeleton: Skeleton) -> Sections:
    """Member by member, from start to end."""
    count = _STATIONS if skeleton.element.bending_planes else 2
    return Sections.along(skeleton, np.arange(len(skeleton.pieces.members)), count)


def high_resultants(
    sections: Sections, nominal: Case, samples: Sequence[Case], points: Sequence[Case] = ()
) -> tuple[Array, Array]:
    """Sections x resultants: how far each goes in its negative sense, and in its positive one.

    That is two standard deviations of the samples beyond the nominal value, or as far as at any of the points.
    """
    cases = [nominal, *samples, *points]
    loads, strains = np.transpose([case.free_loads for case in cases]), np.transpose([case.strains for case in cases])
    forces = nominal.system.respond(loads, strains)[1]
    resultants = np.array([sections.resultants(case, own) for case, own in zip(cases, forces.T, strict=True)])
    sampled, at_points = np.split(resultants, [1 + len(samples)])
    spread = _DEVIATIONS * np.sqrt(np.mean((sampled - resultants[0]) ** 2, axis=0))
    negative, positive = (np.max([spread + sign * resultants[0], *sign * at_points], axis=0) for sign in (-1, 1))
    return negative, positive
