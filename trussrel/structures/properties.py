"""The properties of a member that follow from those given: by its profile, its yield stress and its buckling rule."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from trussrel.errors import InputError, located
from trussrel.mechanics.elements.section import ENDS, joint_key
from trussrel.probability.expression import Expression, Symbol, apply, as_expression, number
from trussrel.probability.placeholders import Placeholder, filled
from trussrel.structures.buckling import CURVES
from trussrel.structures.members import RESIDUALS, goes_slack, residuals
from trussrel.structures.names import value_at_means
from trussrel.structures.profiles import profile
from trussrel.structures.symbols import MemberValue

MILLIMETRES = {"m": 1000.0, "cm": 10.0, "mm": 1.0, "ft": 304.8, "in": 25.4}
_POWERS = {"A": 2, "I": 4, "I_min": 4, "Wpl": 3}  # of the unit of length
_DERIVED = ("A", "I", "Nt", "Nc", "Mp")


@dataclass(frozen=True)
class Sizes:
    """What stands for a profile that lies between real ones, in mm."""

    A: float
    I: float
    I_min: float
    Wpl: float


class Properties:
    """Works out each property at its first use, so that any may refer to any other."""

    def __init__(
        self,
        given: Mapping[str, Any],
        length: float,
        length_unit: str | None,
        can_bend: bool,
        free_length: float | None = None,
    ) -> None:
        self.given, self.length_unit, self.can_bend = given, length_unit, can_bend
        self.free_length = free_length or length
        self.used: set[str] = set()  # by other properties
        self._known: dict[str, Any] = {"L": as_expression(length)}
        self._open: list[str] = []

    def get(self, key: str) -> Any:
        """None for what the member does not have."""
        if self._open:
            self.used.add(key)
        if key not in self._known:
            if key in self._open:
                circle = " -> ".join([*self._open[self._open.index(key) :], key])
                raise InputError(f"follows from itself ({circle}); give one of these outright", key)
            self._open.append(key)
            self._known[key] = self._filled(key) if key in self.given else self._derived(key)
            self._open.pop()
        return self._known[key]

    def fill(self, expression: Expression) -> Expression:
        """With the member's own numbers in place of `member.L` and the like."""
        if not any(isinstance(symbol, Placeholder) for symbol in expression.symbols):
            return expression
        return filled(expression, self._value_of)

    def _value_of(self, symbol: Symbol) -> Expression:
        if not isinstance(symbol, MemberValue):
            if isinstance(symbol, Placeholder):
                raise symbol.misplaced()
            return symbol
        value = self.get(symbol.key)
        if value is None:
            raise InputError(f"uses {symbol.name}, and this member has no {symbol.key}; give it one")
        return (value[0] + value[1]) / 2 if isinstance(value, tuple) else value

    def _filled(self, key: str) -> Any:
        value = self.given[key]
        try:
            if isinstance(value, tuple) and isinstance(value[0], Expression):
                return tuple(map(self.fill, value))
            return self.fill(value) if isinstance(value, Expression) else value
        except InputError as error:
            error.key = error.key or key
            raise

    def _derived(self, key: str) -> Any:
        if key == "I_min" and ("I" in self.given or "profile" not in self.given):
            return self.get("I")
        if key in _POWERS:
            return self._of_profile(key)
        if key == "Nt":
            return self._yield_force()
        if key == "Nc":
            return self._buckling_load() if "buckling" in self.given else None
        if key == "Mp" and self.can_bend and {"profile", "fy"} <= self.given.keys():
            return (self.get("Wpl") * self.get("fy"),) * 2
        return as_expression(1) if key == "K" else None

    def _of_profile(self, key: str) -> Expression | None:
        if "profile" not in self.given:
            return None
        if self.length_unit is None:
            raise InputError(
                'needs the unit of the coordinates; add length_unit = "m" to [structure], or "cm", "mm", "ft" or "in"',
                "profile",
            )
        given = self.given["profile"]
        shape = given if isinstance(given, Sizes) else profile(given)
        return as_expression(getattr(shape, key) / MILLIMETRES[self.length_unit] ** _POWERS[key])

    def _yield_force(self) -> Expression | None:
        if "fy" not in self.given:
            return None
        if self.get("A") is None:
            if "Nt" in self.given:
                return None
            raise InputError("needs the area A to give a capacity; add A or a profile, or give Nt instead", "fy")
        return self.get("A") * self.get("fy")

    def squash_load(self) -> Expression | None:
        """A * fy, or else the capacity in tension."""
        self._open.append("squash load")
        squash = self._yield_force() or self.get("Nt")
        self._open.pop()
        return None if squash is None or number(squash) == 0 else squash

    def _buckling_load(self) -> Expression:
        curve, modulus, inertia = CURVES[self.given["buckling"]], self.get("E"), self.get("I_min")
        squash = self.squash_load()
        needs = {"E": modulus, "I or a profile": inertia, "fy or Nt": True if curve.name == "euler" else squash}
        if missing := [name for name, value in needs.items() if value is None]:
            raise InputError(f"needs {missing[0]} too; add it", "buckling")
        length = self.get("buckling_length") or self.get("K") * self.free_length
        with located("buckling"):
            if squash is None:
                return math.pi**2 * modulus * inertia / length**2
            return curve(squash * length**2 / (math.pi**2 * modulus * inertia)) * squash


def resolve(
    given: Mapping[str, Any], length: float, length_unit: str | None, can_bend: bool, free_length: float | None = None
) -> Mapping[str, Any]:
    """All properties of a member. Members that are alike share the work."""
    own_length = float(f"{length:.13g}") if _uses_length(items := tuple(given.items())) else 1.0
    free_length = float(f"{free_length:.13g}") if free_length and "buckling" in given else None
    return dict(_resolved(items, own_length, length_unit, can_bend, free_length))


def uses_yield_stress(given: Mapping[str, Any], found: Mapping[str, Any]) -> bool:
    """Whether any capacity follows from `fy`."""
    return bool(found.keys() - given.keys() - {"A", "I", "hinges"}) or "member.fy" in str(given)


@lru_cache(maxsize=1000)
def _uses_length(items: tuple[tuple[str, Any], ...]) -> bool:
    values = [part for _, value in items for part in (value if isinstance(value, tuple) else (value,))]
    symbols = [symbol for value in values if isinstance(value, Expression) for symbol in value.symbols]
    return "buckling" in dict(items) or any(isinstance(symbol, MemberValue) for symbol in symbols)


@lru_cache(maxsize=5000)
def _resolved(
    items: tuple[tuple[str, Any], ...],
    length: float,
    length_unit: str | None,
    can_bend: bool,
    free_length: float | None,
) -> Mapping[str, Any]:
    given = dict(items)
    properties = Properties(given, length, length_unit, can_bend, free_length)
    found = {key: value for key in (*given, *_DERIVED) if (value := properties.get(key)) is not None}
    for key in ("K", "buckling_length"):
        if key in given and key not in properties.used:
            raise InputError("has no effect without a buckling rule; add buckling, or remove it", key)
    if {"I", "I_min"} <= found.keys() and value_at_means(found["I_min"]) > 1.001 * value_at_means(found["I"]):
        raise InputError("is the least second moment, and is greater than I; give this member its own", "I_min")
    if "mass" in found and found["mass"].symbols:
        raise InputError("cannot be random; use numbers and parameters", "mass")
    no_tension, no_compression = goes_slack(found)
    if no_tension and no_compression:
        raise InputError("is 0 and so is Nt, so the member carries nothing; remove it, or give it a capacity", "Nc")
    if no_tension and "Nc" not in found and (squash := properties.squash_load()) is not None:
        found["Nc"] = squash
    if can_bend and (no_tension or no_compression):
        is_pinned = given.get("hinges") == (True, True)
        if not is_pinned and ("hinges" in given or "Mp" in given):
            raise InputError(
                "is 0, so the member may go slack, and its ends can carry no moment; "
                'remove its Mp and its hinges, or give it hinges = ["start", "end"]',
                "Nt" if no_tension else "Nc",
            )
        found["hinges"] = (True, True)
    _settle_residuals(given, found)
    _settle_hinges(given, found)
    return found


def _settle_hinges(given: Mapping[str, Any], found: dict[str, Any]) -> None:
    """A joint needs a moment to act on, and a rotation capacity needs a hinge."""
    if "rotation_capacity" in given and "Mp" not in found:
        raise InputError("has no effect, since the member forms no hinge; add Mp, or remove it", "rotation_capacity")
    for end, is_released in enumerate(found.get("hinges", (False, False))):
        if is_released and any(key.startswith(joint_key(end, "")) for key in given):
            raise InputError(
                "is at a released end, which carries no moment; remove the joint, or that end from hinges",
                f"joints.{ENDS[end]}",
            )
        if (key := joint_key(end, "rotation_capacity")) in given and joint_key(end, "Mp") not in given:
            if "Mp" not in found:
                raise InputError("has no effect, since no hinge forms here; give the joint or the member an Mp", key)
            if "rotation_capacity" in found:  # the hinge is the member's own
                found[key] = apply("min", found[key], found["rotation_capacity"])


def _settle_residuals(given: Mapping[str, Any], found: dict[str, Any]) -> None:
    """What loses strength is a bar: it has an axial capacity that way, and forms no hinge."""
    for key, fraction, capacities in zip(RESIDUALS, residuals(found), (["Nt"], ["Nc", "Nt"]), strict=True):
        if fraction < 1 and found.keys().isdisjoint(capacities):
            raise InputError(
                f"has no effect, since the member has no capacity to reach; add {capacities[0]} or fy", key
            )
        if fraction < 1 and "Mp" in found:
            if found.get("hinges") != (True, True):
                raise InputError(
                    'is for bars and braces, and this member forms hinges; add hinges = ["start", "end"], or remove it',
                    key,
                )
            if "Mp" not in given:
                del found["Mp"]
