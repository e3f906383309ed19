"""What a user must know of a model that is exchanged: what is refused, what is simplified, and what is assumed."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from trussrel.errors import InputError, listed

_SHOWN = 8
_Objects = dict[tuple[str, str], dict[str, None]]  # their names in order, by what they are and by the remedy


@dataclass
class Findings:
    """Objects with the same fault are named together."""

    notes: list[str] = field(default_factory=list)
    _warned: _Objects = field(default_factory=dict)
    _refused: _Objects = field(default_factory=dict)

    def warn(self, what: str, name: str, remedy: str) -> None:
        self._warned.setdefault((what, remedy), {})[name] = None

    def refuse(self, what: str, name: str, remedy: str) -> None:
        self._refused.setdefault((what, remedy), {})[name] = None

    @property
    def warnings(self) -> list[str]:
        return list(_sentences(self._warned))

    def require_none_refused(self) -> None:
        if self._refused:
            raise InputError(
                "has what can be neither modelled nor left out: " + ". Also ".join(_sentences(self._refused))
            )


def _sentences(objects: _Objects) -> Iterator[str]:
    return (f"{what}: {listed(names, _SHOWN)}; {remedy}" for (what, remedy), names in objects.items())
