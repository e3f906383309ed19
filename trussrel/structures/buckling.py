"""The buckling curves of the codes: the part chi of the squash load that a strut carries.

    Nc = chi(s) * Ny,    s = Ny / Ncr,    Ncr = pi^2 E I / Lcr^2

s is the square of the relative slenderness. It follows each sample of fy and E.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from trussrel.probability.expression import Expression, apply, as_expression, number
from trussrel.probability.operations import Interval

IMPERFECTIONS = {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}  # EN 1993-1-1, table 6.1
_ELASTIC_FROM = 2.25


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


class Eurocode(Curve):
    """The five curves of EN 1993-1-1, 6.3.1.2.

    chi = 1 / (phi + sqrt(phi^2 - s)), with phi = (1 + alpha (sqrt(s) - 0.2) + s) / 2, and 1 up to sqrt(s) = 0.2.

    >>> round(float(Eurocode("b").reduction(1.0)[0]), 4)
    0.597
    """

    def __init__(self, name: str) -> None:
        self.name, self.source, self.alpha = name, f"EN 1993-1-1, curve {name}", IMPERFECTIONS[name]

    def reduction(self, s: Any) -> tuple[Any, Any]:
        is_slender = s > 0.04
        s = np.maximum(s, 0.04)
        slenderness = np.sqrt(s)
        phi = (1 + self.alpha * (slenderness - 0.2) + s) / 2
        root = np.sqrt(phi * phi - s)
        chi = 1 / (phi + root)
        phi_slope = (self.alpha / (2 * slenderness) + 1) / 2
        slope = -chi * chi * (phi_slope + (phi * phi_slope - 0.5) / root)
        return np.where(is_slender, chi, 1.0), slope * is_slender


class Aisc(Curve):
    """AISC 360, section E3: chi = 0.658^s up to s = 2.25, and 0.877 / s beyond.

    >>> float(Aisc().reduction(1.0)[0])
    0.658
    """

    name, source = "aisc", "AISC 360, E3"

    def reduction(self, s: Any) -> tuple[Any, Any]:
        is_elastic, beyond = s > _ELASTIC_FROM, np.maximum(s, _ELASTIC_FROM)
        chi = np.where(is_elastic, 0.877 / beyond, 0.658**s)
        return chi, chi * np.where(is_elastic, -1 / beyond, math.log(0.658))


class Euler(Curve):
    """The perfect strut: chi = min(1, 1 / s), the lesser of the squash load and Euler's.

    >>> float(Euler().reduction(4.0)[0])
    0.25
    """

    name, source = "euler", "Euler, without imperfections"

    def reduction(self, s: Any) -> tuple[Any, Any]:
        chi = 1 / np.maximum(s, 1.0)
        return chi, -chi * chi * (s > 1)


CURVES: dict[str, Curve] = {curve.name: curve for curve in (*map(Eurocode, IMPERFECTIONS), Aisc(), Euler())}


class Mode(NamedTuple):
    """A way in which a strut buckles. Its flexibility is E / Ncr, such as L^2 / (pi^2 I)."""

    name: str
    curve: str
    flexibility: Expression

    def square(self, squash: Expression, modulus: Expression) -> Expression:
        """Of the relative slenderness."""
        return squash * self.flexibility / modulus

    def capacity(self, squash: Expression, modulus: Expression) -> Expression:
        return CURVES[self.curve](self.square(squash, modulus)) * squash

    def precedes(self, other: "Mode") -> bool:
        """Whether it is the weaker in every sample, or as weak."""
        own, others = number(self.flexibility), number(other.flexibility)
        if others == 0:
            return True
        is_softer = self.flexibility == other.flexibility or (own is not None and others is not None and own >= others)
        is_lower = IMPERFECTIONS.get(self.curve, 0.0) >= IMPERFECTIONS.get(other.curve, math.inf)
        return is_softer and (self.curve == other.curve or is_lower)


def flexural_modes(
    curves: Sequence[str], lengths: Sequence[Expression], second_moments: Sequence[Expression]
) -> list[Mode]:
    """From pairs for the major and the minor axis."""
    return [
        Mode(f"buckling about the {axis} axis", curve, length**2 / (math.pi**2 * inertia))
        for axis, curve, length, inertia in zip(("major", "minor"), curves, lengths, second_moments, strict=True)
    ]


def least_capacity(modes: Sequence[Mode], squash: Expression | None, modulus: Expression) -> Expression:
    """Modes that can never govern are left out. Without a squash load, it is the least of Euler's loads."""
    kept: list[Mode] = []
    for mode in modes:
        if not any(other.precedes(mode) for other in kept):
            kept = [*(other for other in kept if not mode.precedes(other)), mode]
    loads = [modulus / mode.flexibility if squash is None else mode.capacity(squash, modulus) for mode in kept]
    return apply("min", *loads) if len(loads) > 1 else loads[0]
