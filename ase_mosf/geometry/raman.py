"""Static Raman intensities, through ASE's own tools."""

from typing import Any

from ase import Atoms

from ..calculator import MOSF
from ..engine.core.arrays import Array
from ..units import BOHR, HARTREE


class RamanPolarizability:
    """The static polarizability as ASE's Raman tools want it: e^2 Angstrom^2 / eV, (3, 3).

    The keywords are the calculator's, but `theory` is "rpa" by default.

    >>> from ase.vibrations.raman import StaticRamanCalculator
    >>> atoms.calc = MOSF(method="PM6")
    >>> StaticRamanCalculator(atoms, RamanPolarizability, exkwargs={"method": "PM6"}).run()

    Raises InputError for an option that the calculator refuses.
    """

    def __init__(self, **options: Any) -> None:
        self._calculator = MOSF(theory=options.pop("theory", "rpa"), **options)

    def __call__(self, atoms: Atoms) -> Array:
        """Return the polarizability in e^2 Angstrom^2 / eV, (3, 3)."""
        return self._calculator.get_polarizability(atoms=atoms).values * BOHR**2 / HARTREE
