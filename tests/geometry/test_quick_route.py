"""The pi force field: its derivatives, and geometries beside measured ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from rdkit import Chem

from ase_mosf import from_smiles
from ase_mosf.geometry.graph import MolecularGraph
from ase_mosf.geometry.pi_force_field.force_field import pi_force_field
from ase_mosf.geometry.pi_force_field.minimum import energy_and_gradient
from helpers import assert_close, seeds

CYANINE = "CN(C)C=CC=CC=CC=[N+](C)C"
PORPHINE = "C1=CC2=CC3=CC=C(N3)C=C4C=CC(=N4)C=C5C=CC(=CC1=N2)N5"
BODIPY = "F[B-]1(F)n2cccc2C=C2C=CC=[N+]12"


def measured(smiles, smarts):
    """The lengths, or the dihedrals from 0 to 180 degrees, of each match."""
    atoms = from_smiles(smiles)
    assert atoms.info["geometry"] == "pi force field"
    found = Chem.AddHs(Chem.MolFromSmiles(smiles)).GetSubstructMatches(Chem.MolFromSmarts(smarts))
    if len(found[0]) == 2:
        return np.array([atoms.get_distance(*match) for match in found])
    return np.abs((np.array([atoms.get_dihedral(*match) for match in found]) + 180) % 360 - 180)


@settings(max_examples=10)
@given(seeds)
def test_the_gradient_against_finite_differences(seed):
    smiles = "Oc1ccccc1C(=O)NCC#Cc1ccc(s1)C(=O)OC"
    field = pi_force_field(MolecularGraph.from_rdkit(Chem.AddHs(Chem.MolFromSmiles(smiles))))
    assert len(field.terms) == 6
    random, start = np.random.default_rng(seed), from_smiles(smiles).positions
    positions, direction = (
        start + random.normal(0, 0.1, start.shape),
        random.normal(size=start.shape),
    )
    up, down = (energy_and_gradient(field, positions + s * direction)[0] for s in (1e-6, -1e-6))
    slope = energy_and_gradient(field, positions)[1] @ direction.ravel()
    assert slope == pytest.approx((up - down) / 2e-6, abs=1e-3)


@pytest.mark.parametrize(
    ("smiles", "smarts", "length"),
    [  # by diffraction or microwave spectra
        ("c1ccccc1", "cc", 1.397),
        ("C=CC=C", "C=C", 1.338),
        ("C=CC=C", "C-C", 1.454),
        ("c1ccccc1N=Nc1ccccc1", "N=N", 1.26),
        ("c1ccccc1[N+](=O)[O-]", "cN", 1.48),
        ("c1ccsc1", "cs", 1.714),
        (BODIPY, "[#5]~[#7]", 1.545),
        ("CP(C)(C)=O", "P=O", 1.48),
        ("CS(C)(=O)=O", "S=O", 1.435),
        ("c1ccccc1I", "cI", 2.10),
    ],
)
def test_bond_lengths(smiles, smarts, length):
    assert measured(smiles, smarts) == pytest.approx(length, abs=0.03)


@pytest.mark.parametrize(
    ("smiles", "smarts"),
    [
        (CYANINE, "[CH]~[CH]"),
        (PORPHINE, "[#6r5]~[#6H;!r5]"),
        (BODIPY, "[#6r5]~[#6H;!r5]"),
    ],
)
def test_polymethines_and_porphyrins_do_not_alternate(smiles, smarts):
    assert np.ptp(measured(smiles, smarts)) < 0.015


@pytest.mark.parametrize(
    ("smiles", "smarts", "degrees", "within"),
    [
        ("CN(C)c1ccc(cc1)N=Nc1ccc(cc1)[N+](=O)[O-]", "ccN=N", 0, 4),
        ("CN(C)c1ccc(cc1)C#N", "CNcc", 0, 6),
        ("c1ccccc1C=Cc1ccccc1", "ccC=C", 0, 10),
        ("c1ccccc1-c1ccccc1", "cc-cc", 40, 8),
        ("c1ccccc1N(c1ccccc1)c1ccccc1", "ccNc", 42, 6),
        ("c1ccccc1C(=O)c1ccccc1", "ccC=O", 30, 7),
        ("c1ccccc1-n1c2ccccc2c2ccccc21", "cc-!@nc", 55, 8),
        ("c1ccc2cc3ccccc3c(c2c1)-c1ccccc1", "cc-!@cc", 80, 12),
    ],
)
def test_twists(smiles, smarts, degrees, within):
    angles = measured(smiles, smarts)
    assert np.minimum(angles, 180 - angles) == pytest.approx(degrees, abs=within)


@pytest.mark.parametrize(
    ("smiles", "smarts", "degrees"),
    [
        (CYANINE, "[#7,CH]~[CH]~[CH]~[CH]", 180),
        ("n1ccccc1-c1ncccc1", "nc-cn", 180),
        ("COC(=O)c1ccccc1", "COC=O", 0),
        ("CNC(=O)c1ccccc1", "CNC=O", 0),
        ("Oc1ccccc1C=O", "[$(cO)]cC=O", 0),
        ("CCCCCCOc1ccccc1", "CCCC", 180),
        (r"C/C=C\c1ccccc1", "CC=Cc", 0),
    ],
)
def test_conformers(smiles, smarts, degrees):
    assert measured(smiles, smarts) == pytest.approx(degrees, abs=12)


def test_mirror_images_stay_mirror_images():
    first, second = (from_smiles(f"C[C{mark}H](N)c1ccccc1") for mark in ("@", "@@"))
    volumes = [np.linalg.det(a.positions[[0, 2, 3]] - a.positions[1]) for a in (first, second)]
    assert_close(volumes[0], -volumes[1], 0.1)
    assert abs(volumes[0]) > 2
