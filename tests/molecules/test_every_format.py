"""An ion and a radical, written in every format, come back through both commands."""

import tempfile
from pathlib import Path

import ase.io
import numpy as np
import pytest
from ase import Atoms
from ase.units import Bohr
from hypothesis import given, settings
from hypothesis import strategies as st
from rdkit import Chem
from rdkit.Chem import AllChem

from ase_mosf import MOSF
from commands import Refused, run, screened
from helpers import assert_close

pytestmark = [
    pytest.mark.usefixtures("workers_in_process"),
    pytest.mark.filterwarnings("ignore::ase_mosf.MOSFWarning"),
]

IONS = ["[O-]C(=O)C(=O)[O-]", "NC=CC=[NH2+]", "[O-]c1ccccc1", "C[N+](C)(C)CC#N", "CS(=O)(=O)[O-]"]
RADICALS = ["[CH2]C=C", "CN(C)[O]", "[CH2]c1ccccc1", "C[C]=O"]


class Sample:
    """A molecule with its atoms in a random order, and a geometry in a random frame."""

    def __init__(self, smiles, seed):
        plain = Chem.AddHs(Chem.MolFromSmiles(smiles))
        order = np.random.default_rng(seed).permutation(plain.GetNumAtoms())
        self.molecule = Chem.RenumberAtoms(plain, order.tolist())
        AllChem.EmbedMolecule(self.molecule, randomSeed=seed + 1)
        AllChem.UFFOptimizeMolecule(self.molecule)
        self.charges = [atom.GetFormalCharge() for atom in self.molecule.GetAtoms()]
        self.moments = [atom.GetNumRadicalElectrons() for atom in self.molecule.GetAtoms()]
        self.charge, self.multiplicity = sum(self.charges), 1 + sum(self.moments)
        self.symbols = [atom.GetSymbol() for atom in self.molecule.GetAtoms()]
        self.positions = self.molecule.GetConformer().GetPositions()

    def atoms(self, where):
        if where == "info":
            state = {"charge": self.charge, "multiplicity": self.multiplicity}
            return Atoms(self.symbols, self.positions, info=state)
        atoms = Atoms(self.symbols, self.positions)
        if where == "arrays":
            atoms.set_initial_charges(self.charges)
            atoms.set_initial_magnetic_moments(self.moments)
        else:
            atoms.calc = MOSF(charge=self.charge, multiplicity=self.multiplicity)
            atoms.get_potential_energy()
        return atoms

    def rows(self, layout="{} {:.6f} {:.6f} {:.6f}", unit=1.0):
        lines = zip(self.symbols, self.positions / unit, strict=True)
        return "".join(layout.format(symbol, *place) + "\n" for symbol, place in lines)


def mol2(s):
    atoms = "".join(
        f"{k} {symbol}{k} {x:.4f} {y:.4f} {z:.4f} {symbol} 1 DYE {charge:.4f}\n"
        for k, (symbol, (x, y, z), charge) in enumerate(
            zip(s.symbols, s.positions, s.charges, strict=True), 1
        )
    )
    orders = {1.0: "1", 1.5: "ar", 2.0: "2", 3.0: "3"}
    bonds = [
        f"{k} {b.GetBeginAtomIdx() + 1} {b.GetEndAtomIdx() + 1} {orders[b.GetBondTypeAsDouble()]}\n"
        for k, b in enumerate(s.molecule.GetBonds(), 1)
    ]
    head = f"@<TRIPOS>MOLECULE\ndye\n{len(s.symbols)} {len(bonds)}\nSMALL\nUSER_CHARGES\n\n"
    return f"{head}@<TRIPOS>ATOM\n{atoms}@<TRIPOS>BOND\n{''.join(bonds)}"


def mopac(s):
    spin = {1: "SINGLET", 2: "DOUBLET"}[s.multiplicity]
    return f"PM6 1SCF CHARGE={s.charge} {spin}\ndye\n\n" + s.rows("{} {:.6f} 1 {:.6f} 1 {:.6f} 1")


def cif(s):
    tags = ["type_symbol", "Cartn_x", "Cartn_y", "Cartn_z"]
    return "data_dye\nloop_\n" + "".join(f"_atom_site_{tag}\n" for tag in tags) + s.rows()


def by_ase(where, **keywords):
    return lambda path, s: ase.io.write(path, s.atoms(where), **keywords)


def as_text(function):
    return lambda path, s: path.write_text(function(s))


def gaussian_by_ase(path, s):
    ase.io.write(path, s.atoms("arrays"), "gaussian-in", charge=s.charge, mult=s.multiplicity)


WRITERS = {
    "rdkit.mol": as_text(lambda s: Chem.MolToMolBlock(s.molecule)),
    "rdkit.sdf": as_text(lambda s: Chem.MolToMolBlock(s.molecule) + "$$$$\n"),
    "rdkit_v3000.sdf": as_text(lambda s: Chem.MolToV3KMolBlock(s.molecule) + "$$$$\n"),
    "rdkit.pdb": as_text(lambda s: Chem.MolToPDBBlock(s.molecule)),
    "rdkit.xyz": as_text(lambda s: Chem.MolToXYZBlock(s.molecule)),
    **{
        f"ase_{where}.{ending}": by_ase(where)
        for where in ("arrays", "results")
        for ending in ("extxyz", "traj", "db", "json")
    },
    "ase_info.xyz": by_ase("info"),
    "ase_info.traj": by_ase("info"),
    "ase.com": gaussian_by_ase,
    "comment.xyz": as_text(
        lambda s: f"{len(s.symbols)}\ncharge={s.charge} multiplicity={s.multiplicity}\n{s.rows()}"
    ),
    "bohr.gjf": as_text(
        lambda s: f"# PM6 units=au\n\ndye\n\n{s.charge},{s.multiplicity}\n{s.rows(unit=Bohr)}\n"
    ),
    "orca.inp": as_text(lambda s: f"! ZINDO/S\n* xyz {s.charge} {s.multiplicity}\n{s.rows()}*\n"),
    "deck.mop": as_text(mopac),
    "deck.arc": as_text(lambda s: f" SUMMARY OF PM6\n\n FINAL GEOMETRY OBTAINED\n{mopac(s)}"),
    "typed.mol2": as_text(mol2),
    "typed.cif": as_text(cif),
}
#: What these formats have no place for, so that a flag must give it.
UNSTATED = {
    "rdkit.pdb": ["multiplicity"],
    "typed.mol2": ["multiplicity"],
    "rdkit.xyz": ["charge", "multiplicity"],
    "typed.cif": ["charge", "multiplicity"],
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("choices", [IONS, RADICALS], ids=["ion", "radical"])
@settings(max_examples=3)
@given(st.data(), st.integers(0, 10**6))
def test_the_same_molecule_comes_back(name, choices, data, seed):
    sample = Sample(data.draw(st.sampled_from(choices)), seed)
    flags = ["--method", "AM1"]
    for key in UNSTATED.get(name, ()):
        flags += [f"--{key}={getattr(sample, key)}"]
    with tempfile.TemporaryDirectory() as folder:
        WRITERS[name](path := Path(folder, name), sample)
        printed = run(path, "--no-states", *flags)
        (row,) = screened(path, "--properties", "dipole", *flags)

    assert row.status == "ok", row.error
    assert printed["symbols"] == row.symbols == sample.symbols
    for positions in (printed["positions"], row.positions):
        assert_close(positions, sample.positions, 6e-4)  # a PDB file has three decimals
    state = sample.charge, sample.multiplicity
    assert (printed["options"]["charge"], printed["options"]["multiplicity"]) == state
    assert (row.total_charge, row.get("multiplicity", 1)) == state
    assert printed["energy"] == pytest.approx(row.energy, abs=1e-6)


@pytest.mark.parametrize("name", UNSTATED)
@pytest.mark.parametrize("smiles", IONS + RADICALS)
def test_what_a_format_cannot_state_is_never_guessed_in_silence(name, smiles, tmp_path):
    sample = Sample(smiles, 0)
    WRITERS[name](path := tmp_path / name, sample)
    try:
        printed = run(path, "--no-states")
    except Refused as refusal:
        said = str(refusal)
    else:
        found = printed["options"]["charge"], printed["options"]["multiplicity"]
        if found == (sample.charge, sample.multiplicity):
            return
        said = " ".join(printed["warnings"])
    assert "charge" in said or "multiplicity" in said
