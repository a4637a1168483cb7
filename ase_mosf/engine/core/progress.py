"""Iterations report here. The engine only logs; an outer layer may listen and draw."""

import logging
from collections.abc import Callable
from contextvars import ContextVar

logger = logging.getLogger("ase_mosf")

#: Called with the task's name, the iteration, and the residual over its tolerance.
listener: ContextVar[Callable[[str, int, float], None] | None] = ContextVar(
    "listener", default=None
)


def report(task: str, iteration: int, residual: float, tolerance: float) -> None:
    """Announce one iteration of a task that ends when the residual is below the tolerance."""
    logger.info("%s, iteration %d: residual %.1e (aim %.0e)", task, iteration, residual, tolerance)
    if listen := listener.get():
        listen(task, iteration, residual / tolerance)
