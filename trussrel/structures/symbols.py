"""What an expression can say of a structure: a member's own numbers, and the forces and displacements of its state."""

from collections.abc import Callable

from trussrel.errors import InputError, keyword, shorten, unknown
from trussrel.probability.expression import Expression
from trussrel.probability.placeholders import Placeholder
from trussrel.structures.names import Name, as_name

_IN_SPACE = ("G", "J", "Mp_min", "Wpl_min", "Tp")
_OWN = ("L", "A", "I", "E", "fy", "Nt", "Nc", "Mp", "Wpl", "I_min", "K", "mass", "expansion", *_IN_SPACE)
_PLACES = ("start", "middle", "end")


class MemberValue(Placeholder):
    belongs = "in a member's properties and in loads on members"

    def __init__(self, key: str) -> None:
        super().__init__(f"member.{key}")
        self.key = key


class _Member:
    """The member's own numbers, in its properties and its loads: `member.L`, `member.A`, `member.E` and so on."""

    def __getattr__(self, key: str) -> Expression:
        if key not in _OWN:
            raise AttributeError(unknown("number of a member", key, _OWN))
        return MemberValue(key)

    def __dir__(self) -> list[str]:
        return list(_OWN)


member = _Member()


class Response(Placeholder):
    belongs = "in the g of a formula check"

    def __init__(self, quantity: str, owner: str, where: str | None) -> None:
        super().__init__(f"{quantity}('{owner}')" if where is None else f"{quantity}('{owner}', '{where}')")
        self.quantity, self.owner, self.where = quantity, owner, where


def _in_member(quantity: str, name: Name, at: str | None) -> Expression:
    return Response(quantity, as_name(name), None if at is None else keyword(at, _PLACES, "place in a member", ""))


def axial(member: Name, at: str | None = None) -> Expression:
    """A member's axial force, tension positive: at its "start", "middle" or "end", or else where it is greatest."""
    return _in_member("axial", member, at)


def moment(member: Name, at: str | None = None) -> Expression:
    """A member's bending moment, sagging positive: at its "start", "middle" or "end", or else where it is greatest."""
    return _in_member("moment", member, at)


def shear(member: Name, at: str | None = None) -> Expression:
    """A member's shear force dM/dx: at its "start", "middle" or "end", or else where it is greatest."""
    return _in_member("shear", member, at)


def moment_min(member: Name, at: str | None = None) -> Expression:
    """In a space frame, a member's moment about its minor axis, at the same places as `moment`."""
    return _in_member("moment_min", member, at)


def shear_min(member: Name, at: str | None = None) -> Expression:
    """In a space frame, the slope of that moment along the member."""
    return _in_member("shear_min", member, at)


def torsion(member: Name, at: str | None = None) -> Expression:
    """In a space frame, a member's torque. It is positive if it twists the end by the right-hand rule."""
    return _in_member("torsion", member, at)


def _at_node(quantity: str, name: Name, direction: str) -> Expression:
    if not isinstance(direction, str):
        raise InputError(f'a direction is text such as "y", not {shorten(direction)}')
    return Response(quantity, as_name(name), direction.strip().lower())


def reaction(node: Name, direction: str) -> Expression:
    """The force or moment of a support on the structure."""
    return _at_node("reaction", node, direction)


def displacement(node: Name, direction: str) -> Expression:
    """A node's displacement or rotation."""
    return _at_node("displacement", node, direction)


IN_MEMBERS = (axial, moment, shear, moment_min, shear_min, torsion)
# For the parser: dotted names, and the functions whose arguments are names.
SPECIAL: dict[str, Expression | Callable[..., Expression]] = {f"member.{key}": MemberValue(key) for key in _OWN} | {
    function.__name__: function for function in (*IN_MEMBERS, reaction, displacement)
}
