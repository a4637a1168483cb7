"""Conversion factors from a deck's constants, as in Appendix C of the MOS-F manual."""

from dataclasses import dataclass

from ...engine.parameters import Units
from .settings import MosfSettings


@dataclass(frozen=True)
class Constants:
    """What one atomic unit is in the units of the report."""

    #: Angstrom and eV.
    units: Units
    kcal: float
    wavenumber: float
    debye: float
    #: For alpha, beta and gamma by order: to esu, and from the Taylor series to MOS-F's sums.
    tensors: dict[int, float]

    @classmethod
    def of(cls, settings: MosfSettings) -> "Constants":
        bohr, erg, charge, light = (settings[k] for k in ("ToAng", "AUtoEr", "EVtoEr", "SLight"))
        hartree = settings["AUtoEV"] or 10 * erg / charge
        kcal = settings["EVtoKC"] or 10 * charge * settings["Avogdr"] / settings["ToCal"]
        return cls(
            Units(bohr, hartree),
            kcal=hartree * kcal,
            wavenumber=1e5 * charge * hartree / (settings["Planck"] * light),
            debye=light * bohr * charge,
            tensors={1: bohr**3, 2: bohr**5 / (charge * light) / 4, 3: 0.1 * bohr**6 / erg / 24},
        )

    def reciprocal(self, value: float) -> float:
        """The wavelength in nm of a photon energy in hartree, or the other way round."""
        return 1e7 / (value * self.wavenumber) if value else float("inf")
