"""A response tensor as a function of the photon energy."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..engine.core.arrays import Array
from ..engine.core.validators import Choice, ListOf
from ..engine.response.processes import PROCESSES
from ..options.properties import ENERGY, ORDERS, TensorRequest
from .base import Result
from .plots import plot_curve
from .tensors import Tensor

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The tensor and the process for each name. A process belongs to one tensor, so it names both.
SCANS = {
    name if order == 1 else process: (name, process)
    for name, order in ORDERS.items()
    for process in PROCESSES[order]
    if process != "static"
}


@dataclass(frozen=True, eq=False, repr=False)
class Dispersion(Result):
    """One tensor for each photon energy. Prints as a table."""

    #: Photon energies in eV, in the order given.
    omegas: Array
    #: One for each of them.
    tensors: tuple[Tensor, ...]

    @property
    def values(self) -> Array:
        """All components, (omegas, 3, 3, ...). Complex if there is damping."""
        return np.array([tensor.values for tensor in self.tensors])

    def to(self, units: str | None = None, convention: str | None = None) -> Self:
        """The same tensors in "au" or "esu", and in the convention "taylor" or "mosf".

        >>> scan = calc.get_dispersion("shg", [0.5, 1.0]).to("esu")

        Raises InputError for other names.
        """
        return replace(self, tensors=tuple(t.to(units, convention) for t in self.tensors))

    def curve(self, quantity: str | None = None) -> Array:
        """One number for each photon energy: a component, such as "zzz", or one of the averages.

        By default that is "average" for alpha and gamma, and "total" for beta.

        >>> scan = calc.get_dispersion("shg", [0.5, 1.0])
        >>> scan.curve("zzz").shape  # in the tensors' units
        (2,)

        Raises InputError for a quantity that these tensors lack.
        """
        name = self._quantity(quantity)
        if name in self.tensors[0]._AVERAGES:
            return np.array([getattr(tensor, name) for tensor in self.tensors])
        component = tuple(map("xyz".index, name))
        return np.array([tensor.values[component] for tensor in self.tensors])

    def plot(
        self,
        path: str | Path | None = None,
        *,
        quantity: str | None = None,
        ax: "Axes | None" = None,
        label: str | None = None,
    ) -> "Axes":
        """Draw `curve(quantity)` in new Axes or in `ax`, and save the figure if there is a path.

        >>> scan = calc.get_dispersion("shg", [0.5, 1.0])
        >>> ax = scan.plot("shg.png", quantity="along_dipole")

        Raises InputError if `path` is no picture's name in an existing folder, or for an unknown
        quantity.
        """
        name, first = self._quantity(quantity), self.tensors[0]
        process = "" if first.process == "dynamic" else f" ({first.process.upper()})"
        unit = re.sub(r"\^(\d)", r"$^\1$", re.sub(r"1e(-\d+)", r"10$^{\1}$", first.unit_name))
        convention = ", MOS-F convention" if first.convention == "mosf" else ""
        title = rf"$\{first._SYMBOL}${process}, {name.replace('_', ' ')} / {unit}{convention}"
        return plot_curve(self.omegas, self.curve(name), title, path, ax, label)

    def _quantity(self, quantity: Any) -> str:
        averages, rank = self.tensors[0]._AVERAGES, self.tensors[0].values.ndim
        names = Choice(
            [*averages, *map("".join, product("xyz", repeat=rank))],
            f'{Choice(averages).describe()}, or a component such as "{"z" * rank}"',
        )
        return averages[0] if quantity is None else str(names.parse("quantity", quantity))

    def __len__(self) -> int:
        return len(self.tensors)

    def __repr__(self) -> str:
        first = self.tensors[0]
        head = (
            f"      eV  {first._SYMBOL} ({first.process}), {self._quantity(None)} "
            f"[{first.unit_name}, {first.convention} convention]"
        )
        curve = [t._shown(value) for t, value in zip(self.tensors, self.curve(), strict=True)]
        rows = zip(self.omegas, curve, strict=True)
        return "\n".join([head, *(f"{omega:8.4f}  {value}" for omega, value in rows)])


def scan(
    tensor: Callable[[TensorRequest], Tensor], process: Any, omegas: Any, damping: Any
) -> Dispersion:
    """Check the whole request, and then get each of its tensors."""
    name, process = SCANS[Choice(SCANS).parse("process", process)]
    energies = ListOf(ENERGY).parse("omegas (in eV)", omegas)
    # The highest energy goes first: if any is refused at a resonance, it is that one.
    found = {
        omega: tensor(TensorRequest.parse(name, process, omega, damping))
        for omega in sorted(set(energies), reverse=True)
    }
    tensors = tuple(found[omega] for omega in energies)
    return Dispersion(np.array(energies), tensors, citations=tensors[0].citations)
