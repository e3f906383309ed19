"""A call that only the same version of trussrel will carry out, and that any Python can receive.

Dask opens a task on its scheduler and its workers, and may hang if the task names a module that one of them lacks.
So it is given only `pickle.loads` and bytes. Loading those makes the call, and any failure is an ordinary error.
Workers of every later version must find `deliver` here, with these arguments.
"""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from trussrel.errors import WorkersLost
from trussrel.version import __version__


def deliver(version: str, call: Any) -> Any:
    """This runs on the worker. The call may come pickled."""
    if version != __version__:
        raise WorkersLost(f"a worker has trussrel {__version__}, not {version}; install {version} on each")
    return (opened(call) if isinstance(call, bytes) else call)()


def opened(packed: bytes) -> Any:
    """On the worker, which may lack a module or a function that the task names."""
    try:
        return pickle.loads(packed)
    except (ImportError, AttributeError) as error:
        raise cannot_load(error) from error


def cannot_load(error: Exception) -> WorkersLost:
    return WorkersLost(
        f"a worker cannot load its task ({error}); each needs trussrel {__version__}, and any module of "
        "yours that the problem uses"
    )


@dataclass(frozen=True)
class Sealed:
    """Arrives as the bytes of a call, for `deliver` to open. A pool's process dies of what it cannot open itself."""

    call: Callable[[], Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return bytes, (pickle.dumps(self.call),)


@dataclass(frozen=True)
class _VersionedTask:
    call: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return deliver, (__version__, self.call)


def versioned_task(pickled_call: bytes) -> bytes:
    """Bytes that `pickle.loads` turns into the result of the call."""
    return pickle.dumps(_VersionedTask(pickled_call))
