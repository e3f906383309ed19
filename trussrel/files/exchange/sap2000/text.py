"""The tables of SAP2000's text file. A line is a row of `Field=value` pairs, and goes on in the next after " _"."""

import re
from collections.abc import Iterator
from pathlib import Path

from trussrel.errors import InputError, shorten
from trussrel.files.exchange.records import Record, bare
from trussrel.files.tables.cells.encoding import decode_table

_SUFFIXES = (".s2k", ".$2k")
_TITLE = re.compile(r'^[ \t]*TABLE:[ \t]*"([^"\n]*)"[ \t]*$', re.MULTILINE | re.IGNORECASE)
_END = re.compile(r"^[ \t]*END TABLE DATA", re.MULTILINE | re.IGNORECASE)
_PAIR = re.compile(r'([^\s="]+)=(?:"((?:[^"]|"")*)"(?!\S)|(?!")(\S*))|(\S+)')
_ROW = re.compile(r"^[ \t]*[^\s$].*(?<!\s_)$", re.MULTILINE)  # the last line of one


def is_s2k(path: Path, content: bytes) -> bool:
    looks_so = re.search(rb'TABLE: +"[^"\n]+"\s+\w+=', content[:4000].replace(b"\0", b""))
    return path.suffix.lower() in _SUFFIXES or bool(looks_so)


class Text:
    """A table is split into its rows only when it is asked for."""

    def __init__(self, content: bytes) -> None:
        text = decode_table(content, None)[0].replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
        titles = list(_TITLE.finditer(text))
        if not titles:
            raise InputError(
                'has no line such as TABLE: "JOINT COORDINATES"; export it from SAP2000 8 or later', "line 1"
            )
        if (end := _END.search(text, titles[-1].end())) is None:
            last = text.rstrip().count("\n") + 1
            raise InputError(
                "is the last, and is not END TABLE DATA, so the file is cut off; export it again", f"line {last}"
            )
        self._bodies: dict[str, list[tuple[int, str]]] = {}
        line, counted = 1, 0
        for title, stop in zip(titles, [*(own.start() for own in titles[1:]), end.start()], strict=True):
            line, counted = line + text.count("\n", counted, title.end()), title.end()
            self._bodies.setdefault(title[1].strip(), []).append((line, text[title.end() : stop]))
        self.titles = list(self._bodies)

    def count(self, title: str) -> int:
        return sum(len(_ROW.findall(body)) for _, body in self._bodies[title])

    def require_sound(self, title: str) -> None:
        """Of a table that is not read: a damaged title must not hide another table in it."""
        for first, body in self._bodies[title]:
            if found := re.search(r"^[ \t]*[^\s$][^=\n]*$", body, re.MULTILINE):
                raise _damage(found[0].strip(), first + body.count("\n", 0, found.start()))

    def records(self, title: str) -> Iterator[Record]:
        for first, body in self._bodies[title]:
            waiting: list[str] = []
            for number, line in enumerate(body.split("\n"), first):
                line = line.strip()
                if line.endswith(" _"):
                    waiting.append(line[:-1])
                elif line and not line.startswith("$"):
                    yield _record("".join([*waiting, line]), number - len(waiting))
                    waiting = []
            if waiting:
                raise InputError(
                    'ends in " _", and no line goes on with it; export the file again', f"line {number - 1}"
                )


def _record(text: str, line: int) -> Record:
    """
    >>> _record('Frame=1   Shape="I/Wide Flange"   t3=0,3', 7).fields
    {'frame': '1', 'shape': 'I/Wide Flange', 't3': '0,3'}
    """
    fields = {}
    for key, quoted, plain, stray in _PAIR.findall(text):
        word = bare(key)
        if stray and "notes" in fields:  # they are free text, and come last
            break
        if stray or word in fields:
            raise _damage(stray or key, line)
        fields[word] = plain or quoted.replace('""', '"').strip()
    return Record(fields, f"line {line}")


def _damage(text: str, line: int) -> InputError:
    return InputError(
        f"has {shorten(text)} where a new Field=value should be; mend it, or export again", f"line {line}"
    )
