"""The partial factors that take characteristic values to a design point.

    gamma = x_d / x_k for a load, and x_k / x_d for a resistance

A variable acts as a load in a mode if the margin falls as its characteristic magnitude grows, with the others held.
"""

from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.probability.space import Space

_IDLE = 1e-5  # a slope, as a part of the greatest, below which a variable has no part in the mode


class PartialFactors:
    def __init__(self, space: Space) -> None:
        self.space = space
        self._characteristic = np.full(space.size, np.nan)
        for name, variable in space.variables.items():
            if (value := variable.characteristic) is not None:
                self._characteristic[space.slices[name]] = value if abs(value) > 1e-12 * variable.std else 0.0

    def at(self, point: Array, alpha: Array) -> dict[str, Any]:
        """The fields `partial_factors` and `acts_as` of a mode. No factor leads from zero, or to the other sign."""
        # alpha itself also has a part for a variable that is merely correlated with one that matters.
        harm = self.space.decorrelate(alpha)
        matters = np.abs(harm) > _IDLE * np.abs(harm).max()
        factors: dict[str, float | None] = {}
        roles: dict[str, str] = {}
        for place in np.flatnonzero(matters & ~np.isnan(self._characteristic)):
            name, design, given = self.space.names[place], float(point[place]), float(self._characteristic[place])
            is_load = harm[place] * (given or design) > 0
            roles[name] = "load" if is_load else "resistance"
            factors[name] = None if design * given <= 0 else design / given if is_load else given / design
        return {"partial_factors": factors, "acts_as": roles} if factors else {}
