"""The properties of a member that follow from those given: by its profile, its yield stress and its rules."""

from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Any

from trussrel.errors import InputError, located
from trussrel.mechanics.elements.section import ENDS, joint_key
from trussrel.probability.expression import Expression, Symbol, apply, as_expression, number
from trussrel.probability.placeholders import Placeholder, filled
from trussrel.structures.buckling import flexural_modes, least_capacity
from trussrel.structures.members import RESIDUALS, goes_slack, has_two_axes, residuals
from trussrel.structures.names import as_list, require_positive_mean, value_at_means
from trussrel.structures.profiles import Profile, profile
from trussrel.structures.rules import CODES, Resistance, Steel, Thrust
from trussrel.structures.symbols import MemberValue

MILLIMETRES = {"m": 1000.0, "cm": 10.0, "mm": 1.0, "ft": 304.8, "in": 25.4}
_POWERS = {"A": 2, "I": 4, "I_min": 4, "Wpl": 3}  # of the unit of length
_DERIVED = ("A", "I", "Nt", "Nc", "Mp")
_OF_A_HINGE = ("Vp", "rotation_capacity", "interaction")  # that follow from rules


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
            return self._of_profile(key) if "profile" in self.given else None
        if key == "Nt":
            return self._yield_force()
        if "rules" in self.given and (key == "Nc" or (self.can_bend and key in ("Mp", *_OF_A_HINGE))):
            return self._by_rules(key)
        if key == "Nc":
            return self._buckling_load() if "buckling" in self.given else None
        if key == "Mp" and self.can_bend and {"profile", "fy"} <= self.given.keys():
            return (self.get("Wpl") * self.get("fy"),) * 2
        return as_expression(1) if key == "K" else None

    def _of_profile(self, key: str) -> Expression:
        return as_expression(getattr(self._shape, key) / self._millimetres ** _POWERS[key])

    @property
    def _shape(self) -> Profile:
        given = self.given["profile"]
        return profile(given) if isinstance(given, str) else given

    @property
    def _millimetres(self) -> float:
        if self.length_unit is None:
            raise InputError(
                'needs the unit of the coordinates; add length_unit = "m" to [structure], or "cm", "mm", "ft" or "in"',
                "profile",
            )
        return MILLIMETRES[self.length_unit]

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
        curves, modulus, inertia = _pair(self.given["buckling"]), self.get("E"), self.get("I_min")
        squash = self.squash_load()
        needs = {"E": modulus, "I or a profile": inertia, "fy or Nt": True if set(curves) == {"euler"} else squash}
        if missing := [name for name, value in needs.items() if value is None]:
            raise InputError(f"needs {missing[0]} too; add it", "buckling")
        second_moments = self._second_moments() if has_two_axes(self.given) else _pair(inertia)
        modes = flexural_modes(curves, self.buckling_lengths(), second_moments)
        with located("buckling"):
            return least_capacity(modes, squash, modulus)

    def buckling_lengths(self) -> tuple[Expression, Expression]:
        """About the major and the minor axis."""
        if "buckling_length" in self.given:
            return _pair(self.get("buckling_length"))
        major, minor = _pair(self.get("K"))
        return major * self.free_length, minor * self.free_length

    def _is_bent_about_minor(self) -> bool:
        """Whether its own I is nearer, by ratio, to its profile's least second moment than to the greatest."""
        if not {"I", "profile"} <= self.given.keys():
            return False
        own, least = value_at_means(self.get("I")), self._shape.I_min / self._millimetres**4
        greatest = self._shape.I / self._millimetres**4
        return greatest > 1.001 * least and own < (least * greatest) ** 0.5

    def _second_moments(self) -> tuple[Expression, Expression]:
        """About the major and the minor axis. The profile gives the one that the member's own I is not."""
        inertia, least = self.get("I"), self.get("I_min")
        if "profile" not in self.given:
            return inertia or least, least
        if self._is_bent_about_minor():
            return self._of_profile("I"), least
        return inertia, least if "I_min" in self.given else self._of_profile("I_min")

    def steel(self) -> Steel:
        """Of a member with a profile and fy."""
        if self.get("E") is None:
            raise InputError("is missing, and the rules judge slenderness by fy / E; add it", "E")
        lengths = self.buckling_lengths()
        for key in ("E", "fy", "A", "I", "I_min", "buckling_length", "K", "ltb_length", "C1"):
            for value in as_list(self.get(key)) if key in self.given else ():
                if number(value) != 0 or key in ("E", "fy"):
                    require_positive_mean(value, key)
        return Steel(
            shape=self._shape,
            millimetres=self._millimetres,
            E=self.get("E"),
            fy=self.get("fy"),
            A=self.get("A"),
            second_moments=self._second_moments(),
            lengths=lengths,
            curves=_pair(self.given["buckling"]) if "buckling" in self.given else None,
            ltb_length=(self.get("ltb_length") or lengths[1]) if self.can_bend else as_expression(0),
            C1=self.get("C1") or as_expression(1),
            is_bent_about_minor=self._is_bent_about_minor(),
        )

    @cached_property
    def resistance(self) -> Resistance:
        return CODES[self.given["rules"]].resistance(self.steel(), self.given.get("thrust", Thrust()))

    def _by_rules(self, key: str) -> Any:
        own = self.resistance
        if key == "Mp":
            return own.Mp, own.Mp
        if key == "rotation_capacity":  # between two pins, a hinge is a mechanism
            return None if own.can_rotate or self.given.get("hinges") == (True, True) else as_expression(0)
        return getattr(own, key)


def _pair(value: Any) -> tuple[Any, Any]:
    """One value holds for both axes."""
    return value if isinstance(value, tuple) else (value, value)


def resolve(
    given: Mapping[str, Any], length: float, length_unit: str | None, can_bend: bool, free_length: float | None = None
) -> Mapping[str, Any]:
    """All properties of a member. Members that are alike share the work."""
    own_length = float(f"{length:.13g}") if _uses_length(items := tuple(given.items())) else 1.0
    free_length = float(f"{free_length:.13g}") if free_length and given.keys() & {"buckling", "rules"} else None
    return dict(_resolved(items, own_length, length_unit, can_bend, free_length))


def uses_yield_stress(given: Mapping[str, Any], found: Mapping[str, Any]) -> bool:
    """Whether any capacity follows from `fy`."""
    return bool(found.keys() - given.keys() - {"A", "I", "hinges"}) or "member.fy" in str(given)


@lru_cache(maxsize=1000)
def _uses_length(items: tuple[tuple[str, Any], ...]) -> bool:
    values = [part for _, value in items for part in (value if isinstance(value, tuple) else (value,))]
    symbols = [symbol for value in values if isinstance(value, Expression) for symbol in value.symbols]
    return bool(dict(items).keys() & {"buckling", "rules"}) or any(
        isinstance(symbol, MemberValue) for symbol in symbols
    )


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
    found = {key: value for key in (*given, *_DERIVED, *_OF_A_HINGE) if (value := properties.get(key)) is not None}
    _require_effects(given, properties.used)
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
    if "rules" in given and (no_compression or "Mp" not in found):
        _spare_from_rules(properties, found)
    _settle_hinges(given, found)
    return found


def _require_effects(given: Mapping[str, Any], used: set[str]) -> None:
    for key in ("K", "buckling_length"):
        if key in given and key not in used:
            raise InputError("has no effect without a buckling rule; add buckling, or remove it", key)
    for key in ("ltb_length", "C1"):
        if key in given and not {"profile", "fy"} <= given.keys():
            raise InputError("has no effect without a profile and fy; add them, or remove it", key)
    if "C1" in given and "rules" not in given:
        raise InputError('has no effect without rules; add rules = "eurocode" or "aisc" to [structure]', "C1")
    if "C1" in given and "ltb_length" in given and number(given["ltb_length"]) == 0:
        raise InputError("has no effect, since ltb_length = 0 holds the member throughout; remove it", "C1")


def _spare_from_rules(properties: Properties, found: dict[str, Any]) -> None:
    """A brace that loses strength forms no hinge, and a tie is held straight by its tension."""
    given = properties.given
    for key in set(_OF_A_HINGE) - given.keys():
        found.pop(key, None)
    if "Mp" in found and "Mp" not in given:
        found["Mp"] = _pair(properties.resistance.M_section)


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
