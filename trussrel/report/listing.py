"""A structure as tables, so that a checker sees what was read from its spreadsheets."""

from collections.abc import Iterator
from typing import Any

from trussrel.report.text.blocks import Table, number_text
from trussrel.report.text.model import support_text
from trussrel.structures.model import Structure
from trussrel.structures.names import as_list

_MOST_ROWS = 1200


def _table(title: str, columns: list[str], rows: list[list[str]]) -> Table:
    title += f", the first {_MOST_ROWS:,} of {len(rows):,}" * (len(rows) > _MOST_ROWS)
    return Table(title, columns, rows[:_MOST_ROWS], "l" * len(columns))


def _property(key: str, value: Any) -> str:
    if key == "hinges":
        return ", ".join(end for end, is_released in zip(("start", "end"), value, strict=True) if is_released)
    return "; ".join(dict.fromkeys(map(str, as_list(value))))


def listing(model: Structure) -> Iterator[Table]:
    axes = "xyz"[: len(next(iter(model.nodes.values())))]
    rows = [
        [name, *(number_text(x, 8) for x in point), support_text(model, name)] for name, point in model.nodes.items()
    ]
    yield _table("Nodes", ["Node", *axes, "Support"], rows)
    keys = [key for key in model.property_names if any(key in m.given for m in model.members.values())]
    rows = [
        [
            name,
            m.start,
            m.end,
            m.section or "",
            *(_property(key, m.given[key]) if key in m.given else "" for key in keys),
        ]
        for name, m in model.members.items()
    ]
    yield _table("Members", ["Member", "Start", "End", "Section", *keys], rows)
    rows = [
        [load.case or "", load.target.describe(), ", ".join(f"{key} = {size}" for key, size in load.describe().items())]
        for load in model.loads
    ]
    yield _table("Loads", ["Case", "On", "Load"], rows)
