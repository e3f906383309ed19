"""A copy of a problem file with a design in it."""

import hashlib
import os
import re
import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from trussrel.errors import InputError, TrussrelError
from trussrel.files.problem import ProblemFile
from trussrel.files.tables.document import lookup
from trussrel.files.tables.layout.columns import KINDS
from trussrel.files.text import BOM, read_bytes, unicode_encoding
from trussrel.files.writing.editing import Key, TomlText
from trussrel.files.writing.output import require_new, require_writable, write_whole
from trussrel.structures.sizing import with_profiles

_MARK = "# trussrel design: "
_OLD_MARK = re.compile(rf"\A{_MARK}[^\r\n]*(?:\r\n|\r|\n)")


class DesignedCopy:
    """Making one tries it out, so that what cannot be written is refused before the design starts."""

    def __init__(self, model: ProblemFile, path: Path, force: bool = False, beta: float | None = None) -> None:
        self.model, self.path, self.force, self.beta = model, path, force, beta
        self._require_place()
        content = read_bytes(model.path)
        if hashlib.sha256(content).hexdigest() != model.digests[0]:
            raise InputError("changed while it was read; save it, and try again", file=str(model.path))
        self._encoding = unicode_encoding(content)  # so what is not changed comes out as it went in
        self._toml = TomlText(content.decode(self._encoding))
        if (specification := model().brief) is not None:
            others = {
                name: next((one.name for one in listed if one.name != model.profiles[name]), listed[0].name)
                for name, listed in specification.choose.items()
            }
            self._checked({name: model.parameters[name] for name in specification.vary}, others, "")

    def write(self, parameters: Mapping[str, float], profiles: Mapping[str, str], caveat: str = "") -> None:
        """A `caveat` becomes the first line, as a comment."""
        self._require_place()
        write_whole(self.path, self._checked(parameters, profiles, caveat))

    def lost_formulas(self, parameters: Mapping[str, float]) -> list[str]:
        """The parameters whose formula gives way to a number."""
        own = self.model.document.get("parameters", {})
        return [name for name in {**self.model.overrides, **parameters} if isinstance(own[name], str)]

    def _require_place(self) -> None:
        path = self.path
        if path.suffix.lower() != ".toml":
            raise InputError("is a problem file; name it .toml", "--output")
        if not path.is_file() or any(Path(file).exists() and path.samefile(file) for file in self.model.files):
            require_writable(path, self.model.files)
        elif not os.access(path, os.W_OK):
            raise InputError("is not writable; choose another place", file=str(path))
        require_new(path, self.force)

    def _key(self, table: str, *names: str, keyword: str = "") -> Key | None:
        """Keywords are in any letter case, and names are not."""
        for key in self._toml.spans:
            rest = [part.lower() for part in key[len(names) + 1 :]]
            if key[0].lower() == table and key[1 : len(names) + 1] == names and rest == [keyword] * bool(keyword):
                return key
        return None

    def _changes(
        self, parameters: Mapping[str, float], profiles: Mapping[str, str]
    ) -> Iterator[tuple[Key | None, float | str | list[str]]]:
        for name, value in {**self.model.overrides, **parameters}.items():
            yield self._key("parameters", name), value
        for name, profile in profiles.items():
            if (key := self._key("sections", name, keyword="profile")) is None:
                raise InputError(
                    "comes from a table, which --output does not rewrite; clear that cell and give the profile under "
                    "[sections] in the problem file, or leave --output out",
                    f"sections.{name}.profile",
                    str(self.model.path),
                )
            yield key, profile
        if self.beta is not None:
            yield self._key("design", keyword="beta"), self.beta
        if self.path.parent.resolve() != self.model.path.parent.resolve():
            for kind in KINDS:
                if given := lookup(self.model.document.get("tables"), kind):
                    moved = self._moved(given) if isinstance(given, str) else list(map(self._moved, given))
                    yield self._key("tables", keyword=kind), moved

    def _moved(self, source: str) -> str:
        """A table's name, as seen from the copy's folder."""
        if Path(source).is_absolute():
            return source
        way = self.model.path.parent.resolve()
        with suppress(ValueError):  # there is no relative path to another drive
            way = Path(os.path.relpath(way, self.path.parent.resolve()))
        return f"{way.as_posix()}/{source}"

    def _checked(self, parameters: Mapping[str, float], profiles: Mapping[str, str], caveat: str) -> bytes:
        text = self._toml.replaced({key: value for key, value in self._changes(parameters, profiles) if key})
        if self.beta is not None and self._key("design", keyword="beta") is None:
            text = TomlText(text).with_added("design", "beta", self.beta)
        mark = f"{_MARK}{' '.join(caveat.split())}{self._toml.newline}" * bool(caveat)
        text = BOM * text.startswith(BOM) + mark + _OLD_MARK.sub("", text.lstrip(BOM))
        content = text.encode(self._encoding)
        self._require_same(content, parameters, profiles)
        return content

    def _require_same(self, content: bytes, parameters: Mapping[str, float], profiles: Mapping[str, str]) -> None:
        """Read it back where it will lie, and compare it with what was designed."""
        scratch = self.path.with_name(f".{uuid.uuid4().hex}.part")
        try:
            write_whole(scratch, content)
            copy = ProblemFile(scratch)
            read = copy()
        except TrussrelError as error:
            cause = ": ".join(filter(None, (error.key, error.message)))
            raise InputError(f"is not written, since the copy fails: {cause}", file=str(self.path)) from error
        finally:
            with suppress(OSError):
                scratch.unlink()
        meant = self.model(**parameters)
        if read.parameters != meant.parameters or copy.digests[1:] != self.model.digests[1:]:
            raise InputError(
                "is not written, since its parameters or tables differ from those of the design; leave the tables "
                "unchanged while it runs",
                file=str(self.path),
            )
        if meant.structure is None or read.structure is None:
            return
        for name, member in with_profiles(meant.structure, profiles).members.items():
            if read.structure.members[name].given.get("profile") != member.given.get("profile"):
                raise InputError(
                    f'repeats that of section "{member.section}", and would stay behind in the copy; remove it',
                    f"members.{name}.profile",
                    str(self.model.path),
                )
