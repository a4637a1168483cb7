"""The interface of a pool of workers, and the pool that runs on this machine."""

import queue
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from ..formats.structures.entry import Entry
from ..job import resources
from .compute import Outcome
from .settings import ScreeningSettings
from .worker import Worker, share_of


class Pool(Protocol):
    """A set of workers that compute molecules."""

    def capacity(self) -> int:
        """Return how many tasks to keep submitted, so that no worker waits for the next."""

    def submit(
        self, entry: Entry, settings: ScreeningSettings, timeout: float | None
    ) -> Future[Any]:
        """Start computing a molecule."""

    def outcome(self, future: Future[Any]) -> Outcome:
        """Return the outcome of a finished task, or raise if the pool itself has failed."""

    def close(self) -> None:
        """Abandon whatever is still running."""


class LocalPool:
    """A `Pool` of local processes, each with a thread that waits for its answers."""

    def __init__(self, count: int) -> None:
        memory = share_of(resources.shared_memory(), count)
        self._workers = [Worker(memory) for _ in range(count)]
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(count)

    def capacity(self) -> int:
        return 2 * len(self._workers)

    def submit(
        self, entry: Entry, settings: ScreeningSettings, timeout: float | None
    ) -> Future[Outcome]:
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
