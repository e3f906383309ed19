"""The grid of a CSV file, or of any other text with delimiters."""

import csv
import io
import re
from collections.abc import Callable

from trussrel.errors import InputError
from trussrel.files.tables.cells.encoding import decode_table
from trussrel.files.tables.cells.grids import Grid, Rows
from trussrel.files.tables.cells.numbers import clean

_DELIMITERS = ",;\t| "
_TRIAL_LINES = 100


def read_delimited(place: str, content: bytes, encoding: str | None, score: Callable[[Grid], int]) -> Grid:
    """The delimiter is the one that the file declares, or else the one whose grid has the best `score`."""
    text, code_page = decode_table(content, encoding)
    if "\0" in text:
        raise InputError("is neither text nor a workbook; save it as CSV or xlsx")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        delimiter = declared[1]
        text = text[declared.end() - 1 :]
    else:
        delimiter = _best_delimiter(text, score)
    return Grid(place, _split(text, delimiter, strict=True), delimiter, code_page)


def _best_delimiter(text: str, score: Callable[[Grid], int]) -> str:
    start = "\n".join(text.split("\n", _TRIAL_LINES)[:_TRIAL_LINES])
    scores = {mark: score(Grid("", _split(start, mark, strict=False))) for mark in _DELIMITERS}
    if any(scores[mark] for mark in _DELIMITERS.strip(" ")):
        del scores[" "]  # the last resort, since it also parts "Fix X" and "a, b"
    return max(scores, key=scores.__getitem__)


def _split(text: str, delimiter: str, strict: bool) -> Rows:
    rows: Rows = []
    try:
        rows.extend(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        if strict:
            raise InputError(f"{error}; look for a quote that is not closed", f"row {len(rows) + 1}") from None
    has_odd_quote = text.count('"') % 2 == 1
    if strict and has_odd_quote and rows[-1] and "\n" in rows[-1][-1]:
        raise InputError("a quote that opens here is never closed; close or remove it", f"row {len(rows)}")
    return [[clean(cell) for cell in row] for row in rows]
