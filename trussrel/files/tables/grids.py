"""The cells of a text file or of a workbook's sheet."""

from __future__ import annotations

import csv
import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from trussrel.errors import InputError, TrussrelError, unknown
from trussrel.extras import optional
from trussrel.files.tables.encoding import decode_table
from trussrel.files.text import MAX_BYTES, read_bytes

Rows = list[list[Any]]
Score = Callable[[Rows], int]  # how well rows serve as the table that is wanted; 0 if not at all


class Broken:
    """A formula that ended in an error, or whose result was not saved."""


@dataclass(frozen=True)
class Grid:
    place: str  # the file, and the sheet of a workbook
    rows: Rows
    delimiter: str | None = None  # None in a workbook
    code_page: str | None = None  # if it was guessed


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def read_grid(path: Path, sheet: str | None, encoding: str | None, score: Score) -> Grid:
    """The content decides whether it is a workbook, since names often lie."""
    content = read_bytes(path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _read_workbook(path, content, sheet, score)
    if sheet is not None:
        raise InputError(f"is a text file and has no sheets; remove #{sheet}")
    text, code_page = decode_table(content, encoding)
    if "\0" in text:
        raise InputError("is neither text nor a workbook; save it as CSV or xlsx")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        text = text[declared.end() - 1 :]
    start = "\n".join(text.split("\n", 100)[:100])
    delimiter = declared[1] if declared else max(",;\t| ", key=lambda mark: score(_split(start, mark, strict=False)))
    return Grid(str(path), _split(text, delimiter, strict=True), delimiter, code_page)


def _split(text: str, delimiter: str, strict: bool) -> Rows:
    reader, rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), list[list[str]]()
    try:
        rows.extend(reader)
    except csv.Error as error:
        if strict:
            raise InputError(f"{error}; look for a quote that is not closed", f"row {len(rows) + 1}") from None
    for number, row in enumerate(rows if strict and text.count('"') % 2 else [], 1):
        if row and "\n" in row[-1] and number == len(rows):
            raise InputError("a quote that opens here is never closed; close or remove it", f"row {number}")
    return rows


def _read_workbook(path: Path, content: bytes, sheet: str | None, score: Score) -> Grid:
    calamine = optional("python_calamine", "python-calamine", "import")
    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
        if archive and sum(item.file_size for item in archive.infolist()) > 10 * MAX_BYTES:
            raise InputError(f"unpacks to over {MAX_BYTES // 10**5} MB; keep only the model's sheets in it")
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = list(book.sheet_names)
        if sheet is not None:
            names = [n for n in names if n == sheet] or [
                n for n in names if n.strip().casefold() == sheet.strip().casefold()
            ]
            if not names:
                raise InputError(unknown("sheet", sheet, book.sheet_names))
        if len(names) > 1:
            names = [n for n in names if score(book.get_sheet_by_name(n).to_python(nrows=100))]
            if len(names) != 1:
                raise InputError(f'name one of its sheets, as in "{path.name}#{(names or book.sheet_names)[0]}"')
        rows = book.get_sheet_by_name(names[0]).to_python(skip_empty_area=False)
        if archive and "xl/workbook.xml" in archive.namelist():
            _mark_broken(rows, archive, names[0])
    except TrussrelError:
        raise
    except Exception as error:  # the readers raise many kinds
        raise InputError(
            f"cannot be read as a workbook ({error}); save it again as xlsx, without a password"
        ) from error
    return Grid(f"{path}#{names[0]}", rows)


def _mark_broken(rows: Rows, archive: zipfile.ZipFile, name: str) -> None:
    """calamine gives such cells as empty, and an empty capacity would silently mean that the member never yields."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    link = next(value for s in sheets if s.get("name") == name for key, value in s.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(item.get("Target", "") for item in links if item.get("Id") == link)
    for cell in ElementTree.fromstring(archive.read(target[1:] if target[0] == "/" else f"xl/{target}")).iterfind(
        ".//{*}c"
    ):
        is_unsaved = cell.find("{*}f") is not None and not cell.findtext("{*}v") and cell.get("t") != "str"
        if (cell.get("t") == "e" or is_unsaved) and (found := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", ""))):
            column = sum((ord(letter) - 64) * 26**i for i, letter in enumerate(found[1][::-1])) - 1
            rows.extend([] for _ in range(int(found[2]) - len(rows)))
            row = rows[int(found[2]) - 1]
            row.extend([""] * (column + 1 - len(row)))
            row[column] = Broken()
