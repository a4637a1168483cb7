"""How a calculation runs: on how many threads, and with a progress bar if it is long."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import numpy as np

from ..engine.core import progress
from .resources import cpu_quota

#: With fewer orbitals, BLAS threads cost more than they gain.
THREADS_FROM = 400
#: Seconds of silence before a bar appears.
PATIENCE = 2.0


@contextmanager
def running(orbitals: int) -> Iterator[None]:
    """Surround the engine's work on a molecule of this size."""
    _keep_freed_memory()
    with ExitStack() as stack:
        if orbitals < THREADS_FROM:
            stack.enter_context(_blas().limit(limits=1))
        elif quota := _quota():  # BLAS counts the cores that it sees, not the time it may use
            threads = min([quota, *(pool["num_threads"] for pool in _blas().info())])
            stack.enter_context(_blas().limit(limits=threads))
        if progress.listener.get() is None and sys.stderr is not None and sys.stderr.isatty():
            bar = _Bar()
            stack.callback(bar.close)
            stack.callback(progress.listener.reset, progress.listener.set(bar.update))
        yield


_quota = cache(cpu_quota)


@cache
def _keep_freed_memory() -> None:
    """Spare each temporary array its page faults, which can take a quarter of the time.

    glibc gives freed memory back to the system at once, unless it has seen a larger block freed.
    The largest that counts is 32 MB.
    """
    np.empty(31 * 2**20, np.uint8)


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  (scipy has a BLAS of its own, which must be loaded to be seen)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


class _Bar:
    """Shows how many digits of the residual have gone, of those that must."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._bar: Any = None
        self._task, self._iteration, self._digits = "", 0, 1.0

    def update(self, task: str, iteration: int, excess: float) -> None:
        digits = math.log10(excess) if 1 < excess < math.inf else 0.0
        if task != self._task or iteration < self._iteration:
            self._digits = 1.0
        self._task, self._iteration, self._digits = task, iteration, max(self._digits, digits)
        if time.monotonic() - self._started < PATIENCE:
            return
        if self._bar is None:
            from tqdm import tqdm

            layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
            self._bar = tqdm(total=1.0, leave=False, bar_format=layout)
        self._bar.n = 1 - digits / self._digits
        self._bar.set_description_str(f"{task}, iteration {iteration}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
