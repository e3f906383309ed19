"""The finished rows of a study on disk, so that it can go on after an interruption."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from trussrel.errors import InputError

_MARK = "trussrel sweep "


class Journal(dict[str, dict[str, Any]]):
    """One line a row, after a first line that says what they are rows of. Rows of anything else are not taken up."""

    def __init__(self, path: Path, fingerprint: str) -> None:
        self.path, self._head = path, _MARK + fingerprint
        try:
            lines = path.read_text(encoding="utf-8", errors="replace").splitlines() if path.exists() else []
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}); remove it", file=str(path)) from error
        if lines and not lines[0].startswith(_MARK):
            raise InputError("is in the way of the study's own record; move it, or name another output", file=str(path))
        for line in lines[1:] if lines[:1] == [self._head] else []:
            with suppress(ValueError, TypeError):  # the last line may have been cut short
                super().__setitem__(*json.loads(line))

    def __setitem__(self, key: str, row: dict[str, Any]) -> None:
        with suppress(OSError):  # the study itself can still finish
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a" if self else "w", encoding="utf-8") as stream:
                stream.write(("" if self else self._head) + "\n" + json.dumps([key, row]))
        super().__setitem__(key, row)

    def remove(self) -> None:
        with suppress(OSError):
            self.path.unlink()
