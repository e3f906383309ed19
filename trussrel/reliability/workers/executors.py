"""Hand work to an executor whose workers may be other processes or machines."""

import pickle
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import lru_cache, partial
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from trussrel.errors import InputError, TrussrelError, WorkersLost
from trussrel.reliability.workers.dask_watch import Watch, dask_client, scheduler_lost
from trussrel.reliability.workers.versioned_task import Sealed, cannot_load, deliver, opened, versioned_task
from trussrel.version import __version__

T = TypeVar("T")
_UNPICKLABLE = (pickle.PicklingError, AttributeError, TypeError)
_MOST_TASKS = 16
_SECONDS_BETWEEN_CHECKS = 0.5


def completed(executor: Executor, calls: Sequence[Callable[[], T]]) -> Generator[tuple[int, T], None, None]:
    """The place and the result of each call, as they finish. Closing this cancels the rest."""
    client = dask_client(executor)
    watch = None if client is None else Watch(client)
    places: dict[Future[T], int] = {}
    finished: SimpleQueue[Future[T]] = SimpleQueue()
    try:
        with _explained(executor, client, calls):
            for place, call in enumerate(calls):
                future = _submit(executor, call)
                places[future] = place
                future.add_done_callback(finished.put)
            while places:
                future = _next_finished(finished, watch)
                yield places.pop(future), future.result()
    finally:
        if client is None or client.status == "running":  # without a scheduler, Dask can cancel nothing
            for future in places:
                future.cancel()


def spread(executor: Executor, task: Callable[[Any], T], items: Sequence[Any]) -> Iterator[T]:
    """The task's result for each item, in order. Items travel in groups, since the task has to travel with each."""
    size = 1
    packed: Callable[[Any], T] | bytes = task
    if not isinstance(executor, ThreadPoolExecutor):
        size = -(-len(items) // _MOST_TASKS) or 1
        try:
            packed = _pickled(executor, task)
        except _UNPICKLABLE:
            packed = task  # such as a lambda, which some executors can send by their own means
    calls = [partial(_work, packed, items[start : start + size]) for start in range(0, len(items), size)]
    early: dict[int, list[T]] = {}
    due = 0
    with closing(completed(executor, calls)) as groups:
        for place, results in groups:
            early[place] = results
            while due in early:
                yield from early.pop(due)
                due += 1


@lru_cache(maxsize=2)
def _unpacked(packed: bytes) -> Any:
    """A worker keeps its last tasks, and with them a structure's factorisation."""
    return opened(packed)


def _work(task: Callable[[Any], T] | bytes, items: Sequence[Any]) -> list[T]:
    return list(map(_unpacked(task) if isinstance(task, bytes) else task, items))


def _pickled(executor: Executor, value: object) -> bytes:
    if dask_client(executor) is None:
        return pickle.dumps(value)
    from distributed.protocol.pickle import dumps  # which also sends lambdas, and the functions of a script

    return dumps(value)  # type: ignore[no-untyped-call]


def _submit(executor: Executor, call: Callable[[], T]) -> Future[T]:
    try:
        if isinstance(executor, ProcessPoolExecutor):
            return executor.submit(deliver, __version__, Sealed(call))
        if dask_client(executor) is None:
            return executor.submit(deliver, __version__, call)
        return executor.submit(pickle.loads, versioned_task(_pickled(executor, call)))
    except RuntimeError as error:
        if "after shutdown" in str(error):
            raise InputError("has been shut down; use it inside its with block, or make another", "executor") from error
        raise


def _next_finished(finished: SimpleQueue[Future[T]], watch: Watch | None) -> Future[T]:
    while True:
        try:
            future = finished.get(timeout=_SECONDS_BETWEEN_CHECKS)
        except Empty:
            if watch is not None:
                watch.check()
        else:
            if watch is not None:
                watch.note_life()
            return future


@contextmanager
def _explained(executor: Executor, client: Any | None, calls: Sequence[Callable[[], Any]]) -> Iterator[None]:
    """Word an executor's own failures as ours."""
    try:
        yield
    except TrussrelError:
        raise
    except Exception as error:
        if client is not None and client.status != "running":
            raise scheduler_lost() from error
        if isinstance(error, BrokenExecutor | CancelledError) or type(error).__module__.startswith("distributed"):
            raise WorkersLost(f"the workers were lost ({error!r}); check them and their memory") from error
        if isinstance(error, ImportError):
            raise cannot_load(error) from error
        if calls and _is_from_pickling(error, executor, calls[0]):
            raise InputError(
                f"cannot send the problem to its workers ({error}); define functions in a module", "executor"
            ) from error
        raise


def _is_from_pickling(error: Exception, executor: Executor, call: Callable[[], Any]) -> bool:
    """Each Python words that differently, and a task may raise the same kinds. So try whether it happens again."""
    if isinstance(executor, ThreadPoolExecutor) or not isinstance(error, _UNPICKLABLE):
        return False
    try:
        _pickled(executor, call)
    except _UNPICKLABLE as again:
        return str(again) == str(error) or isinstance(error, pickle.PicklingError)
    return isinstance(error, pickle.PicklingError)
