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
from .settings import ScreeningSettings

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
#: The child's program. It takes the parent's search path, so that it imports the same package.
START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
#: Bytes that a worker takes before it computes anything, and the least that it is allowed beyond.
IDLE_MEMORY = 1.5e8
#: How often to try starting a process, which may be killed before it is ready.
MAX_STARTS = 3


def share_of(memory: float, workers: int) -> float:
    """Return the bytes that each worker's calculation may take. A single worker has no limit."""
    return max(memory / workers - IDLE_MEMORY, IDLE_MEMORY) if workers > 1 else math.inf


class Worker:
    """The parent's handle on a child process, which starts on demand and restarts if it dies."""

    def __init__(self, memory: float = math.inf) -> None:
        self._memory = memory
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False

    def compute(self, entry: Entry, settings: ScreeningSettings, timeout: float | None) -> Outcome:
        try:
            return cast(Outcome, self.call(timeout, _compute_within, self._memory, entry, settings))
        except TimeoutError:
            return Outcome(
                error=f"It timed out after {timeout:g} s. Raise the timeout, and retry it."
            )
        except ChildProcessError as error:
            return Outcome(error=f"The worker died ({error}); it was killed or ran out of memory.")

    def call(self, timeout: float | None, function: Any, *arguments: Any) -> Any:
        """Run a function in the child. The child's start does not count against the timeout."""
        process, expired = self._ensure_running(), threading.Event()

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
        """Kill the child and never restart it. Another thread may call this."""
        self._closed = True
        if process := self._process:
            process.kill()

    def _ensure_running(self) -> "subprocess.Popen[bytes]":
        if not self._closed and self._process and self._process.poll() is None:
            return self._process
        for _ in range(MAX_STARTS):
            if self._closed:
                break
            self._stop()
            # In a session of its own, Ctrl-C reaches only the parent, which then ends the child.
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


def _compute_within(memory: float, entry: Entry, settings: ScreeningSettings) -> Outcome:
    limits.memory_share.set(memory)
    return compute(entry, settings)


def serve() -> None:
    """Run the child's loop: answer requests until the parent is gone."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not get among the answers
    threading.Thread(target=_exit_with_parent, args=[os.getppid()], daemon=True).start()
    # These imports are slow, and should not count against the first molecule's time limit.
    import scipy.linalg  # noqa: F401
    from rdkit import rdBase
    from rdkit.Chem import AllChem  # noqa: F401

    rdBase.DisableLog("rdApp.*")

    with suppress(EOFError, BrokenPipeError):
        _send(answers, "ready")
        while True:
            function, arguments = _receive(sys.stdin.buffer)
            _send(answers, function(*arguments))
    os._exit(0)


def _exit_with_parent(parent: int) -> None:
    """Exit once the parent is gone, since a parent that is killed cannot end its children."""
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
