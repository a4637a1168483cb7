"""Each excited state as a bound pair of an electron and a hole."""

from dataclasses import dataclass

from ..engine.core.arrays import Array
from .base import Result


@dataclass(frozen=True, eq=False, repr=False)
class Excitons(Result):
    """Arrays over the excited states, in eV and Angstrom. Prints as a table."""

    #: The mean of J - 2K over the state's configurations, or of J for a triplet.
    coulomb_exchange_energies: Array
    #: The HOMO-LUMO gap minus the excitation energy.
    binding_energies: Array
    #: Minus the HOMO energy, less the excitation energy. NDOL calls this the binding energy.
    ionisation_energies: Array
    #: Between the centres of the electron and of the hole.
    distances: Array
    #: The root mean square of their distance, which a centre of symmetry does not cancel.
    sizes: Array

    def _arrays(self) -> dict[str, Array]:
        return {name: values for name, values in vars(self).items() if name != "citations"}

    def __repr__(self) -> str:
        return self.table()

    def table(self, first: int = 0) -> str:
        """The excitons as text, with states counted from `first`.

        >>> text = calc.get_excitons().table(first=1)
        """
        titles = "J-2K/eV", "binding/eV", "ionising/eV", "distance/A", "size/A"
        rows = enumerate(zip(*self._arrays().values(), strict=True), first)
        lines = [f"{k:7d}" + "".join(f"{value:z13.4f}" for value in row) for k, row in rows]
        return "\n".join(["exciton" + "".join(f"{title:>13}" for title in titles), *lines])
