"""One row of another program's table, whose errors name its place."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeVar

from trussrel.errors import InputError, shorten, unknown
from trussrel.files.tables.cells.grids import Broken, Grid
from trussrel.files.tables.cells.numbers import read_name

T = TypeVar("T")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eEdD][+-]?\d+)?", re.ASCII)
_LARGEST = 1e60  # whose fourth power is still a float
_FLAGS = {"yes": True, "no": False, "true": True, "false": False}
_NO_SIZES: Mapping[str, float] = {}


@lru_cache(maxsize=4096)
def bare(text: str) -> str:
    """In lower case, without its unit, spaces and punctuation.

    >>> bare("Vector 1(X;Y;Z) [kN/m]"), bare("Cross-section Type")
    ('vector1xyz', 'crosssectiontype')
    """
    return re.sub(r"\[.*?\]|[\W_]", "", text).casefold()


def as_number(cell: Any) -> float | None:
    """These programs write no thousands separator, so a comma is a decimal mark.

    >>> [as_number(cell) for cell in ("1,5E-03", 2, "nan")]
    [0.0015, 2.0, None]
    """
    if isinstance(cell, str):
        cell = float(cell.replace(",", ".").lower().replace("d", "e")) if _NUMBER.fullmatch(cell) else None
    is_number = isinstance(cell, int | float) and not isinstance(cell, bool)
    return float(cell) if is_number and math.isfinite(cell) and abs(cell) < _LARGEST else None


class Record:
    """Fields are asked for as the format spells them. Without a default, one that is empty is an error."""

    __slots__ = ("_sizes", "fields", "place")

    def __init__(self, fields: dict[str, Any], place: str, sizes: Mapping[str, float] = _NO_SIZES) -> None:
        """`fields` are by bare words, and so are the `sizes` of their units, where those are not the model's."""
        self.fields, self.place, self._sizes = fields, place, sizes

    def error(self, message: str, key: str = "") -> InputError:
        return InputError(message, f"{self.place}, {key}" if key else self.place)

    def has(self, key: str) -> bool:
        return self.fields.get(bare(key), "") != ""

    def _cell(self, key: str) -> Any:
        cell = self.fields.get(bare(key), "")
        if cell == "":
            raise self.error("is missing; fill it in, or export the model again", key)
        if isinstance(cell, Broken):
            raise self.error(cell.reason, key)
        return cell

    def text(self, key: str, default: str | None = None) -> str:
        if default is not None and not self.has(key):
            return default
        cell = self._cell(key)
        return cell if isinstance(cell, str) else read_name(cell, None)

    def word(self, key: str, default: str | None = None) -> str:
        return bare(self.text(key, default))

    def number(self, key: str, default: float | None = None) -> float:
        if default is not None and not self.has(key):
            return default
        if (value := as_number(cell := self._cell(key))) is None:
            raise self.error(f"must be a number such as 0.5, not {shorten(cell)}", key)
        return value * self._sizes.get(bare(key), 1.0)

    def size(self, key: str, default: float | None = None) -> float:
        """A number that cannot be negative."""
        if (value := self.number(key, default)) < 0:
            raise self.error(f"must be 0 or more, not {value:g}", key)
        return value

    def numbers(self, key: str) -> list[float]:
        """From a list such as (1; 0; -2.5)."""
        values = [as_number(part) for part in self.parts(key, "()")]
        if None in values:
            raise self.error(f"must be numbers with semicolons between them, not {shorten(self.text(key))}", key)
        return [value for value in values if value is not None]

    def parts(self, key: str, brackets: str = "") -> list[str]:
        return [part.strip() for part in self.text(key, "").strip(brackets).split(";") if part.strip()]

    def choice(self, key: str, choices: Mapping[str, T], default: str | None = None) -> T:
        word = self.word(key, default)
        for spelling, meaning in choices.items():
            if bare(spelling) == word:
                return meaning
        raise self.error(unknown("such value", self.text(key, default), choices), key)

    def flag(self, key: str, default: bool = False) -> bool:
        return self.choice(key, _FLAGS) if self.has(key) else default

    def known(self, key: str, names: Mapping[str, Any], kind: str, name: str | None = None) -> str:
        """The name in this field, or one that it lists, if such an object exists."""
        name = self.text(key) if name is None else name
        if name not in names:
            raise self.error(unknown(kind, name, names), key)
        return name


def by_name(records: Sequence[Record], key: str) -> dict[str, Record]:
    """A row that is repeated whole counts once."""
    found: dict[str, Record] = {}
    for record in records:
        if (earlier := found.setdefault(record.text(key), record)).fields != record.fields:
            raise record.error(f"{shorten(record.text(key))} is in {earlier.place} too; rename or remove one", key)
    return found


def records_of(
    grid: Grid, sheet: str, header: int, first: int, sizes: Mapping[str, float] = _NO_SIZES
) -> Iterator[Record]:
    """`header` and `first` are rows of the grid."""
    words = [bare(str(cell)) for cell in grid.rows[header]]
    if twice := next(
        (cell for word, cell in zip(words, grid.rows[header], strict=True) if word and words.count(word) > 1), None
    ):
        raise InputError(f"has two columns {shorten(twice)}; remove one", f'sheet "{sheet}", row {header + 1}')
    for row in range(first, len(grid.rows)):
        cells = [grid.shown(row, column) for column in range(len(words))] if row in grid.merged else grid.rows[row]
        if cells.count("") < len(cells):
            yield Record(dict(zip(words, cells, strict=False)), f'sheet "{sheet}", row {row + 1}', sizes)
