"""Geometries and small tools that several test files use."""

import json
from pathlib import Path

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from ase.units import Bohr
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from ase_mosf import MOSF
from ase_mosf.calculator.mosf import job_for
from ase_mosf.options import Options

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "data" / "reference"
#: Other people's data, which the repository may not hold.
THIRD_PARTY = {"mopac5022mn_suite.json", "third_party_zdo.json"}

#: MOS-F's own constants (Appendix C of its manual).
MOSF_HARTREE, MOSF_BOHR, MOSF_DEBYE = 27.2113961318, 0.529177249, 2.54174776034

seeds = st.integers(0, 2**32 - 1)


def records(name, keep=lambda record: True):
    """Test parameters for a reference file. Only a third party's may be absent, and then skips."""
    path = (ROOT.parent / "shared" / "reference" if name in THIRD_PARTY else REFERENCE) / name
    if name in THIRD_PARTY and not path.exists():
        reason = f"the reference file ../shared/reference/{name} is not part of the repository"
        return [pytest.param(None, marks=pytest.mark.skip(reason=reason))]
    return [
        pytest.param(record, id=f"{index}-{record.get('name')}")
        for index, record in enumerate(json.loads(path.read_text()))
        if keep(record)
    ]


def atoms_of(record):
    return Atoms(record["symbols"], record["positions_angstrom"])


def _atoms(subject):
    return molecule(subject) if isinstance(subject, str) else subject.copy()


def attached(subject, **options):
    """A G2 molecule by name, or a copy of some atoms, with a new calculator."""
    atoms = _atoms(subject)
    atoms.calc = MOSF(**options)
    return atoms


def calculator(subject, **options):
    return attached(subject, **options).calc


def engine(subject, **options):
    """The engine's Calculation for the same input."""
    return job_for(_atoms(subject), Options.parse(options)).calculation


def manifold(subject, **options):
    """The engine's excited states and response, not yet solved."""
    return engine(subject, **options).manifold()


def distorted(subject, seed, size=0.04):
    """A geometry without symmetry."""
    atoms = _atoms(subject)
    atoms.positions += np.random.default_rng(seed).normal(0, size, (len(atoms), 3))
    return atoms


def moved(atoms, seed):
    """Turn, perhaps mirror, shift and reorder the atoms. Returns them, the matrix and the order."""
    rng = np.random.default_rng(seed)
    matrix = Rotation.from_quat(rng.normal(size=4)).as_matrix() * rng.choice([-1, 1])
    order = rng.permutation(len(atoms))
    new = atoms[order]
    new.positions = new.positions @ matrix.T + rng.uniform(-20, 20, 3)
    return new, matrix, order


def turned(tensor, matrix):
    """Rotate every index."""
    for _ in range(tensor.ndim):
        tensor = np.tensordot(tensor, matrix, (0, 1))
    return tensor


def assert_close(actual, expected, tolerance):
    """Equal in shape, and within an absolute tolerance."""
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance, equal_nan=False)


def assert_tensor(actual, expected, tolerance):
    """Within a fraction of the largest element."""
    assert_close(actual, expected, tolerance * np.abs(expected).max())


def schema_input(subject, version=2, driver="properties", method="INDO/S", charge=0, **keywords):
    """A QCSchema input as a dictionary."""
    atoms = _atoms(subject)
    structure = {
        "symbols": atoms.get_chemical_symbols(),
        "geometry": (atoms.positions / Bohr).ravel().tolist(),
        "molecular_charge": charge,
    }
    task = {"driver": driver, "model": {"method": method}, "keywords": keywords}
    return {"molecule": structure} | ({"specification": task} if version == 2 else task)


def assert_water(entry):
    assert entry.problem is None
    atoms = entry.content
    assert atoms.get_chemical_symbols() == ["O", "H", "H"]
    assert atoms.get_distances(0, [1, 2]) == pytest.approx([0.96, 0.96], abs=1e-5)
    assert atoms.get_angle(1, 0, 2) == pytest.approx(104.5, abs=1e-3)
