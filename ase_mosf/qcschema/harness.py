"""The QCEngine harness."""

from typing import Any, ClassVar

from qcelemental.models import v2
from qcengine import exceptions
from qcengine.config import TaskConfig
from qcengine.programs.model import ProgramHarness
from threadpoolctl import threadpool_limits

from .. import __version__
from ..engine.core.errors import ConvergenceError, InputError
from .runner import compute


class MOSFHarness(ProgramHarness):
    """Runs in QCEngine's own process, within the task's cores and memory."""

    _defaults: ClassVar[dict[str, Any]] = {
        "name": "mosf",
        "scratch": False,
        "thread_safe": False,  # the BLAS thread count belongs to the whole process
        "thread_parallel": True,
        "node_parallel": False,
        "managed_memory": True,
    }

    @staticmethod
    def found(raise_error: bool = False) -> bool:
        return True

    def get_version(self) -> str:
        return __version__

    def compute(self, input_data: v2.AtomicInput, config: TaskConfig) -> v2.AtomicResult:
        try:
            # QCEngine only sets environment variables, which a loaded BLAS no longer reads.
            with threadpool_limits(config.ncores, "blas"):
                return compute(input_data, memory_limit=config.memory * 2**30)
        except InputError as error:
            raise exceptions.InputError(str(error)) from None
        except ConvergenceError as error:
            raise exceptions.ConvergenceError(str(error)) from None
