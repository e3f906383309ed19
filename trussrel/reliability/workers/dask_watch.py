"""Notice that a Dask cluster can no longer answer. Dask itself would wait for ever."""

import time
from concurrent.futures import Executor
from typing import Any

from trussrel.errors import WorkersLost

PATIENCE = 20.0  # seconds without a worker, or without word from the scheduler; enough for Dask to restart a worker
_SECONDS_TO_ANSWER = 4.0


def dask_client(executor: Executor) -> Any | None:
    """The client behind an executor from `client.get_executor()`, and None for any other."""
    is_dasks = any(kind.__module__.startswith("distributed.") for kind in type(executor).__mro__)
    return getattr(executor, "_client", None) if is_dasks else None


class Watch:
    """Call `check` now and then while waiting for the client's results."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self.note_life()

    def note_life(self) -> None:
        self._failing_since: float | None = None

    def worker_count(self) -> int | None:
        """None if the scheduler does not answer."""
        try:
            return len(self._client.nthreads(callback_timeout=_SECONDS_TO_ANSWER))
        except Exception:  # a client that is losing its connection raises many kinds
            return None

    def check(self) -> None:
        asked, count = time.monotonic(), self.worker_count()
        if count or (count == 0 and self._has_workers_on_order()):
            self.note_life()
            return
        if self._failing_since is None:
            self._failing_since = asked
        if time.monotonic() - self._failing_since < PATIENCE:
            return
        if count is None:
            raise scheduler_lost()
        raise WorkersLost(
            f"the Dask scheduler has had no workers for {PATIENCE:g} s; look at their logs and their memory, and start "
            "them with dask worker"
        )

    def _has_workers_on_order(self) -> bool:
        """A cluster that was started from Python may wait long for its jobs in a batch queue."""
        return bool(getattr(self._client.cluster, "requested", None))


def scheduler_lost() -> WorkersLost:
    return WorkersLost("the connection to the Dask scheduler is lost; check the network, or start the cluster again")
