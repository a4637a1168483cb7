"""Whole PM6 relaxations of ten dyes, beside OpenMOPAC's own optimiser.

Both start from the geometry of `from_smiles`. OpenMOPAC runs twice: to the gradient norm that we
reach, and to its default of 1 kcal/(mol Angstrom), which is looser.
"""

import re
import time

import numpy as np
from ase.units import kcal, mol

from ase_mosf import from_smiles
from ase_mosf.geometry.relax import relaxed
from timing import mopac

DYES = {
    "Nile red": "CCN(CC)c1ccc2nc3c4ccccc4c(=O)cc3oc2c1",
    "DCM": "CC1=CC(=C(C#N)C#N)C=C(/C=C/c2ccc(N(C)C)cc2)O1",
    "coumarin 6": "CCN(CC)c1ccc2cc(-c3nc4ccccc4s3)c(=O)oc2c1",
    "disperse red 1": "CCN(CCO)c1ccc(/N=N/c2ccc([N+](=O)[O-])cc2)cc1",
    "curcumin": "COc1cc(/C=C/C(=O)/C=C(O)/C=C/c2ccc(O)c(OC)c2)ccc1O",
    "retinal": r"CC1=C(/C=C/C(C)=C/C=C/C(C)=C/C=O)C(C)(C)CCC1",
    "crystal violet": "CN(C)c1ccc(C(=C2C=CC(=[N+](C)C)C=C2)c2ccc(N(C)C)cc2)cc1",
    "rhodamine 6G": "CCNc1cc2oc3cc(=[NH+]CC)c(C)cc-3c(-c3ccccc3C(=O)OCC)c2cc1C",
    "rubrene": "c1ccc(-c2c3ccccc3c(-c3ccccc3)c3c(-c4ccccc4)c4ccccc4c(-c4ccccc4)c23)cc1",
    "tetraphenylporphyrin": "C1=Cc2nc1c(-c1ccccc1)c1ccc([nH]1)c(-c1ccccc1)c1nc(c(-c3ccccc3)"
    "c3ccc([nH]3)c2-c2ccccc2)C=C1",
}


def compare(name, smiles):
    atoms = from_smiles(smiles)
    start = time.process_time()
    minimum = relaxed(atoms, method="PM6")
    ours = time.process_time() - start

    norm = np.linalg.norm(minimum.get_forces()) / (kcal / mol)
    keywords = f"PM6 NOMM CHARGE={atoms.info['charge']}"
    theirs, output = mopac(atoms, f"{keywords} GNORM={norm:.3f}", expect="FINAL HEAT")
    by_default, _ = mopac(atoms, keywords, expect="FINAL HEAT")
    heat = float(re.search(r"FINAL HEAT OF FORMATION =\s*(\S+)", output)[1])
    lower = heat - minimum.get_potential_energy() / (kcal / mol)
    times = f"{ours:.2f} | {theirs:.2f} | {theirs / ours:.1f} | {by_default / ours:.1f}"
    print(f"| {name} | {len(atoms)} | {norm:.2f} | {times} | {lower:.2f} |", flush=True)
    return ours, theirs, by_default


if __name__ == "__main__":
    relaxed(from_smiles("C=O"), method="PM6")  # warms the interpreter
    print("| Dye | Atoms | Norm | Ours, s | Theirs, s | Ratio | By default | We end lower by |")
    ours, theirs, by_default = np.sum([compare(*dye) for dye in DYES.items()], axis=0)
    print(
        f"| All | | | {ours:.1f} | {theirs:.1f} | {theirs / ours:.1f} | {by_default / ours:.1f} |"
    )
