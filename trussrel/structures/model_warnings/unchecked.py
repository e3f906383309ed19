"""The warnings that a check of members is left out and would govern. A verdict has to name those checks."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TypeAlias

from trussrel.structures.model_warnings.wording import warning

Unchecked: TypeAlias = dict[str, list[str]]  # the members, by check

BUCKLING = "buckling"
MAJOR_AXIS = "major-axis buckling"
TWISTING = "flexural-torsional buckling"
LATERAL = "lateral-torsional buckling"
LOCAL = "local buckling"
SHEAR = "shear"
SHEAR_WITH_BENDING = "shear with bending"
ROTATION = "rotation capacity"


class Omission(str):
    """Such a warning, which knows its check and all of its members."""

    unchecked: Unchecked


def omission(check: str, what: str, places: Mapping[str, str], remedy: str) -> Iterator[Omission]:
    """`places` has the words for each member. Members may share them."""
    for text in map(Omission, warning(what, list(dict.fromkeys(places.values())), remedy)):
        text.unchecked = {check: list(places)}
        yield text


def unchecked_in(warnings: Iterable[str]) -> Unchecked:
    return merged(text.unchecked for text in warnings if isinstance(text, Omission))


def merged(parts: Iterable[Unchecked]) -> Unchecked:
    """
    >>> merged([{"shear": ["a"]}, {"buckling": ["c"], "shear": ["b", "a"]}])
    {'shear': ['a', 'b'], 'buckling': ['c']}
    """
    whole: Unchecked = {}
    for part in parts:
        for check, members in part.items():
            whole[check] = list(dict.fromkeys([*whole.get(check, ()), *members]))
    return whole
