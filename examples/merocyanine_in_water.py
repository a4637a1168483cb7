"""Relax a merocyanine in a solvent, which changes its bonds; then let it emit there."""

from ase.optimize import BFGS

from ase_mosf import MOSF, from_smiles

atoms = from_smiles("CN(C)/C=C/C=C/C=O")
for solvent in ("hexane", "water"):
    atoms.calc = MOSF(method="AM1", solvent=solvent)
    BFGS(atoms, logfile=None).run(fmax=0.03)
    bonds = " ".join(f"{atoms.get_distance(k, k + 1):.3f}" for k in range(3, 8))
    band = MOSF(solvent=solvent).get_excitations(atoms).absorption_maximum
    print(f"In {solvent}: bonds of {bonds} Angstrom; absorbs at {band.wavelength:.0f} nm")

# The geometry and the water both relax around the first excited state.
atoms.calc = MOSF(method="AM1", solvent="water", root=1)
BFGS(atoms, logfile=None).run(fmax=0.03)
band = MOSF(solvent="water", root=1).get_emission(atoms)
print(f"It emits at {band.wavelength:.0f} nm, with f = {band.oscillator_strength:.2f}")
