"""A buckling curve: the part chi of the squash load that a strut carries.

    Nc = chi(s) * Ny,    s = Ny / Ncr,    Ncr = pi^2 E I / Lcr^2

s is the square of the relative slenderness. It follows each sample of fy and E.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from trussrel.probability.expression import Expression, as_expression, number
from trussrel.probability.operations import Interval


class Curve(ABC):
    name: str
    source: str

    @abstractmethod
    def reduction(self, s: Any) -> tuple[Any, Any]:
        """chi and its derivative, for s of zero or more. It falls from 1."""

    def __call__(self, s: Expression) -> Expression:
        constant = number(s)
        return _Reduction(self, s) if constant is None else as_expression(float(self.reduction(max(constant, 0.0))[0]))


class _Reduction(Expression):
    def __init__(self, curve: Curve, s: Expression) -> None:
        self.curve, self.arguments = curve, (s,)
        self._identify(f"chi {curve.name}")

    @property
    def form(self) -> Hashable:
        return "chi", self.curve.name

    def rebuilt(self, arguments: Sequence[Expression]) -> Expression:
        return self.curve(arguments[0])

    def _value(self, arguments: Sequence[Any]) -> Any:
        return self.curve.reduction(np.maximum(arguments[0], 0.0))[0]

    def _partials(self, value: Any, arguments: Sequence[Any]) -> Sequence[Any]:
        return (self.curve.reduction(np.maximum(arguments[0], 0.0))[1] * (arguments[0] > 0),)

    def _bounds(self, arguments: Sequence[Interval]) -> Interval:
        least, most = np.clip(arguments[0], 0.0, 1e100)
        return float(self.curve.reduction(most)[0]), float(self.curve.reduction(least)[0])

    def _text(self, arguments: Sequence[str]) -> str:
        return f"chi_{self.curve.name}({arguments[0]})"
