"""How high the elastic forces of each member go, for judgements that are made once and not in every sample."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trussrel.arrays import Array
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.sections import Sections

_DEVIATIONS = 2.0  # so that a load without a mean counts too
_STATIONS = 9  # along each piece of a member that bends
_NOISE = 1e-9  # of the greatest force


class Envelope(NamedTuple):
    """By member. Each is 0 or more."""

    compression: Array
    moment: Array


def envelope(nominal: Case, samples: Sequence[Case], points: Sequence[Case] = ()) -> Envelope:
    """The greatest forces: two standard deviations of the samples from the nominal ones, or at further points."""
    skeleton, cases = nominal.skeleton, [nominal, *samples, *points]
    is_moment = skeleton.element.is_moment
    sections = Sections.along(skeleton, np.arange(len(skeleton.pieces.members)), _STATIONS if is_moment.any() else 2)
    resultants = elastic_resultants(sections, cases)
    sampled, at_points = np.split(resultants, [1 + len(samples)])
    spread = _DEVIATIONS * np.sqrt(np.mean((sampled - resultants[0]) ** 2, axis=0))
    negative, positive = (np.max([spread + sign * resultants[0], *sign * at_points], axis=0) for sign in (-1, 1))

    compression, moment = np.zeros((2, len(skeleton.members)))
    np.maximum.at(compression, sections.members, negative[:, 0])
    np.maximum.at(moment, sections.members, np.maximum(negative, positive)[:, is_moment].max(axis=1, initial=0))
    greatest = max(np.abs(resultants[..., 0]).max(), (moment / skeleton.lengths).max())
    return Envelope(compression * (compression > _NOISE * greatest), moment)


def elastic_resultants(sections: Sections, cases: Sequence[Case]) -> Array:
    """Cases x sections x resultants, with the stiffnesses of the first."""
    loads, strains = np.transpose([case.free_loads for case in cases]), np.transpose([case.strains for case in cases])
    forces = cases[0].system.respond(loads, strains)[1]
    return np.array([sections.resultants(case, own) for case, own in zip(cases, forces.T, strict=True)])
