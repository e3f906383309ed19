"""The executor that `--jobs` or `--scheduler` asks for."""

import logging
import multiprocessing
import os
import pickle
import sys
import time
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from trussrel.background import serve_parent
from trussrel.errors import InputError, WorkersLost, located, shorten, whole
from trussrel.extras import optional
from trussrel.machine import cores
from trussrel.reliability.workers import dask_watch
from trussrel.reliability.workers.versioned_task import versioned_task
from trussrel.version import __version__

_SECONDS_TO_CONNECT, _SECONDS_TO_CLOSE = 4, 2


def _start_worker(threads: int) -> None:
    serve_parent()
    os.environ["TRUSSREL_THREADS"] = str(threads)


@contextmanager
def workers(jobs: int, scheduler: str | None) -> Iterator[Executor | None]:
    most = 61 if sys.platform == "win32" else 256  # Python's pools take no more on Windows
    if whole(jobs, "--jobs", 1) > most or (jobs > 1 and scheduler is not None):
        raise InputError(f"give up to {most} local processes, or --scheduler, but not both", "--jobs")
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
        for name in ("distributed", "distributed.client"):  # they log tracebacks of what our own errors explain
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            if not address.strip():  # which dask would take as a wish for a cluster of its own
                raise ValueError("it is empty")
            client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"no Dask scheduler answers at {shorten(address)} ({error}); start one with dask scheduler, and give "
                "the address that it prints"
            ) from error
    try:
        with located("--scheduler"):
            _require_workers(client, address)
            _require_same_version(client)
        yield client.get_executor(pure=False)
    finally:
        with suppress(Exception):  # a scheduler that is lost cannot be taken leave of
            client.close(timeout=_SECONDS_TO_CLOSE)


def _require_workers(client: Any, address: str) -> None:
    watch, deadline = dask_watch.Watch(client), time.monotonic() + dask_watch.PATIENCE
    while not (count := watch.worker_count()):
        if time.monotonic() < deadline:
            time.sleep(0.1)
        elif count is None:
            raise dask_watch.scheduler_lost()
        else:
            raise InputError(f"has no workers; start some with dask worker {address}")


def _require_same_version(client: Any) -> None:
    """Refuse at once. A worker that is too busy to answer, or joins later, is found out by its first task."""
    nothing_to_do = versioned_task(pickle.dumps(int))
    try:
        answers = client.run(pickle.loads, nothing_to_do, on_error="return", callback_timeout=_SECONDS_TO_CONNECT)
    except Exception:  # whatever is wrong with the cluster will show again, and be explained then
        return
    for worker, answer in answers.items():
        if isinstance(answer, WorkersLost | ImportError | AttributeError):
            raise InputError(
                f"not all of its workers have trussrel {__version__}; install it on each, starting with {worker}"
            )
