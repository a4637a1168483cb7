"""More from the same states: a short case of each."""

from ase_mosf import MOSF, from_smiles

calc = MOSF(method="INDO/SR2", nstates=5)

print("Benzophenone's n-pi* singlet couples strongly to its pi-pi* triplets:")
print(calc.get_spin_orbit(from_smiles("O=C(c1ccccc1)c1ccccc1")))

print("\nA push-pull stilbene absorbs two photons into its lowest state:")
print(calc.get_two_photon(from_smiles("CN(C)c1ccc(C=Cc2ccc(cc2)C#N)cc1")))

print("\n(R)-3-Methylcyclohexanone's n-pi* band is positive, as the octant rule says:")
ketone = from_smiles("C[C@@H]1CCCC(=O)C1")
print(f"R = {calc.get_excitations(ketone).rotatory_strengths[0]:.2f}e-40 cgs")

print("\nThe benzyl radical has two weak bands below its strong one:")
print(calc.get_excitations(from_smiles("[CH2]c1ccccc1")))

print("\nNaphthalene's triplet absorbs strongly near 400 nm:")
calc.set(spin="triplet", nstates=10)
print(calc.get_excited_absorption(0, atoms=from_smiles("c1ccc2ccccc2c1")))
