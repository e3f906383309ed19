"""The arrays that incremental analysis takes, beside the kernel's."""

from typing import Any, NamedTuple

import numpy as np

from trussrel.mechanics.kernel import data as kernel
from trussrel.mechanics.kernel.data import zeros
from trussrel.mechanics.model import geometric, solver, yield_surface
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.skeleton import Skeleton

# What is wanted of each sample. With REPLAY it is each event of a given sequence, and with the others the first stop.
FAILURE, FIRST_DAMAGE, FIRST_YIELD, REPLAY = solver.FAILURE, solver.FIRST_DAMAGE, solver.FIRST_YIELD, -1
MONITORED, BUCKLING = -1, -2  # the causes of a stop that are no facet; the second is without any flow
UNCONVERGED = kernel.FAILED + 1  # how a solve ends whose axial forces neither converge nor overturn the structure

_SPARE_FACETS, _MOST_IN_SPANS = 10, 100
_SNAP = 0.001  # of the diagonal of the structure
_LARGE_ROTATION = 0.06


class PathState(NamedTuple):
    """One thread's memory of the way so far."""

    # One number each.
    task: Any
    patience: Any  # the effort that one state may take
    tolerance: Any
    lower: Any  # limit of the monitored displacement
    upper: Any
    drift: Any  # what moving supports add to that
    ceiling: Any  # of the load factor
    multiple: Any  # of the nominal stiffness
    gap: Any  # the relative step in the load factor that could last be told apart
    cause: Any
    is_monitored: Any
    monitored: Any  # its weights
    # Members x sense.
    residuals: Any
    limits: Any  # of the ductile structure
    is_watched: Any  # whether it is intact, and drops on reaching its capacity
    brittle: Any  # the pieces of members that may drop
    columns: Any  # and those of members that bow, and lose their bending stiffness as they are squashed
    # The last state that stood.
    flowing: Any  # how many facets
    facets: Any
    multipliers: Any
    displacements: Any
    forces: Any
    motion: Any  # in which the structure last gave way
    # By member, for the iteration on the axial forces.
    changes: Any
    stable: Any
    linear: Any
    safe: Any  # for a unit load, in the last safe state
    safe_count: Any
    safe_facets: Any
    safe_displacements: Any  # for a unit load too
    # Where a very like sample has stopped.
    hinted_factor: Any  # 0 if there is none
    hinted_count: Any
    hinted_axial: Any
    hinted_facets: Any


class Ends(NamedTuple):
    """One row a sample. The fields from `displacements` on have no rows unless they are wanted."""

    status: Any
    factor: Any
    cause: Any
    effort: Any
    drop_count: Any
    drops: Any  # the facet of each bar that has dropped, in order
    drop_factors: Any
    displacements: Any
    forces: Any
    motion: Any
    count: Any
    facets: Any
    multipliers: Any
    bowed: Any  # the members for which the next is wanted
    bows: Any  # x their beam-columns x stations


def build_model(nominal: Case) -> kernel.Model:
    skeleton = nominal.skeleton
    if skeleton.order == 1:
        return kernel.build_model(nominal)
    model = kernel.build_model(nominal, geometric.chords(skeleton))
    model.yield_places[:, yield_surface.IN_SPAN] |= geometric.hinging_pieces(skeleton)
    in_spans = 5 * int(skeleton.pieces.curved.any(axis=1).sum())
    return model._replace(most_active=model.most_active + _SPARE_FACETS + min(in_spans, _MOST_IN_SPANS))


def allocate(
    nominal: Case, model: kernel.Model, monitored: Any
) -> tuple[kernel.Model, kernel.Work, kernel.BeamColumns, PathState]:
    """Each thread has limits of its own, since they change as bars drop."""
    skeleton, active = nominal.skeleton, model.most_active
    members, size, count = len(skeleton.members), len(model.first), len(skeleton.bending_planes)
    owners = np.repeat(np.arange(members), count)
    moments = np.tile(np.array(skeleton.bending_planes, np.int64), members)

    diagonal = float(np.linalg.norm(np.ptp(skeleton.coordinates[skeleton.is_used], axis=0)))

    bow = kernel.BeamColumns(
        is_on=skeleton.order == 2,
        snap=_SNAP * diagonal if skeleton.order == 2 else np.inf,
        large_flow=_LARGE_ROTATION * skeleton.typical_length,
        per_member=count,
        lengths=np.array(skeleton.lengths),
        first_pieces=np.searchsorted(skeleton.pieces.members, np.arange(members + 1)).astype(np.int64),
        axial=np.zeros(members),
        is_round=np.array([surface.is_round for surface in skeleton.surfaces])[skeleton.surface_of],
        **zeros(members, "is_bowed", "kinked", dtype=bool),
        members=owners.astype(np.int64),
        moments=moments,
        rigidities=moments * skeleton.part_count + owners,
        limits=geometric.member_limits(skeleton).ravel(),
        **zeros(len(owners), "slenderness", "cosines", "sines", "pulls", "loadings"),
        turns=np.zeros((count, active)),
        **zeros(active, "spots", "products"),
        columns=np.arange(active, dtype=np.int64),
        reduced=np.zeros((size if skeleton.order == 2 and model.passes == 1 else 0, active | 1)),
        **zeros(1, "tautness", "onset"),
    )
    path = PathState(
        **zeros(
            1, "task", "patience", "cause", "is_monitored", "flowing", "safe_count", "hinted_count", dtype=np.int64
        ),
        **zeros(1, "tolerance", "lower", "upper", "drift", "ceiling", "multiple", "gap", "hinted_factor"),
        monitored=np.array(monitored),
        residuals=np.array(skeleton.residuals, float, order="C"),
        limits=model.limits,
        is_watched=np.zeros((members, 2), bool),
        brittle=np.flatnonzero(skeleton.residuals.min(axis=1)[skeleton.pieces.members] < 1).astype(np.int64),
        columns=np.flatnonzero(geometric.squashing_pieces(skeleton) & (skeleton.order == 2)).astype(np.int64),
        multipliers=np.zeros(active),
        forces=np.zeros(len(model.arms)),
        **zeros(active, "facets", "safe_facets", "hinted_facets", dtype=np.int64),
        **zeros(size, "displacements", "motion", "safe_displacements"),
        **zeros(members, "changes", "stable", "linear", "safe", "hinted_axial"),
    )
    return model._replace(limits=model.limits.copy()), kernel.allocate_work(model), bow, path


def allocate_ends(
    model: kernel.Model, samples: int, drops: int, with_fields: bool, bowed: Any, skeleton: Skeleton
) -> Ends:
    rows = samples if with_fields else 0
    return Ends(
        status=np.full(samples, kernel.FAILED, np.int64),
        **zeros(samples, "cause", "effort", "drop_count", dtype=np.int64),
        factor=np.full(samples, np.nan),
        drops=np.zeros((samples, drops), np.int64),
        drop_factors=np.zeros((samples, drops)),
        **zeros((rows, len(model.first)), "displacements", "motion"),
        forces=np.zeros((rows, len(model.arms))),
        count=np.zeros(rows, np.int64),
        facets=np.zeros((rows, model.most_active), np.int64),
        multipliers=np.zeros((rows, model.most_active)),
        bowed=np.array(bowed, np.int64),
        bows=np.zeros((rows, len(bowed) * len(skeleton.bending_planes), yield_surface.STATIONS)),
    )
