"""A structure as its user describes it. Each call is checked at once, so that an error points at its cause."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, ClassVar, Self, TypeAlias

from trussrel.errors import InputError, finite, keyword, located, positive, shorten, unknown
from trussrel.probability.expression import Expression, as_expression, number

Name: TypeAlias = str | int
Value: TypeAlias = Expression | float
MAX_MEMBERS = 100_000


def as_name(name: object, key: str = "") -> str:
    """Names are text; the integer 4 and "4" are the same name."""
    if isinstance(name, bool) or not isinstance(name, str | Integral) or name == "":
        raise InputError(f"a name is text or a whole number, not {shorten(name)}", key)
    return str(name)


@dataclass(frozen=True)
class Member:
    start: str
    end: str
    properties: Mapping[str, Any]  # with those of its section; `Mp` and `hinges` are pairs for the start and the end


@dataclass(frozen=True)
class Load:
    """Forces on a node, or uniform forces per length on a member, by the direction that they act in."""

    node: str | None
    member: str | None
    components: Mapping[str, Expression]


class Structure:
    """What trusses and frames share."""

    kind: ClassVar[str]
    property_names: ClassVar[tuple[str, ...]] = ("E", "A", "fy", "Nt", "Nc", "mass")

    def __init__(self) -> None:
        self.nodes: dict[str, tuple[float, ...]] = {}
        self.supports: dict[str, tuple[str, ...]] = {}
        self.sections: dict[str, dict[str, Any]] = {}
        self.members: dict[str, Member] = {}
        self.loads: list[Load] = []
        self.masses: dict[str, float] = {}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.nodes)} nodes, {len(self.members)} members, {len(self.loads)} loads>"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def copy(self) -> Self:
        """One that later additions to this leave as it is."""
        twin = type(self)()
        vars(twin).update({key: part.copy() for key, part in vars(self).items()})
        return twin

    @property
    def directions(self) -> tuple[str, ...]:
        """The directions in which a node can move."""
        return ("x", "y", "z")[: len(next(iter(self.nodes.values()), (0, 0)))]

    def node(self, name: Name, key: str = "") -> str:
        """The name of an existing node."""
        if (text := as_name(name, key)) not in self.nodes:
            raise InputError(unknown("node", text, self.nodes), key)
        return text

    def add_node(self, name: Name, x: float, y: float, z: float | None = None) -> None:
        """A node. All nodes of a space truss have a `z`."""
        with located(f"nodes.{name}"):
            point = tuple(finite(value, "") for value in ((x, y) if z is None else (x, y, z)))
            if len(point) == 3 and self.kind == "frame":
                raise InputError("a frame is plane; give two coordinates")
            if self.nodes and len(point) != len(next(iter(self.nodes.values()))):
                raise InputError(f"has {len(point)} coordinates, unlike the nodes before it; give all the same number")
            self.nodes[_new_name(name, self.nodes)] = point

    def add_support(self, node: Name, held: str | Sequence[str] = "pinned") -> None:
        """Hold a node: "fixed", "pinned", or a list of directions such as ["y"]."""
        with located(f"supports.{node}"):
            kinds = {"fixed": self.directions, "pinned": tuple(d for d in self.directions if d != "rz")}
            kinds |= {direction: (direction,) for direction in self.directions}
            if any(str(word).lower() == "roller" for word in _as_list(held)):
                raise InputError('a roller needs the direction that it holds; write "y" for one that rolls in x')
            words = [keyword(word, kinds, "support or direction", "") for word in _as_list(held)]
            if not words:
                raise InputError('holds nothing; give "fixed", "pinned" or a list of directions')
            chosen = tuple(d for d in self.directions if any(d in kinds[word] for word in words))
            self.supports[_new_name(self.node(node), self.supports)] = chosen

    def add_section(self, name: Name, **properties: Any) -> None:
        """A named set of the properties that `add_member` takes."""
        with located(f"sections.{name}"):
            self.sections[_new_name(name, self.sections)] = self._checked(properties)

    def add_member(self, name: Name, start: Name, end: Name, section: Name | None = None, **properties: Any) -> None:
        """A member, with properties that override those of its section.

        `E`, `A` and, in a frame, `I` give its stiffness. `Nt` (by default `A * fy`) and `Nc` (by default `Nt`) are its
        capacities in tension and compression. A frame member also takes `Mp`, one plastic moment or one for each end,
        and `hinges`, a list of its released ends: "start", "end". What has no capacity stays elastic.
        `mass` is per length, and serves vibration only.
        """
        with located(f"members.{name}"):
            if len(self.members) >= MAX_MEMBERS:
                raise InputError(f"a structure may have at most {MAX_MEMBERS:,} members; model a part of it")
            start, end = self.node(start, "nodes"), self.node(end, "nodes")
            if self.nodes[start] == self.nodes[end]:
                raise InputError(f'"{start}" and "{end}" are at the same place; join two different points', "nodes")
            if section is not None and as_name(section, "section") not in self.sections:
                raise InputError(unknown("section", section, self.sections), "section")
            own = self._checked(properties)
            merged = own if section is None else self.sections[str(section)] | own
            if "fy" in own and "Nt" in merged:
                raise InputError("has no effect, because Nt is given too; keep one of them", "fy")
            if "fy" in merged and not {"A", "Nt"} & set(merged):
                raise InputError("needs the area A to give a capacity; add A, or give Nt instead", "fy")
            self.members[_new_name(name, self.members)] = Member(start, end, merged)

    def add_load(self, node: Name | None = None, *, member: Name | None = None, **components: Value) -> None:
        """Forces `fx`, `fy`, `fz` and a moment `mz` on a node, or uniform `qx`, `qy`, `qz` per length on a member.

        All are in global axes. A truss passes half of a member's load to each of its nodes.
        """
        with located(f"loads[{len(self.loads) + 1}]"):
            if (node is None) == (member is None):
                raise InputError("needs either a node or a member to act on")
            if node is not None:
                node, allowed = self.node(node, "node"), {"mz" if d == "rz" else f"f{d}": d for d in self.directions}
            elif (member := as_name(member, "member")) in self.members:
                allowed = {f"q{d}": d for d in self.directions if d != "rz"}
            else:
                raise InputError(unknown("member", member, self.members), "member")
            if not components:
                raise InputError(f"has no size; give one of {', '.join(allowed)}")
            values = {}
            for key, value in components.items():
                if key not in allowed:
                    place = "member" if node is None else "node"
                    raise InputError(f"a load on a {place} of this {self.kind} takes only {', '.join(allowed)}", key)
                values[allowed[key]] = as_expression(value, key)
                if node is not None:
                    require_shared(values[allowed[key]], key)
            self.loads.append(
                Load(None if node is None else str(node), None if member is None else str(member), values)
            )

    def add_mass(self, node: Name, mass: float) -> None:
        """A mass at a node, for vibration. Its weight is not a load unless it is given as one."""
        with located(f"masses.{node}"):
            self.masses[_new_name(self.node(node), self.masses)] = positive(mass, "")

    def _checked(self, properties: Mapping[str, Any]) -> dict[str, Any]:
        checked: dict[str, Any] = {}
        for key, value in properties.items():
            if key not in self.property_names:
                if key in Frame.property_names:
                    raise InputError('the bars of a truss carry no moment; remove it, or use kind = "frame"', key)
                raise InputError(unknown("member property", key, self.property_names), key)
            if value is None:
                continue
            if key == "hinges":
                ends = [keyword(word, ("start", "end"), "end of a member", key) for word in _as_list(value)]
                checked[key] = ("start" in ends, "end" in ends)
            elif key == "Mp":
                if len(moments := _as_list(value)) not in (1, 2):
                    raise InputError("takes one plastic moment, or two: [start, end]", key)
                checked[key] = (_property(moments[0], key), _property(moments[-1], key))
            else:
                checked[key] = _property(value, key)
                if key == "mass" and checked[key].symbols:
                    raise InputError("cannot be random; use numbers and parameters", key)
        return checked


class Truss(Structure):
    """A plane or space truss of elastic, perfectly plastic bars."""

    kind = "truss"


class Frame(Structure):
    """A plane frame of elastic members with plastic hinges, to first order."""

    kind = "frame"
    property_names = (*Structure.property_names, "I", "Mp", "hinges")

    @property
    def directions(self) -> tuple[str, ...]:
        return "x", "y", "rz"


def require_structure(structure: object) -> Structure:
    if not isinstance(structure, Structure):
        raise InputError(f"must be a Truss or a Frame, not {shorten(structure)}", "structure")
    return structure


def require_shared(value: Expression, key: str) -> None:
    """Refuse a per-member variable where there is no member to say which copy is meant."""
    for variable in value.symbols:
        if variable.each:
            raise InputError(
                f'"{variable.name}" has a copy for each member, so it can only stand in member properties and '
                "member loads; define a separate variable without `each`",
                key,
            )


def _new_name(name: Name, taken: Mapping[str, object]) -> str:
    if (text := as_name(name)) in taken:
        raise InputError("is defined twice; rename or remove one")
    return text


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _property(value: Any, key: str) -> Expression:
    expression = as_expression(value, key)
    if (constant := number(expression)) is not None:
        positive(constant, key)
    return expression
