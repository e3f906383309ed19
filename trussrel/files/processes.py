"""The keys of each kind of process in a problem file, and of response factors."""

import pkgutil
from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any

from trussrel.errors import located
from trussrel.files.fields import ByName, Keys, Number, ProcessName, Scope, keys_of, nested, take_kind
from trussrel.vibration.factor import ResponseFactor


class _Envelope(Keys):
    b1: Number
    b2: Number


class _Soil(Keys):
    omega: Number
    damping: Number


class _Coherence(Keys):
    kind: str
    decay: Number


class _Segment(Keys):
    length: Number
    diameter: Number
    drag: Number
    mass: Number
    EI: Number
    top_mass: Number = 0


_SPECIAL = {
    "envelope": Annotated[Any, nested(_Envelope)],
    "kanai_tajimi": Annotated[Any, nested(_Soil)],
    "coherence": Annotated[Any, nested(_Coherence)],
    "segments": list[Annotated[Any, nested(_Segment)]],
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
            arguments = _keys(kind).read(rest, scope).given()
            if of_structure:
                arguments["structure"] = scope.require_structure()
        scope.processes[name] = kind(name, **arguments)


def read_factor(name: str, table: Any, scope: Scope) -> ResponseFactor:
    with located(f"factors.{name}"):
        arguments = _keys(ResponseFactor).read(table, scope).given()
    return ResponseFactor(name, **arguments)
