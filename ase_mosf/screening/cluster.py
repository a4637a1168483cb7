"""Workers on a Dask cluster."""

import logging
import pickle
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from typing import Any

from ..extras import require
from ..formats.structures.entry import Entry
from .compute import Outcome
from .installation import Installation
from .settings import Settings
from .worker import Worker, share_of

logger = logging.getLogger("ase_mosf.screening")

#: Seconds after which a scheduler that is connected but silent counts as lost.
SILENCE = 30
#: These tell of a lost scheduler with a traceback for each message that was on its way.
LOGGERS = ("distributed.client", "distributed.batched", "tornado.application", "asyncio")


class DaskPool:
    """Each thread of each Dask worker keeps one worker process of ours."""

    def __init__(self, address: str, extras: Mapping[str, str]) -> None:
        self._distributed, self._address = require("distributed", "dask"), address
        self._needed = Installation.like_this(extras)
        try:
            self._client = self._distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise OSError(f"No Dask scheduler answers at {address}: {error}") from None
        self._executor, self._task = self._client.get_executor(pure=False), _portable_task()
        self._threads, self._counted = -1, -float("inf")
        self._lost = False
        for name in LOGGERS:
            logging.getLogger(name).addFilter(self._is_connected)

    def capacity(self) -> int:
        with self._connected():
            if time.monotonic() - self._counted > 5:  # workers of a batch queue come and go
                threads = self._client.nthreads(callback_timeout=SILENCE)
                before, self._threads = self._threads, sum(threads.values())
                self._counted = time.monotonic()
                if before and not self._threads:
                    logger.warning("The Dask scheduler has no workers; waiting for some.")
        return 2 * max(self._threads, 2)

    def submit(self, entry: Entry, settings: Settings, timeout: float | None) -> Future[Any]:
        work = pickle.dumps((self._needed, entry, settings, timeout))
        with self._connected():
            future: Future[Any] = self._executor.submit(self._task, self._needed.version, work)
        return future

    def outcome(self, future: Future[Any]) -> Outcome:
        try:
            worker, answer = future.result()
        except self._distributed.KilledWorker:
            return Outcome(error="Every Dask worker that took it on died.")
        except CancelledError:
            raise self._loss() from None
        except Exception as error:
            if not self._is_connected():
                raise self._loss() from None
            raise OSError(
                f"The Dask cluster failed ({type(error).__name__}: {error}). Its workers need the "
                "same Python and ase-mosf as this process. Repeat the command to resume."
            ) from None
        if isinstance(answer, str):
            raise OSError(
                f"The Dask worker {worker} {answer}. Install the same ase-mosf and extras on "
                "every worker as here, restart them, and repeat the command to resume."
            )
        outcome: Outcome = pickle.loads(answer)
        return outcome

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=2 if self._lost else 10)
        for name in LOGGERS:
            logging.getLogger(name).removeFilter(self._is_connected)

    def _is_connected(self, _record: logging.LogRecord | None = None) -> bool:
        stream = self._client.scheduler_comm
        alive = self._client.status == "running" and stream and not stream.closed()
        return bool(alive) and not self._lost

    @contextmanager
    def _connected(self) -> Iterator[None]:
        """Surround a message to the scheduler."""
        if not self._is_connected():
            raise self._loss()
        try:
            yield
        except Exception as error:  # a closing client raises errors of many kinds
            if isinstance(error, OSError) or not self._is_connected():
                raise self._loss() from None
            raise

    def _loss(self) -> OSError:
        self._lost = True
        return OSError(
            f"The Dask scheduler at {self._address} is gone. The finished rows are stored; "
            "repeat the command to resume."
        )


def _portable_task() -> Callable[[str, bytes], tuple[str, bytes | str]]:
    """The function that Dask runs. It gives the worker's address, and an outcome or a complaint.

    A local function travels whole, not by its name. It uses nothing of this module, so that it
    runs where ase-mosf is missing or of another version, and the scheduler needs none.
    """

    def screen_molecule(version: str, work: bytes) -> tuple[str, bytes | str]:
        from importlib import import_module

        address = import_module("distributed").get_worker().address
        try:
            if (found := import_module("ase_mosf").__version__) != version:
                return address, f"has ase-mosf {found}, not {version}"
            compute = import_module("ase_mosf.screening.cluster").on_dask_worker
        except (ImportError, AttributeError) as error:
            return address, f"has no ase-mosf, or another version of it ({error})"
        return address, compute(work)

    return screen_molecule


_thread = threading.local()


def on_dask_worker(work: bytes) -> bytes | str:
    """The pickled outcome, or what the worker lacks. Every task asks, since workers come and go."""
    needed, entry, settings, timeout = pickle.loads(work)
    if not hasattr(_thread, "worker"):
        host = require("distributed", "dask").get_worker()
        limit = host.memory_manager.memory_limit or float("inf")
        _thread.worker = Worker(share_of(limit, host.state.nthreads))
    worker: Worker = _thread.worker
    try:
        shortfall: str | None = worker.call(None, needed.shortfall)
    except ChildProcessError:  # it was killed just now, which says nothing of its installation
        shortfall = worker.call(None, needed.shortfall)
    return shortfall or pickle.dumps(worker.compute(entry, settings, timeout))
