"""A child process that computes molecules, so that a hang or a crash costs only one of them.

It is a plain subprocess, which needs no guard in the user's script, and which a Dask worker may
start although it is a daemon itself.
"""

import math
import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import IO, Any, cast

from ..formats.structures.entry import Entry
from ..job import limits
from .compute import Outcome, compute
from .settings import Settings

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
#: The parent's search path comes along, so that the child imports the same package.
START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
#: Bytes that a worker takes before it computes anything, and the least that it is allowed beyond.
IDLE_MEMORY = 1.5e8
#: A process may also be killed while it starts.
STARTS = 3


def share_of(memory: float, workers: int) -> float:
    """The bytes for each worker's calculation. One worker alone may take all that is free."""
    return max(memory / workers - IDLE_MEMORY, IDLE_MEMORY) if workers > 1 else math.inf


class Worker:
    """The parent's end. The process starts when it is needed, and again after it has died."""

    def __init__(self, memory: float = math.inf) -> None:
        self._memory = memory
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False

    def compute(self, entry: Entry, settings: Settings, timeout: float | None) -> Outcome:
        try:
            return cast(Outcome, self.call(timeout, _compute_within, self._memory, entry, settings))
        except TimeoutError:
            return Outcome(
                error=f"It timed out after {timeout:g} s. Raise the timeout, and retry it."
            )
        except ChildProcessError as error:
            return Outcome(error=f"The worker died ({error}); it was killed or ran out of memory.")

    def call(self, timeout: float | None, function: Any, *arguments: Any) -> Any:
        """Run a function in the process. Starting that does not count against the timeout."""
        process, expired = self._running(), threading.Event()

        def expire() -> None:
            expired.set()
            process.kill()

        timer = threading.Timer(timeout or 0, expire)
        timer.daemon = True
        if timeout:
            timer.start()
        try:
            _send(process.stdin, (function, arguments))
            return _receive(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            status = self._stop()
            raise (
                TimeoutError if expired.is_set() else ChildProcessError(f"status {status}")
            ) from None
        finally:
            timer.cancel()
            if expired.is_set():  # perhaps just after the answer came
                self._stop()

    def close(self) -> None:
        """For good; it may be called from another thread."""
        self._closed = True
        if process := self._process:
            process.kill()

    def _running(self) -> "subprocess.Popen[bytes]":
        if not self._closed and self._process and self._process.poll() is None:
            return self._process
        for _ in range(STARTS):
            if self._closed:
                break
            self._stop()
            # In a session of its own, Ctrl-C reaches only the parent, which then ends this.
            self._process = subprocess.Popen(
                [sys.executable, "-c", START, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | ONE_THREAD,
                start_new_session=True,
            )
            with suppress(EOFError):
                _receive(self._process.stdout)
                if not self._closed:
                    return self._process
        self._stop()
        raise OSError("A worker process could not be started.")

    def _stop(self) -> int | None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:  # closes the pipes and waits
                process.kill()
        return process.returncode if process else None

    def __del__(self) -> None:
        self._stop()


def _compute_within(memory: float, entry: Entry, settings: Settings) -> Outcome:
    limits.memory_share.set(memory)
    return compute(entry, settings)


def serve() -> None:
    """The child's end: answer requests until the parent is gone."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not get among the answers
    threading.Thread(target=_follow, args=[os.getppid()], daemon=True).start()
    with suppress(ImportError):
        from rdkit import rdBase
        from rdkit.Chem import AllChem  # noqa: F401  (slow, so not on the first molecule's clock)

        rdBase.DisableLog("rdApp.*")
    import scipy.linalg  # noqa: F401  (likewise)

    with suppress(EOFError, BrokenPipeError):
        _send(answers, "ready")
        while True:
            function, arguments = _receive(sys.stdin.buffer)
            _send(answers, function(*arguments))
    os._exit(0)


def _follow(parent: int) -> None:
    """A parent that is killed outright cannot end its children."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(0)


def _send(pipe: IO[bytes] | None, message: Any) -> None:
    assert pipe is not None
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _receive(pipe: IO[bytes] | None) -> Any:
    assert pipe is not None
    return pickle.load(pipe)
