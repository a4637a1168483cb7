"""The spectrum, alpha, beta and gamma of p-nitroaniline."""

from pathlib import Path

from ase.io import read
from ase.units import Debye

from ase_mosf import MOSF

atoms = read(Path(__file__).with_suffix(".xyz"))
atoms.calc = calc = MOSF(method="INDO/S")

print(f"Dipole moment: {atoms.get_dipole_moment()[2] / Debye:.2f} D\n")
print(calc.get_excitations(), end="\n\n")

nd_yag = 1.165  # eV
print(calc.get_polarizability().to("esu"))
print(calc.get_first_hyperpolarizability().to("esu"))
print(calc.get_first_hyperpolarizability("shg", omega=nd_yag).to("esu"))
print(calc.get_second_hyperpolarizability().to("esu"))
print(calc.get_second_hyperpolarizability("thg", omega=0.65).to("esu"))
