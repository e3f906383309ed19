"""What holds a node: restraints, springs, and a roller on a slope."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from trussrel.errors import InputError, finite, keyword, located, positive, shorten
from trussrel.mechanics.elements.axes import SPACE, Axes
from trussrel.probability.expression import Expression, as_expression, number
from trussrel.structures.names import as_list, require_shared

_ROTATIONS = Axes(SPACE).rotations


def held_directions(held: str | Sequence[str], axes: Axes, directions: tuple[str, ...]) -> tuple[str, ...]:
    """Rotations that the model has no use for are dropped, since tables for space structures list them all."""
    kinds = {"fixed": directions, "pinned": axes.translations}
    kinds |= {direction: (direction,) for direction in (*axes.translations, *_ROTATIONS)}
    if any(str(word).lower() == "roller" for word in as_list(held)):
        raise InputError('a roller needs the direction that it holds; write "y" for one that rolls in x')
    words = [keyword(word, kinds, "support or direction", "") for word in as_list(held)]
    if not words:
        raise InputError('holds nothing; give "fixed", "pinned" or a list of directions')
    return tuple(direction for direction in directions if any(direction in kinds[word] for word in words))


def checked_springs(springs: Any, held: tuple[str, ...], directions: tuple[str, ...]) -> dict[str, Expression]:
    """A spring of 0 is no spring."""
    if not isinstance(springs, Mapping) or not springs:
        raise InputError(f"must give a stiffness by direction, such as {{ y = 1000 }}, not {shorten(springs)}")
    checked = {}
    for key, value in springs.items():
        direction = keyword(key, directions, "direction", str(key))
        with located(direction):
            stiffness = as_expression(value)
            if (constant := number(stiffness)) == 0:
                continue
            if direction in held:
                raise InputError("is held as well, so the spring has no effect; keep one of the two")
            require_shared(stiffness, "")
            checked[direction] = stiffness
            if constant is not None:
                positive(constant, "")
    return checked


def unit_direction(along: Any, held: tuple[str, ...], axes: Axes) -> tuple[float, ...]:
    if len(as_list(along)) != len(axes.translations):
        raise InputError(
            f"must be a direction of {len(axes.translations)} numbers, as the nodes have, not {shorten(along)}"
        )
    vector = [finite(value, "") for value in along]
    if not any(value for value, axis in zip(vector, axes.translations, strict=True) if axis not in held):
        raise InputError("holds nothing that is not held already; give the direction in which the node cannot move")
    return tuple(value / math.hypot(*vector) for value in vector)
