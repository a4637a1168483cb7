"""From a rough p-nitroaniline to its spectrum and beta in solvent."""

from pathlib import Path

from ase.io import read
from ase.optimize import BFGS
from ase.units import kcal, mol

from ase_mosf import MOSF

atoms = read(Path(__file__).with_name("p_nitroaniline.xyz"))
atoms.rattle(0.08, seed=1)

atoms.calc = MOSF(method="PM6")
BFGS(atoms, logfile=None).run(fmax=0.01)
print(f"Heat of formation: {atoms.get_potential_energy() / (kcal / mol):.2f} kcal/mol\n")

atoms.calc = calc = MOSF(solvent="chloroform", nstates=5)
print(calc.get_excitations(), end="\n\n")
print(calc.get_first_hyperpolarizability("shg", omega=0.65).to("esu"))
