"""The package's errors, in forms that code written for any ASE calculator catches too."""

from collections.abc import Iterator
from contextlib import contextmanager

from ase.calculators import calculator as ase_calculator

from ..engine.core import errors


class InputError(errors.InputError, ase_calculator.InputError):
    """Bad input, as both this package and ASE know it."""


class ReadError(InputError, ase_calculator.ReadError):
    """A restart file that is missing or damaged."""


class SCFError(errors.ConvergenceError, ase_calculator.SCFError):
    """A failure to converge, as both this package and ASE know it."""


@contextmanager
def ase_errors() -> Iterator[None]:
    try:
        yield
    except errors.InputError as error:
        raise InputError(*error.args) from None
    except errors.ConvergenceError as error:
        raise SCFError(*error.args) from None
