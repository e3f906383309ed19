"""Which way each size has moved each check's modes, in all the designs that were surveyed."""

from collections.abc import Sequence

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.study.design.survey import Survey

_NOISE = 1e-4  # of a mode's steepest slope


class Trends:
    def __init__(self) -> None:
        self._helps: dict[str, Mask] = {}  # by source: the sizes whose growth has raised any of its modes' indices
        self._harms: dict[str, Mask] = {}

    def add(self, survey: Survey) -> None:
        for name, modes in survey.modes.items():
            noise = _NOISE * np.abs(modes.slopes).max(axis=1, keepdims=True)
            self._helps[name] = (modes.slopes > noise).any(axis=0) | self._helps.get(name, False)
            self._harms[name] = (modes.slopes < -noise).any(axis=0) | self._harms.get(name, False)

    def senses(self, sources: Sequence[str]) -> Array | None:
        """By size, 1 if it only helps these modes, -1 if it only harms, and else 0. None if any does both."""
        seen = [name for name in sources if name in self._helps]
        helps = np.any([self._helps[name] for name in seen], axis=0)
        harms = np.any([self._harms[name] for name in seen], axis=0)
        return None if not seen or (helps & harms).any() else 1.0 * helps - harms
