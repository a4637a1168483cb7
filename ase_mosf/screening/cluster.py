"""A pool of workers on a Dask cluster."""

import logging
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from typing import Any

from ..extras import require
from ..formats.structures.entry import Entry
from .compute import Outcome
from .installation import Installation
from .settings import ScreeningSettings
from .worker import Worker, share_of

logger = logging.getLogger("ase_mosf.screening")

#: Seconds after which a scheduler that is connected but silent counts as lost.
SCHEDULER_TIMEOUT = 30
#: Muted once the scheduler is lost, since they then print a traceback for every pending message.
NOISY_LOGGERS = ("distributed.client", "distributed.batched", "tornado.application", "asyncio")


class DaskPool:
    """A `Pool` in which each thread of each Dask worker drives one `Worker` process."""

    def __init__(self, address: str, needed: Installation) -> None:
        self._distributed, self._address = require("distributed", "dask"), address
        self._needed = needed
        try:
            self._client = self._distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise OSError(f"No Dask scheduler answers at {address}: {error}") from None
        self._executor, self._task = self._client.get_executor(pure=False), _portable_task()
        self._threads, self._counted_at = -1, -float("inf")
        self._lost = False
        for name in NOISY_LOGGERS:
            logging.getLogger(name).addFilter(self._is_worth_logging)

    def capacity(self) -> int:
        with self._connected():
            if time.monotonic() - self._counted_at > 5:  # workers of a batch queue come and go
                threads = self._client.nthreads(callback_timeout=SCHEDULER_TIMEOUT)
                before, self._threads = self._threads, sum(threads.values())
                self._counted_at = time.monotonic()
                if before and not self._threads:
                    logger.warning("The Dask scheduler has no workers; waiting for some.")
        return 2 * max(self._threads, 2)

    def submit(
        self, entry: Entry, settings: ScreeningSettings, timeout: float | None
    ) -> Future[Any]:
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
            raise self._scheduler_lost() from None
        except Exception as error:
            if not self._is_connected() or isinstance(
                error, self._distributed.comm.CommClosedError
            ):
                raise self._scheduler_lost() from None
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
        for name in NOISY_LOGGERS:
            logging.getLogger(name).removeFilter(self._is_worth_logging)

    def _is_worth_logging(self, record: logging.LogRecord) -> bool:
        """A request may find its connection closed before the client knows that it is lost."""
        error = record.exc_info[1] if record.exc_info else None
        return self._is_connected() and not isinstance(error, OSError)

    def _is_connected(self) -> bool:
        stream = self._client.scheduler_comm
        alive = self._client.status == "running" and stream and not stream.closed()
        return bool(alive) and not self._lost

    @contextmanager
    def _connected(self) -> Iterator[None]:
        """Turn the errors of a call to a lost scheduler into one clear OSError."""
        if not self._is_connected():
            raise self._scheduler_lost()
        try:
            yield
        except Exception as error:  # a closing client raises errors of many kinds
            if isinstance(error, OSError) or not self._is_connected():
                raise self._scheduler_lost() from None
            raise

    def _scheduler_lost(self) -> OSError:
        self._lost = True
        return OSError(
            f"The Dask scheduler at {self._address} is gone. The finished rows are stored; "
            "repeat the command to resume."
        )


def _portable_task() -> Callable[[str, bytes], tuple[str, bytes | str]]:
    """Return the function that Dask runs, which gives the worker's address and its answer.

    Dask pickles a local function by value. This one uses nothing else of the module, so it can
    report a worker whose ase-mosf is missing or of another version, and the scheduler needs none.
    """

    def screen_molecule(version: str, work: bytes) -> tuple[str, bytes | str]:
        from importlib import import_module

        address = import_module("distributed").get_worker().address
        try:
            import_module("rdkit")
        except ImportError:
            return address, "lacks RDKit"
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
    """Return a molecule's pickled outcome, or a text that says what this worker lacks.

    The installation is checked for every task, since workers can join at any time.
    """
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
