"""Write a file whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterable
from pathlib import Path

from trussrel.errors import InputError

_MODELS = (".toml", ".dxf", ".xlsx", ".xls", ".ods")


def require_writable(path: Path, inputs: Iterable[str | Path] = ()) -> None:
    """Refuse a path before any work is spent on what should go there."""
    try:
        if path.is_dir():
            cause = "is a folder; add a file name"
        elif path.exists() and any(Path(other).exists() and path.samefile(other) for other in inputs):
            cause = "is an input of this problem; choose another name"
        elif path.exists() and path.suffix.lower() in _MODELS:
            cause = "looks like a model of yours, and is left as it is; choose another name"
        elif not path.resolve().parent.is_dir():
            cause = "its folder does not exist; create that first"
        elif not os.access(path if path.exists() else path.resolve().parent, os.W_OK):
            cause = "is not writable; choose another place"
        else:
            return
    except (OSError, RuntimeError) as error:
        cause = f"cannot be written ({error}); choose another name"
    raise InputError(cause, file=str(path))


def require_new(path: Path, force: bool) -> None:
    """Refuse to replace a file that the user may have edited."""
    if not force and (path.exists() or path.is_symlink()):
        raise InputError("exists already; choose another name, or add --force to replace it", file=str(path))


def write_whole(path: Path, content: str | bytes) -> None:
    """Write beside the target and then rename, so that a failure leaves any earlier file as it was."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        scratch = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            with scratch.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise InputError(f"cannot be written ({cause}); choose another place", file=str(path)) from error
