"""A result as strict JSON. It is indented, unless it is too long to be read: that takes several times as long."""

import json
from typing import Any

_READABLE = 100_000  # characters
_DEPTH = 3


def as_json(document: dict[str, Any]) -> str:
    """
    >>> print(as_json({"pf": [0.5]}))
    {
     "pf": [
      0.5
     ]
    }
    """
    text = _compact(document, _DEPTH, {})
    return json.dumps(document, indent=1) if len(text) < _READABLE else text


def _compact(value: Any, depth: int, known: dict[int, str]) -> str:
    """Down to this depth, a part that several others share is encoded once."""
    if depth and isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return "[" + ",\n".join(_compact(item, depth - 1, known) for item in value) + "]"
    if depth and isinstance(value, dict) and any(isinstance(item, dict | list) for item in value.values()):
        pairs = (f"{json.dumps(str(key))}: {_compact(item, depth - 1, known)}" for key, item in value.items())
        return "{" + (",\n" if depth == _DEPTH else ", ").join(pairs) + "}"
    if id(value) not in known:
        known[id(value)] = json.dumps(value, allow_nan=False)
    return known[id(value)]
