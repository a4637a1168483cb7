"""The QCSchema adapter: AtomicInput in, AtomicResult out, directly or through QCEngine."""

from ..extras import require
from .runner import run_qcschema

__all__ = ["register", "run_qcschema"]


def register() -> None:
    """Make "mosf" known to QCEngine in this process. Calling it again does nothing.

    >>> import qcengine
    >>> register()
    >>> "mosf" in qcengine.list_available_programs()
    True

    Raises ImportError without QCEngine.
    """
    qcengine = require("qcengine", "qcengine")
    from .harness import MOSFHarness

    if "mosf" not in qcengine.list_all_programs():
        qcengine.register_program(MOSFHarness())
