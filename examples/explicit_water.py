"""Acetone with two TIP3P waters on its oxygen: hydrogen bonds shift the n-pi* band to the blue."""

from ase import Atoms
from ase.build import molecule
from ase.calculators.qmmm import EIQMMM, LJInteractions
from ase.calculators.tip3p import TIP3P, angleHOH, epsilon0, rOH, sigma0
from ase.constraints import FixAtoms, FixBondLengths
from ase.optimize import BFGS

from ase_mosf import MOSF

dye = molecule("CH3COCH3")  # its oxygen is atom 0, and points along z
atoms = dye.copy()
for side in (1, -1):
    water = Atoms("OHH", [(0, 0, 2.9), (0, 0, 2.9 - rOH), (0, side * rOH, 2.9)])
    water.set_angle(1, 0, 2, angleHOH)
    water.rotate(-60 * side, "x")
    water.translate(dye.positions[0])
    atoms += water

qm = list(range(len(dye)))
calc = MOSF(method="PM6")
atoms.calc = EIQMMM(qm, calc, TIP3P(), LJInteractions({("O", "O"): (epsilon0, sigma0)}))
oxygens = range(len(dye), len(atoms), 3)
rigid_waters = [(o + a, o + b) for o in oxygens for a, b in ((0, 1), (0, 2), (1, 2))]
atoms.constraints = [FixAtoms(qm), FixBondLengths(rigid_waters)]
BFGS(atoms, logfile=None).run(fmax=0.02, steps=60)

calc.set(method="INDO/SR2")  # the waters' charges stay where EIQMMM last put them
print(f"O...O distance: {atoms.get_distance(0, len(dye)):.2f} Angstrom")
print(f"Alone:    {MOSF(method='INDO/SR2').get_excitations(dye).wavelengths[0]:.0f} nm")
print(f"In water: {calc.get_excitations().wavelengths[0]:.0f} nm")
