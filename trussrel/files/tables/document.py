"""Look into a problem file's document before it has been checked: any part may be missing or of the wrong type."""

import re
from typing import Any

Document = dict[str, Any]


def lookup(table: Any, key: str) -> Any:
    """The value of a key in any letter case, or None."""
    if not isinstance(table, dict):
        return None
    return next((value for name, value in table.items() if name.lower() == key.lower()), None)


def named(document: Document, key: str) -> dict[str, Any]:
    part = document.get(key)
    return part if isinstance(part, dict) else {}


def loads(document: Document) -> list[dict[str, Any]]:
    part = document.get("loads")
    return [load for load in part if isinstance(load, dict)] if isinstance(part, list) else []


def member_properties(document: Document) -> dict[str, dict[str, Any]]:
    """Of each member with its section, by keys in lower case."""
    sections, members = named(document, "sections"), {}
    for name, own in named(document, "members").items():
        section = sections.get(str(lookup(own, "section")))
        parts = [part for part in (section, own) if isinstance(part, dict)]
        members[name] = {key.lower(): value for part in parts for key, value in part.items()}
    return members


def keys_in_use(document: Document) -> set[str]:
    """The structure's kind, and the keys of the document, its members, sections and loads, in lower case."""
    owners = [document, *named(document, "members").values(), *named(document, "sections").values(), *loads(document)]
    keys = {key.lower() for owner in owners if isinstance(owner, dict) for key in owner}
    if lookup(document.get("structure"), "rules") is not None:
        keys.add("buckling")
    return keys | {"frame" if is_frame(document) else str(kind_of(document))}


def words(value: Any) -> list[str]:
    """One word or a list of them, in lower case."""
    return [str(word).strip().lower() for word in (value if isinstance(value, list) else [value])]


def is_frame(document: Document) -> bool:
    return kind_of(document) in ("frame", "space-frame")


def kind_of(document: Document) -> str | None:
    kind = lookup(document.get("structure"), "kind")
    return None if kind is None else re.sub(r"[\s_]", "-", words(kind or "")[0])
