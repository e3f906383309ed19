"""The columns that only frames in space have. Elsewhere their headers, such as J or G, mean other things."""

from __future__ import annotations

from typing import Any

from trussrel.files.tables.document import Document, is_frame, kind_of, named
from trussrel.files.tables.layout.columns import IN_SPACE, OF_THE_MINOR_AXIS, RELEASED
from trussrel.files.tables.layout.table import Table


def is_in_space(document: Document) -> bool:
    """Whether it is a space frame by its kind or by its nodes. Tables without a kind may be one."""
    if kind_of(document) not in ("frame", None):
        return kind_of(document) == "space-frame"
    points = [point for point in named(document, "nodes").values() if isinstance(point, list)]
    return (
        bool(points)
        and all(len(own) == 3 for own in points)
        and all(len(set(map(str, own))) > 1 for own in zip(*points, strict=True))
    )


def add_columns(table: Table, document: Document) -> None:
    """Give them their meaning, if they have none yet."""
    in_space = is_in_space(document)
    if table.kind not in ("members", "assignments", "sections") or not (in_space or is_frame(document)):
        return
    for end, word in (("start", "m3i"), ("end", "m3j")) if in_space else ():
        if table.word(f"hinge {end}") == word:  # SAP2000's release of one moment
            del table.columns[f"hinge {end}"]
    for key, words in (OF_THE_MINOR_AXIS | (IN_SPACE if in_space else {})).items():
        unused = (column for column in range(len(table.header.words)) if column not in table.columns.values())
        for column in [column for column in unused if table.header.words[column] in words.split()]:
            if table.columns.setdefault(key, column) != column:
                problem = f"means {key}, and so does column {table.titled(column)}; rename or remove one"
                raise table.error(problem, table.header.row, key)


def releases(table: Table, row: int, words: dict[str, list[str]]) -> dict[str, Any]:
    """From the `words` of a column for each end, and from a column for each end and moment."""
    found = {
        end: [*own, *(moment for moment in RELEASED if table.flag(row, f"releases.{end}.{moment}"))]
        for end, own in words.items()
    }
    return {end: own for end, own in found.items() if own}
