"""Keys, values and comments as TOML spells them."""

import json
import re
from typing import Any


def one_line(text: str) -> str:
    """TOML allows no control character in a comment."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split())


def quoted(text: str) -> str:
    return json.dumps(text.replace("\x7f", ""), ensure_ascii=False)


def as_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else quoted(name)


def as_value(value: Any) -> str:
    """On one line.

    >>> print(as_value({"nodes": ["A", "B"], "roll": 90.0, "E": 2.1e8, "on plan": True}))
    { nodes = ["A", "B"], roll = 90, E = 2.1e8, "on plan" = true }
    """
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{as_key(key)} = {as_value(own)}" for key, own in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_value, value)) + "]"
    if isinstance(value, str | bool):
        return quoted(value) if isinstance(value, str) else str(value).lower()
    is_round = abs(value) >= 1e6 and float(f"{value:.6g}") == value
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.6g}" if is_round else f"{value:.15g}")
