"""The arrays that the kernel reads and writes."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeVar

import numpy as np

from trussrel.arrays import Array
from trussrel.mechanics import planes
from trussrel.mechanics.case import EA, EI, Case

# How a solve ends.
STANDS, COLLAPSES, AT_LIMIT, JUMPS, UNBOUNDED, FAILED = range(6)
# Places in `Work.counts`.
ACTIVE, CACHED, HOLDS_NOMINAL, EFFORT, MOST_EFFORT = range(5)  # effort is in multiplications, for this sample

T = TypeVar("T")

LARGE = 1000  # redundant forces
_CACHE_BYTES = 200_000_000
_MOST_ACTIVE = 6000


class Model(NamedTuple):
    """A skeleton. Held degrees of freedom all map to one spare place after the free ones."""

    width: int
    dofs: Any  # members x 6
    rows: Any  # members x width x 6
    unit_stiffness: Any
    fixed_end_forces: Any
    carried: Any
    lengths: Any
    faces: Any
    sections: Any
    free: Any
    first: Any  # the first column of each row of K's skyline
    pointers: Any
    nominal: Any  # 2 x members: EA and EI


class Work(NamedTuple):
    """One thread's memory. What it carries from sample to sample never changes a result."""

    counts: Any
    rigidity: Any  # the EA and EI that `skyline` is the factor of
    skyline: Any
    cache: Any  # columns of Z = k - k C K^-1 C' k
    slots: Any
    elastic_displacements: Any
    elastic_forces: Any
    displacements: Any
    forces: Any
    planes: Any  # the active set, and one more place for the plane that is entering
    offsets: Any  # the place of each active plane's member among the forces
    normals: Any
    demands: Any
    stiffnesses: Any
    multipliers: Any
    cholesky: Any
    coupling: Any
    half: Any
    undoing: Any
    candidates: Any
    excesses: Any


class Results(NamedTuple):
    """One row a sample. The fields from `displacements` on have no rows unless they are wanted."""

    status: Any
    effort: Any
    value: Any  # the gauge's displacement; along a ray, the load factor
    displacements: Any
    forces: Any
    count: Any
    planes: Any
    multipliers: Any
    virtual_displacements: Any
    virtual_forces: Any
    virtual_multipliers: Any


def by_reference(fields: T) -> T:
    """The same tuple. In machine code it is a pointer to it, valid until the caller returns."""
    return fields


def build_model(nominal: Case) -> Model:
    skeleton = nominal.skeleton
    size, padding = len(skeleton.free), 6 - skeleton.member_dofs.shape[1]
    place = np.full(skeleton.held.size, size)
    place[skeleton.free] = np.arange(size)
    dofs = np.pad(place[skeleton.member_dofs], ((0, 0), (0, padding)), constant_values=size)
    first = np.arange(size + 1)
    np.minimum.at(first, dofs, dofs.min(axis=1, keepdims=True))
    pointers = np.concatenate([[0], np.cumsum(np.arange(size) - first[:size] + 1)])
    arrays: list[Any] = [
        dofs.astype(np.uint32),
        np.pad(skeleton.member_rows, ((0, 0), (0, 0), (0, padding))),
        skeleton.unit_stiffness,
        skeleton.fixed_end_forces,
        skeleton.carried,
        skeleton.lengths,
        planes.face_ranges(skeleton).astype(np.int64),
        planes.sections(skeleton),
        skeleton.free,
        first[:size].astype(np.int64),
        pointers.astype(np.int64),
        nominal.table[[EA, EI if skeleton.is_frame else EA]],
    ]
    return Model(skeleton.width, *(np.array(array, order="C") for array in arrays))


def _most_active(model: Model) -> int:
    return min(int(model.carried.sum()) - len(model.free), _MOST_ACTIVE) + 2


def allocate_work(model: Model) -> Work:
    forces, size, active = len(model.carried), len(model.free) + 1, _most_active(model)

    def floats(*shape: int) -> Array:
        return np.zeros(shape)

    def integers(length: int) -> Any:
        return np.zeros(length, np.int64)

    return Work(
        counts=integers(5),
        rigidity=floats(2, len(model.lengths)),
        skyline=floats(model.pointers[-1]),
        cache=floats(max(3, min(forces, _CACHE_BYTES // (8 * forces))), forces),
        slots=integers(forces),
        elastic_displacements=floats(size),
        elastic_forces=floats(forces),
        displacements=floats(size),
        forces=floats(forces),
        planes=integers(active),
        offsets=np.zeros(active, np.uint32),
        normals=floats(3, active),
        demands=floats(active),
        stiffnesses=floats(active),
        multipliers=floats(active),
        cholesky=floats(active, active | 1),  # an odd row length keeps a column out of one cache set
        coupling=floats(active),
        half=floats(active),
        undoing=floats(active),
        candidates=integers(3 * len(model.lengths)),
        excesses=floats(3 * len(model.lengths)),
    )


def allocate_results(model: Model, samples: int, with_fields: bool) -> Results:
    rows = samples if with_fields else 0
    shapes = [(rows, len(model.free)), (rows, len(model.carried)), (rows, _most_active(model))]
    return Results(
        np.full(samples, FAILED, np.int64),
        np.zeros(samples, np.int64),
        np.full(samples, np.nan),
        np.zeros(shapes[0]),
        np.zeros(shapes[1]),
        np.zeros(rows, np.int64),
        np.zeros(shapes[2], np.int64),
        np.zeros(shapes[2]),
        *(np.zeros(shape) for shape in shapes),
    )
