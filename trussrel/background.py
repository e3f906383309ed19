"""Work that the command does on another core while it samples: importing cvxpy, and solving its programs."""

import importlib
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, TypeVar

from trussrel.machine import cores

T = TypeVar("T")


class _Helper:
    is_allowed = False
    pool: Any = None


def serve_parent() -> None:
    """In a child process: leave Ctrl-C to the parent, and end when it does."""
    import multiprocessing.connection

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def end_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        multiprocessing.connection.wait([parent.sentinel])
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _warm_up(prepare: Callable[[], None] | None) -> None:
    if prepare:
        prepare()
    importlib.import_module("cvxpy")


@contextmanager
def allowed() -> Iterator[None]:
    """Only the command's own process may start a helper. A library must not fork its user's."""
    _Helper.is_allowed = cores() > 1
    try:
        yield
    finally:
        if _Helper.pool is not None:
            import multiprocessing

            for child in multiprocessing.active_children():
                child.kill()
            _Helper.pool.shutdown(cancel_futures=True)
        _Helper.is_allowed, _Helper.pool = False, None


def start(prepare: Callable[[], None] | None = None) -> None:
    """Start the helper, if that is allowed, and have it import cvxpy after `prepare`."""
    if _Helper.is_allowed and _Helper.pool is None:
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor

        can_fork = sys.platform == "linux" and threading.active_count() == 1
        try:
            pool = ProcessPoolExecutor(1, multiprocessing.get_context("fork" if can_fork else "spawn"), serve_parent)
            pool.submit(_warm_up, prepare)
        except OSError:  # a machine that allows no further process, or no semaphore
            return
        _Helper.pool = pool


def submit(function: Callable[..., T], *arguments: Any) -> Callable[[], T]:
    """Returns the means to fetch the result. Without a helper, it is computed at that time."""
    from concurrent.futures import BrokenExecutor

    here = cache(partial(function, *arguments))
    try:
        future = None if _Helper.pool is None else _Helper.pool.submit(function, *arguments)
    except BrokenExecutor:
        future = None

    def fetch() -> T:
        try:
            return here() if future is None else future.result()
        except BrokenExecutor:
            return here()

    return fetch
