"""Forgive the no-break spaces and their kin that come with text pasted from a document or a web page."""

import re
from collections.abc import Container
from typing import Any

from trussrel.errors import InputError, located

_ODD_SPACE = "[\u00a0\u2000-\u200a\u202f\u205f\u3000]"
_VERBATIM = (r'"""(?:\\.|[^\\])*?"{3,5}', r"'''.*?'{3,5}", r'"(?:\\.|[^"\\\n])*"', r"'[^'\n]*'", r"#[^\n]*")
_VERBATIM_OR_SPACE = re.compile(f"({'|'.join(_VERBATIM)})|{_ODD_SPACE}", re.DOTALL)
_NO_NAMES = ("title", "units", "tables")  # the name of a file or a sheet may well end in a space


def with_plain_spaces(text: str) -> str:
    """TOML text in which the spaces outside quotes and comments are ones that TOML allows."""
    if not re.search(_ODD_SPACE, text):
        return text
    return _VERBATIM_OR_SPACE.sub(lambda found: found[1] or " ", text)


def trimmed(value: Any, spared: Container[str] = _NO_NAMES) -> Any:
    """A problem file's content without any white space around its keys and names, but for some keys at the top."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list):
        return [trimmed(item, ()) for item in value]
    if not isinstance(value, dict):
        return value
    table = with_trimmed_keys(value)
    for key, item in table.items():
        try:
            table[key] = item if key.lower() in spared else trimmed(item, ())
        except InputError:
            with located(key):  # only now, since entering it for every value would slow a large file
                raise
    return table


def with_trimmed_keys(table: dict[str, Any]) -> dict[str, Any]:
    result = {}
    for key, value in table.items():
        if key.strip() in result:
            raise InputError("is given twice, once with a space around it; keep one", key.strip())
        result[key.strip()] = value
    return result
