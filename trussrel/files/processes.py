"""The keys of each kind of process in a problem file, and of response factors."""

import pkgutil
from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any

from trussrel.errors import located
from trussrel.files.fields import ByName, Keys, Number, ProcessName, Scope, keys_of, nested, take_kind
from trussrel.vibration.factor import ResponseFactor

_SEGMENT = dict.fromkeys(("length", "diameter", "drag", "mass", "EI", "top_mass"), Number)
_SPECIAL = {
    "envelope": Annotated[Any, nested(b1=Number, b2=Number)],
    "kanai_tajimi": Annotated[Any, nested(omega=Number, damping=Number)],
    "coherence": Annotated[Any, nested(kind=str, decay=Number)],
    "segments": list[Annotated[Any, nested(**_SEGMENT, optional="top_mass")]],
    "cases": ByName,
    "process": ProcessName,
}
# The class of each kind in `trussrel.vibration`, which is imported at its first use. Its arguments are the keys.
_KINDS = {
    "gaussian": "process:GaussianProcess",
    "oscillator": "oscillator:Oscillator",
    "gust": "gust:Gust",
    "ground": "ground:Ground",
}


@cache
def _keys(maker: type) -> type[Keys]:
    return keys_of(maker, _SPECIAL)


def read_processes(tables: Mapping[str, Any], scope: Scope, of_structure: bool) -> None:
    """Read the processes that shake the file's structure, or the others."""
    for name, table in tables.items():
        with located(f"processes.{name}"):
            source, rest = take_kind(table, _KINDS)
            if (source == _KINDS["ground"]) != of_structure:
                continue
            kind = pkgutil.resolve_name(f"trussrel.vibration.{source}")
            arguments = _keys(kind).read(rest, scope)
            if of_structure:
                arguments["structure"] = scope.require_structure()
        scope.processes[name] = kind(name, **arguments)


def read_factor(name: str, table: Any, scope: Scope) -> ResponseFactor:
    with located(f"factors.{name}"):
        arguments = _keys(ResponseFactor).read(table, scope)
    return ResponseFactor(name, **arguments)
