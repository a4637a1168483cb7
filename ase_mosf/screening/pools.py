"""Where the workers run: on this machine, or on a Dask cluster."""

import logging
import queue
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from ..extras import require
from ..formats.structures.entry import Entry
from .compute import Outcome
from .settings import Settings
from .worker import Worker

logger = logging.getLogger("ase_mosf.screening")


class Pool(Protocol):
    def capacity(self) -> int:
        """How many tasks to keep in flight: enough that no worker waits for the writer."""

    def submit(self, entry: Entry, settings: Settings, timeout: float | None) -> Future[Outcome]:
        """Start a task."""

    def outcome(self, future: Future[Outcome]) -> Outcome:
        """Of a finished task. A fault of the pool itself raises."""

    def close(self) -> None:
        """Abandon whatever is still running."""


class LocalPool:
    """A thread for each worker process, which only waits for it."""

    def __init__(self, count: int) -> None:
        self._workers = [Worker() for _ in range(count)]
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(count)

    def capacity(self) -> int:
        return 2 * len(self._workers)

    def submit(self, entry: Entry, settings: Settings, timeout: float | None) -> Future[Outcome]:
        def task() -> Outcome:
            worker = self._idle.get()
            try:
                return worker.compute(entry, settings, timeout)
            finally:
                self._idle.put(worker)

        return self._threads.submit(task)

    def outcome(self, future: Future[Outcome]) -> Outcome:
        return future.result()

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
        self._threads.shutdown(cancel_futures=True)


class DaskPool:
    """Each thread of each Dask worker keeps one worker process of ours."""

    def __init__(self, address: str) -> None:
        self._distributed = require("distributed", "dask")
        try:
            self._client = self._distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise OSError(f"No Dask scheduler answers at {address}: {error}") from None
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._counted = -1, -float("inf")

    def capacity(self) -> int:
        if time.monotonic() - self._counted > 5:  # workers of a batch queue come and go
            if self._client.status != "running":
                raise OSError("The Dask scheduler is gone. Repeat the command to resume.")
            before, self._threads = self._threads, sum(self._client.nthreads().values())
            self._counted = time.monotonic()
            if before and not self._threads:
                logger.warning("The Dask scheduler has no workers; waiting for some.")
        return 2 * max(self._threads, 2)

    def submit(self, entry: Entry, settings: Settings, timeout: float | None) -> Future[Outcome]:
        return self._executor.submit(_on_dask_worker, entry, settings, timeout)

    def outcome(self, future: Future[Outcome]) -> Outcome:
        try:
            return future.result()
        except self._distributed.KilledWorker:
            return Outcome(error="Every Dask worker that took it on died.")
        except Exception as error:
            raise OSError(
                f"The Dask cluster failed ({type(error).__name__}: {error}). Its workers need the "
                "same ase-mosf as this process. Repeat the command to resume."
            ) from None

    def close(self) -> None:
        self._client.close()


_thread = threading.local()


def _on_dask_worker(entry: Entry, settings: Settings, timeout: float | None) -> Outcome:
    if not hasattr(_thread, "worker"):
        _thread.worker = Worker()
    worker: Worker = _thread.worker
    return worker.compute(entry, settings, timeout)
