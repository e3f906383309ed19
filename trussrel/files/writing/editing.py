"""Change values in a TOML text, and leave every other character as it is."""

import json
import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from typing import TypeAlias

from trussrel.files.spaces import with_plain_spaces

Key: TypeAlias = tuple[str, ...]
Span: TypeAlias = tuple[int, int]

_QUOTED = r'"(?:\\.|[^"\\])*"|' + r"'[^']*'"
_PART = rf"\s*(?:{_QUOTED}|[\w-]+)\s*"
_KEY = re.compile(rf"{_PART}(?:\.{_PART})*")
_GAP = re.compile(r"(?:[\s,\ufeff\x1a]|#[^\r\n]*)*")
_SCALAR = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}|' + r"'''.*?'{3,5}|" + rf"{_QUOTED}|[^\s,\]}}#]+(?: \d[^\s,\]}}#]*)?", re.DOTALL
)


class TomlText:
    """A valid TOML text. `spans` says where each value is, and `headers` where each [header] ends.

    >>> text = TomlText('[a]  # one\\nb = { "c d" = 1, e = [2] }')
    >>> text.replaced({("a", "b", "c d"): 0.5})
    '[a]  # one\\nb = { "c d" = 0.5, e = [2] }'
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self.spans: dict[Key, Span] = {}
        self.headers: dict[Key, int] = {}
        table: Key = ()
        at = self._skip(0)
        while at < len(text):
            if text[at] == "[":
                brackets = 2 if text.startswith("[[", at) else 1
                table, at = self._key(at + brackets)
                at = self.headers[table] = at + brackets
            else:
                at = self._pair(table, at)
            at = self._skip(at)

    def replaced(self, values: Mapping[Key, float | str | list[str]]) -> str:
        text = self.text
        for key in sorted(values, key=self.spans.__getitem__, reverse=True):
            start, end = self.spans[key]
            text = text[:start] + json.dumps(values[key], ensure_ascii=False) + text[end:]
        return text

    def with_added(self, table: str, key: str, value: float) -> str:
        """With a new key in a table at the top level, in whichever way that table is written."""
        return next(text for text in self._additions(table, f"{key} = {json.dumps(value)}") if _is_valid(text))

    @property
    def newline(self) -> str:
        return found[0] if (found := re.search(r"\r\n|\r|\n", self.text)) else "\n"

    def _additions(self, table: str, line: str) -> Iterator[str]:
        text, newline = self.text, self.newline
        for key, at in self.headers.items():
            if len(key) == 1 and key[0].lower() == table:
                at += len(re.split(r"[\r\n]", text[at:], maxsplit=1)[0])
                yield text[:at] + newline + line + text[at:]
        for key, (start, _) in self.spans.items():
            if len(key) == 1 and key[0].lower() == table:
                yield f"{text[: start + 1]} {line},{text[start + 1 :]}"
        name = next(key[0] for key in self.spans if key[0].lower() == table)
        yield f"{text}{newline}[{name}]{newline}{line}{newline}"
        yield f"{text[: self._skip(0)]}{name}.{line}{newline}{text[self._skip(0) :]}"

    def _match(self, pattern: re.Pattern[str], at: int) -> re.Match[str]:
        found = pattern.match(self.text, at)
        assert found is not None
        return found

    def _skip(self, at: int) -> int:
        return self._match(_GAP, at).end()

    def _key(self, at: int) -> tuple[Key, int]:
        """As the reader of problem files takes it: in NFC, and without spaces around its parts."""
        found = self._match(_KEY, at)
        parts = (part.strip() for part in re.findall(_PART, found[0]))
        names = (tomllib.loads(f"name = {part}")["name"] if part[0] in "\"'" else part for part in parts)
        return tuple(unicodedata.normalize("NFC", name).strip() for name in names), found.end()

    def _pair(self, table: Key, at: int) -> int:
        key, equals = self._key(at)
        start = self._skip(equals + 1)
        end = self._value(table + key, start)
        self.spans[table + key] = start, end
        return end

    def _value(self, key: Key, at: int) -> int:
        opening = self.text[at]
        if opening not in "[{":
            return self._match(_SCALAR, at).end()
        at = self._skip(at + 1)
        while self.text[at] not in "]}":
            at = self._skip(self._pair(key, at) if opening == "{" else self._value((*key, ""), at))
        return at + 1


def _is_valid(text: str) -> bool:
    try:
        tomllib.loads(with_plain_spaces(re.sub(r"\r\n?", "\n", text).lstrip("\ufeff")))
    except tomllib.TOMLDecodeError:
        return False
    return True
