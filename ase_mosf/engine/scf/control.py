"""When an SCF has converged, and the record of how it got there."""

from dataclasses import dataclass, field

import numpy as np

from ..core.errors import ConvergenceError
from ..core.progress import report


@dataclass(frozen=True)
class Classical:
    """Settings of the plain iteration that an input deck may ask for."""

    #: Level shift in hartree. None: none until the energy rises.
    shift: float | None = None
    extrapolate: bool = True
    #: LAPACK's eigensolver: "ev" is the QL method, and "evx" uses inverse iteration.
    driver: str = "evd"


@dataclass(frozen=True)
class Control:
    """Settings of the SCF."""

    #: Limit on the root mean square, over the occupied orbitals, of |F phi - P F phi|.
    tolerance: float = 1e-8
    max_iterations: int = 300
    #: If given, the tolerance is on the change of the density instead.
    classical: Classical | None = None


@dataclass(frozen=True)
class Iteration:
    """One Fock build."""

    energy: float
    error: float
    step: str


@dataclass
class History:
    """The iterations so far. It raises when there are too many."""

    control: Control
    iterations: list[Iteration] = field(default_factory=list)

    def converged(self, energy: float, error: float, step: str) -> bool:
        """Record an iteration, and tell whether it is the last."""
        self.iterations.append(Iteration(energy, error, step))
        count, tolerance = len(self.iterations), self.control.tolerance
        report("SCF", count, error, tolerance)
        if error < tolerance and count <= self.control.max_iterations:
            return True
        if count >= self.control.max_iterations or not np.isfinite(energy) or np.isnan(error):
            raise ConvergenceError(
                f"The SCF did not converge in {count} iterations (error {error:.1e}, aim "
                f"{tolerance:.0e}). Check the geometry and the charge, or raise max_iterations."
            )
        return False

    @property
    def done(self) -> bool:
        """Whether the last iteration met the tolerance."""
        return bool(self.iterations) and self.iterations[-1].error < self.control.tolerance

    def stalled(self, since: int, patience: int) -> bool:
        """Whether, of the iterations from `since` on, the last few failed to halve the error."""
        errors = [iteration.error for iteration in self.iterations[since:]]
        return len(errors) > patience and min(errors[-patience:]) > 0.5 * min(errors[:-patience])
