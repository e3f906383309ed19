"""Hand batches to an executor whose workers may be other processes or machines."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any, TypeVar

from trussrel.errors import AnalysisError, InputError

T = TypeVar("T")
_MOST_TASKS = 16


@lru_cache(maxsize=2)
def _unpacked(packed: bytes) -> Any:
    """A worker keeps its last tasks, and with them a structure's factorisation."""
    return pickle.loads(packed)


def _work(task: Callable[[Any], T] | bytes, items: Sequence[Any]) -> list[T]:
    return list(map(_unpacked(task) if isinstance(task, bytes) else task, items))


@contextmanager
def explained() -> Iterator[None]:
    """Word an executor's own failures as ours."""
    try:
        yield
    except Exception as error:
        if isinstance(error, BrokenExecutor | CancelledError) or type(error).__module__.startswith("distributed"):
            raise AnalysisError(
                f"the workers were lost ({error!r}); check them and their memory, and run again"
            ) from error
        if isinstance(error, pickle.PicklingError | AttributeError | TypeError) and "pickle" in str(error):
            raise InputError(
                f"cannot send the problem to its workers ({error}); define functions in a module", "executor"
            ) from error
        raise


def spread(executor: Executor, task: Callable[[Any], T], items: Sequence[Any]) -> Iterator[T]:
    """The task's result for each item, in order. Items travel in groups, since the task has to travel with each."""
    size, packed = 1, task
    if not isinstance(executor, ThreadPoolExecutor):
        size = -(-len(items) // _MOST_TASKS) or 1
        try:
            packed = pickle.dumps(task)  # type: ignore[assignment]
        except (pickle.PicklingError, AttributeError, TypeError):
            packed = task  # such as a lambda, which some executors can send by their own means
    with explained():
        for results in executor.map(partial(_work, packed), [items[i : i + size] for i in range(0, len(items), size)]):
            yield from results
