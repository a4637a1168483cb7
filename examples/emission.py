"""Relax benzene's first excited singlet, and compare its emission with its absorption."""

from ase.build import molecule
from ase.optimize import BFGS

from ase_mosf import MOSF

atoms = molecule("C6H6")
for root, name in enumerate(["Absorption", "Emission"]):
    atoms.calc = MOSF(method="AM1", root=root, nstates=1)
    BFGS(atoms, logfile=None).run(fmax=0.01)
    wavelength = MOSF(method="INDO/SR2").get_excitations(atoms).wavelengths[0]
    print(f"{name}: {wavelength:.0f} nm, with C-C bonds of {atoms.get_distance(0, 1):.3f} Angstrom")
