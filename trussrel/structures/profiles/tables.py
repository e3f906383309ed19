"""The tables of nominal dimensions in `data`: one a family, with its source in its first lines."""

import csv
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import resources

from trussrel.structures.profiles.base import POWERS
from trussrel.structures.profiles.names import INCH

IN_INCHES = ("W", "C", "MC", "HSS", "L in")  # the other tables are in mm
_POWERS = POWERS | dict.fromkeys(("Ix", "Iy", "Iz"), 4) | dict.fromkeys(("Sx", "Sy", "Sz", "Zx", "Zy"), 3)
_NAMES = ("size", "metric")


@cache
def _rows(family: str) -> Sequence[Mapping[str, str]]:
    table = resources.files("trussrel.structures.profiles") / "data" / f"{family.replace(' ', '_')}.csv"
    lines = table.read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def _in_mm(family: str, row: Mapping[str, str]) -> dict[str, float]:
    unit = INCH if family in IN_INCHES else 1.0
    return {key: round(unit ** _POWERS.get(key, 1) * float(text), 6) for key, text in row.items() if key not in _NAMES}


@cache
def sizes(family: str) -> Sequence[Mapping[str, float]]:
    """The dimensions of each standard profile, in mm."""
    return [_in_mm(family, row) for row in _rows(family)]


@cache
def named_sizes(family: str) -> Mapping[str, Mapping[str, float]]:
    """The same by the part of the name after the family, such as "14x132"."""
    return {row["size"]: _in_mm(family, row) for row in _rows(family)}


@cache
def metric_names(family: str) -> Mapping[str, str]:
    """From that part of a metric name to that of the name in inches, such as from "310x39" to "12x26"."""
    return {metric: row["size"] for row in _rows(family) for metric in row.get("metric", "").split()}
