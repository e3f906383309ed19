"""A formula that reads the forces and displacements of a followed structure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.checks.structural.incremental.state import IncrementalState
from trussrel.checks.structural.responses import ResponseState
from trussrel.probability.expression import Expression
from trussrel.reliability.local_surface import LocalSurface, Omission
from trussrel.reliability.run import Run
from trussrel.structures.assembly import Assembly

_STEP = 1e-3  # in standard deviations


class IncrementalResponseState(ResponseState):
    """Its gradients are differences."""

    tolerance = 1e-3
    patience = 1
    collapse: IncrementalState

    def __init__(self, margin: Expression, assembly: Assembly) -> None:
        super().__init__(margin, assembly, IncrementalState(assembly))
        bending = [own.sections.members[0] for own in self.readings.values() if own.sections is not None]
        self._bowed = np.unique(np.array(bending if assembly.skeleton.order == 2 else [], int))

    def _respond(self, samples: Array) -> tuple[dict[str, Any], Mask]:
        displacements, forces, sway, bows, stands = self.collapse.incremental.fields(samples, self._bowed)
        layout, net = self.assembly.nominal.layout, samples.copy()
        net[:, layout.loads : layout.diagrams] -= sway  # what is left of the loads for the members' own forces
        by_member = dict(zip(self._bowed.tolist(), bows.swapaxes(0, 1), strict=True))
        return {name: own.read(displacements, forces, net, by_member)[0] for name, own in self.readings.items()}, stands

    def search(self, run: Run) -> None:
        super().search(run)
        self.has_lost_modes = self.collapse.has_lost_modes

    def is_unconverged(self, u: Array) -> Mask:
        return self.collapse.is_unconverged(u)

    def _local_surface(self, margin: Expression) -> LocalSurface | Omission:
        return Omission.GRADIENTS

    def _differentiate(self, margins: Sequence[Expression], u: Array) -> tuple[Array, Array]:
        self.evaluations += len(u) + 1
        arguments, collapses = self._read(np.vstack([u, u + _STEP * np.eye(len(u))]))
        values = np.array([np.where(collapses, np.nan, margin.evaluate(arguments)) for margin in margins])
        return values[:, 0], (values[:, 1:] - values[:, :1]) / _STEP
