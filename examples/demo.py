"""Three dyes from their SMILES, and the physics behind the last. Writes demo.png."""

from matplotlib.figure import Figure

from ase_mosf import MOSF, predict

DYES = {
    "Coumarin 6": "CCN(CC)c1ccc2cc(-c3nc4ccccc4s3)c(=O)oc2c1",
    "Cy5": "CN1c2ccccc2C(C)(C)C1=CC=CC=CC1=[N+](C)c2ccccc2C1(C)C",
    "Nile red": "CCN(CC)c1ccc2nc3c4ccccc4c(=O)cc3oc2c1",
}

figure = Figure(figsize=(16.5, 3.8), layout="constrained")
for (name, smiles), ax in zip(DYES.items(), figure.subplots(1, 3), strict=True):
    dye = predict(smiles, solvent="ethanol")
    print(f"{name}\n{dye}\n")
    dye.plot(ax=ax).set_title(name)
figure.savefig("demo.png", dpi=110)

print(f"{name} with INDO/SR2 alone, in ethanol")
calc = MOSF(atoms=dye.atoms, method="INDO/SR2", solvent="ethanol", nstates=3)
print(calc.get_excitations(), calc.get_spin_orbit(), sep="\n\n", end="\n\n")
print(calc.get_polarizability().to("esu"))
print(calc.get_first_hyperpolarizability("shg", omega=0.65).to("esu"))
print("\nThe three spectra are in demo.png")
