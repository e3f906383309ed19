"""Machine code on disk. Each file starts with a checksum, since damaged code would be run."""

import hashlib
import logging
import os
from contextlib import suppress
from pathlib import Path

from trussrel.machine import setting

_SEAL = hashlib.sha256().digest_size


def _folders() -> list[Path]:
    """The user's choice; or beside the package, and else in the user's cache."""
    if chosen := setting("CACHE_DIR"):
        return [Path(chosen)]
    folders = [Path(__file__).parent / "__pycache__"]
    with suppress(RuntimeError):  # a user without a home
        cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        folders.append(Path(cache, "trussrel"))
    return folders


def read(pattern: str) -> bytes | None:
    """The first whole file whose name matches."""
    for folder in _folders():
        with suppress(OSError):
            for path in folder.glob(f"{pattern}.code"):
                content = path.read_bytes()
                if hashlib.sha256(content[_SEAL:]).digest() == content[:_SEAL]:
                    return content[_SEAL:]
    return None


def write(name: str, code: bytes) -> None:
    for folder in (folders := _folders()):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            (folder / f"{name}.code").write_bytes(hashlib.sha256(code).digest() + code)
            return
    logging.getLogger("trussrel").warning(
        f"The compiled code cannot be kept in {' or '.join(map(str, folders))}, so every run will compile it again; "
        "set TRUSSREL_CACHE_DIR to a folder that can be written."
    )
