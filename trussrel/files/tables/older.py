"""Columns that a table may have had before they meant anything here. Such a table keeps its meaning."""

from collections.abc import Iterator, Mapping, Sequence

from trussrel.files.tables.document import Document, lookup, named
from trussrel.files.tables.entries import Entry
from trussrel.files.tables.layout.table import Table


def settle_profiles(document: Document, entries: Mapping[Table, Sequence[Entry]]) -> Iterator[str]:
    """Under "Profile" may stand the name of a section, or a mere label beside the area. Yields warnings."""
    sections, has_unit = named(document, "sections"), lookup(document.get("structure"), "length_unit") is not None
    owners = [*sections.values(), *named(document, "members").values()]
    has_rules = lookup(document.get("structure"), "rules") is not None
    buckles = has_rules or any(lookup(owner, "buckling") is not None for owner in owners)
    for table, rows in entries.items():
        if table.kind not in ("members", "assignments", "sections"):
            continue
        idle: dict[str, str] = {}
        for own in (named(document, "sections" if table.kind == "sections" else "members")[e.name] for e in rows):
            if "section" not in table.columns and table.kind != "sections" and own.get("profile") in sections:
                own["section"] = own.pop("profile")
            elif "profile" in own.keys() & table.columns.keys() and "A" in own and not has_unit:
                idle["profile"] = "add length_unit to [structure]"
                del own["profile"]
            for key in own.keys() & table.columns.keys() & {"K", "buckling_length"} if not buckles else ():
                idle[key] = "give the members a buckling rule"
                del own[key]
            if "C1" in own.keys() & table.columns.keys() and not has_rules:
                idle["C1"] = "add rules to [structure]"
                del own["C1"]
        for key, remedy in idle.items():
            column = table.titled(table.columns[key])
            yield f"{table.grid.place}: column {column} is not used; if it should be, {remedy}"


def keep_restraints_apart(tables: Sequence[Table]) -> None:
    """On a sheet that holds supports too, DX and DY are restraints, and no movements of them."""
    held = {
        (table.grid.place, column) for table in tables if table.kind == "supports" for column in table.columns.values()
    }
    for table in (table for table in tables if table.kind == "loads"):
        for key in [key for key in table.columns if key in ("dx", "dy", "dz")]:
            if (table.grid.place, table.columns[key]) in held:
                del table.columns[key]
