"""Response tensors that know their units, convention and frequencies."""

from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, ClassVar, Self

import numpy as np

from ..engine.core.arrays import Array
from ..engine.core.errors import InputError
from ..engine.core.validators import Choice
from ..units import BOHR, DEBYE
from .base import Result, html_row, html_rows

UNITS = Choice(["au", "esu"])
CONVENTIONS = Choice(["taylor", "mosf"])
#: What is smaller than the first, in the tensor's units, or than the second times the largest
#: component, is left over from a geometry or an iteration. It prints as zero.
NOISE, RELATIVE_NOISE = 1e-4, 1e-7


@dataclass(frozen=True, eq=False, repr=False)
class Tensor(Result):
    """A Cartesian tensor in the frame of the input. The first index is the outgoing wave's."""

    #: All components, in `unit_name`. Complex if there is damping.
    values: Array
    #: Such as "static" or "shg".
    process: str
    #: In eV, one for each index; the first is minus the sum of the others.
    frequencies: tuple[float, ...]
    #: The half width of the excited states, in eV.
    damping: float
    #: "au" or "esu".
    units: str = "au"
    #: "taylor": mu = mu0 + alpha F + beta F^2/2 + gamma F^3/6. "mosf": as MOS-F prints them.
    convention: str = "taylor"
    _dipole: Array = field(default_factory=lambda: np.zeros(3))

    _SYMBOL: ClassVar[str]
    _ESU_NAME: ClassVar[str]
    #: The factor from atomic units to esu.
    _ESU: ClassVar[float]
    #: The factor from the Taylor convention to MOS-F's.
    _MOSF: ClassVar[float]
    #: The properties that give one number, the usual one first.
    _AVERAGES: ClassVar[tuple[str, ...]]

    def to(self, units: str | None = None, convention: str | None = None) -> Self:
        """The same tensor in other units or another convention. What is left out is kept.

        `units` is "au" or "esu", and `convention` "taylor" or "mosf".

        >>> calc.get_first_hyperpolarizability().to("esu").unit_name
        '1e-30 cm^5/esu'

        Raises InputError for other names.
        """
        target = replace(
            self,
            units=self.units if units is None else UNITS.parse("units", units),
            convention=CONVENTIONS.parse(
                "convention", self.convention if convention is None else convention
            ),
        )
        return replace(target, values=self.values * (target._factor / self._factor))

    @property
    def unit_name(self) -> str:
        """The unit of `values`, spelled out."""
        return self._ESU_NAME if self.units == "esu" else "a.u."

    @property
    def _factor(self) -> float:
        factor = self._ESU if self.units == "esu" else 1.0
        return factor * (self._MOSF if self.convention == "mosf" else 1.0)

    def _summary(self) -> dict[str, complex]:
        raise NotImplementedError

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        outgoing, *incoming = (f"{frequency:.4g}" for frequency in self.frequencies)
        return f"{self._SYMBOL}({outgoing}; {', '.join(incoming)} eV): {self._averages()}"

    def _averages(self) -> str:
        values = (f"{name} {self._shown(value)}" for name, value in self._summary().items())
        return f"{', '.join(values)} [{self.unit_name}, {self.convention} convention]"

    def _shown(self, value: complex, digits: int = 6) -> str:
        """A value as text, with any part that is only noise as zero."""
        noise = max(NOISE, RELATIVE_NOISE * np.abs(self.values).max())
        real, imaginary = (part if abs(part) > noise else 0.0 for part in (value.real, value.imag))
        return f"{complex(real, imaginary) if imaginary else real:z.{digits}g}"

    def _as_html(self) -> str:
        """All components, shaded by sign and size. The last one or two indices name the column."""
        across = min(self.values.ndim - 1, 2)
        titles = ["".join(axes) for axes in product("xyz", repeat=across)]
        names = map("".join, product("xyz", repeat=self.values.ndim - across))
        scale = max(np.abs(self.values).max(), 1e3 * NOISE)
        rows = [html_row(["", *titles], "th")]
        for name, values in zip(names, self.values.reshape(-1, len(titles)), strict=True):
            cells = (html_row([self._shown(v, 4)], style=_shade(v.real / scale)) for v in values)
            rows.append(html_row([name], "th") + "".join(cells))
        return html_rows(rows, repr(self))


@dataclass(frozen=True, eq=False, repr=False)
class Polarizability(Tensor):
    """The polarizability alpha, (3, 3)."""

    _atomic: float = 0.0

    _SYMBOL = "alpha"
    _ESU_NAME = "1e-24 cm^3"
    _ESU = BOHR**3
    _MOSF = 1.0
    _AVERAGES = ("average", "anisotropy")

    @property
    def atomic(self) -> float:
        """The part of each diagonal element that is the atoms' own. Only INDO/SR2 has one."""
        return self._atomic * self._factor

    def _plus_atomic(self, constant: float) -> Self:
        """The tensor with the atoms' own polarizability added, which is given in atomic units."""
        values = self.values + constant * self._factor * np.eye(3)
        return replace(self, values=values, _atomic=self._atomic + constant)

    @property
    def average(self) -> complex:
        """The isotropic average, (xx + yy + zz) / 3."""
        return _scalar(np.trace(self.values) / 3)

    @property
    def anisotropy(self) -> float:
        """sqrt(3/2) times the norm of the traceless part: the axes' difference, if it is axial."""
        return float(np.sqrt(1.5) * np.linalg.norm(self.values - self.average * np.eye(3)))

    def _summary(self) -> dict[str, complex]:
        atomic = {"atomic part": self.atomic} if self.atomic else {}
        return {"average": self.average, **atomic, "anisotropy": self.anisotropy}


class FirstHyperpolarizability(Tensor):
    """The first hyperpolarizability beta, (3, 3, 3)."""

    _SYMBOL = "beta"
    _ESU_NAME = "1e-30 cm^5/esu"
    _ESU = BOHR**5 / DEBYE
    _MOSF = 1 / 4
    _AVERAGES = ("total", "along_dipole")

    @property
    def vector(self) -> Array:
        """The vector part, beta_i = sum_k (ikk + kik + kki) / 3, (3,)."""
        return np.mean([np.einsum(f"{p}->i", self.values) for p in ("ikk", "kik", "kki")], axis=0)

    @property
    def total(self) -> float:
        """The length of the vector part."""
        return float(np.linalg.norm(self.vector))

    @property
    def along_dipole(self) -> complex:
        """The vector part along the ground state's dipole. EFISH measures 3/5 of this.

        Raises InputError if the molecule has no dipole.
        """
        if (length := np.linalg.norm(self._dipole)) < 1e-5:
            raise InputError("The molecule has no dipole to project beta on; use total.")
        return _scalar(self.vector @ self._dipole / length)

    def _summary(self) -> dict[str, complex]:
        return {"total": self.total}


class SecondHyperpolarizability(Tensor):
    """The second hyperpolarizability gamma, (3, 3, 3, 3)."""

    _SYMBOL = "gamma"
    _ESU_NAME = "1e-36 cm^6/erg"
    _ESU = BOHR**7 / DEBYE**2
    _MOSF = 1 / 24
    _AVERAGES = ("average",)

    @property
    def average(self) -> complex:
        """The isotropic average, sum_ij (iijj + ijij + ijji) / 15."""
        return _scalar(sum(np.einsum(f"{p}->", self.values) for p in ("iijj", "ijij", "ijji")) / 15)

    def _summary(self) -> dict[str, complex]:
        return {"average": self.average}


def _shade(share: float) -> str:
    """Orange for a positive share of the largest component, and blue for a negative one."""
    colour = "242,142,28" if share > 0 else "31,119,180"
    return f"background:rgba({colour},{0.7 * abs(share):.2f})"


def as_lines(tensor: Tensor) -> list[str]:
    """A tensor in atomic units, with its averages also in esu, and its diagonal."""
    rank = tensor.values.ndim
    diagonal = (
        f"  {axis * rank} {tensor._shown(tensor.values[(k,) * rank])}"
        for k, axis in enumerate("xyz")
    )
    in_esu = tensor.to("esu")._averages()
    return [repr(tensor), f"  in esu:   {in_esu}", "  in a.u.:" + "".join(diagonal)]


def _scalar(value: Any) -> complex:
    return complex(value) if np.iscomplexobj(value) else float(value)


#: By the number of incoming waves.
TENSORS: dict[int, type[Tensor]] = {
    1: Polarizability,
    2: FirstHyperpolarizability,
    3: SecondHyperpolarizability,
}
