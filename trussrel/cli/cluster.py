"""The executor that `--jobs` or `--scheduler` asks for."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import wait

from trussrel.errors import InputError, located, shorten, whole
from trussrel.extras import optional
from trussrel.machine import cores
from trussrel.version import __version__

_SECONDS_TO_CONNECT, _SECONDS_FOR_WORKERS = 4, 20


def _start_worker(threads: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the main process answers Ctrl-C for all
    os.environ["NUMBA_NUM_THREADS"] = str(threads)

    def end_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        wait([parent.sentinel])
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _version() -> str | None:
    try:
        import trussrel
    except ImportError:
        return None
    return trussrel.__version__


@contextmanager
def workers(jobs: int, scheduler: str | None) -> Iterator[Executor | None]:
    if not whole(jobs, "--jobs", 1) <= 256 or (jobs > 1 and scheduler is not None):
        raise InputError("give up to 256 local processes, or --scheduler, but not both", "--jobs")
    if scheduler is not None:
        with _on_cluster(scheduler) as executor:
            yield executor
    elif jobs == 1:
        yield None
    else:
        pool = ProcessPoolExecutor(
            jobs, multiprocessing.get_context("spawn"), _start_worker, (max(cores() // jobs, 1),)
        )
        try:
            yield pool
        except BaseException:
            for child in multiprocessing.active_children():
                child.terminate()
            raise
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def _on_cluster(address: str) -> Iterator[Executor]:
    with located("--scheduler"):
        distributed = optional("distributed", '"dask[distributed]"', "cluster")
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            if not address.strip():  # which dask would take as a wish for a cluster of its own
                raise ValueError("it is empty")
            client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"no Dask scheduler answers at {shorten(address)} ({error}); start one with dask scheduler, and give "
                "the address that it prints"
            ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_SECONDS_FOR_WORKERS)
        except TimeoutError:
            raise InputError(f"has no workers; start some with dask worker {address}", "--scheduler") from None
        if any(version != __version__ for version in client.run(_version, on_error="return").values()):
            raise InputError(f"not all of its workers have trussrel {__version__}; install it on each", "--scheduler")
        yield client.get_executor(pure=False)
