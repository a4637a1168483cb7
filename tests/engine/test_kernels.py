"""Each compiled kernel against its numpy twin, and the choice between the two."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from rdkit import Chem

from ase_mosf import InputError, from_smiles
from ase_mosf.engine import kernels
from ase_mosf.engine.environment.conductor import Conductor
from ase_mosf.geometry.graph import MolecularGraph
from ase_mosf.geometry.pi_force_field.force_field import pi_force_field
from ase_mosf.geometry.pi_force_field.minimum import energy_and_gradient
from helpers import assert_close, seeds


def by_both(function):
    found = []
    for choice in ("numpy", "numba"):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("MOSF_KERNELS", choice)
            found.append(function())
    return found


@settings(max_examples=5)
@given(seeds)
def test_the_force_field(seed):
    smiles = "Oc1ccccc1C(=O)NCC#Cc1ccc(s1)C(=O)OC"  # it has every kind of term
    field = pi_force_field(MolecularGraph.from_rdkit(Chem.AddHs(Chem.MolFromSmiles(smiles))))
    positions = from_smiles(smiles).positions
    positions += np.random.default_rng(seed).normal(0, 0.1, positions.shape)
    plain, compiled = by_both(lambda: np.hstack(energy_and_gradient(field, positions)))
    assert_close(compiled, plain, 1e-9)


@settings(max_examples=5)
@given(seeds)
def test_the_conductor(seed):
    random = np.random.default_rng(seed)
    centres, radii = random.normal(0, 2.5, (8, 3)), random.uniform(2, 4, 8)
    plain, compiled = by_both(lambda: Conductor(centres, radii).screening)
    assert_close(compiled, plain, 1e-7)


def test_both_give_one_geometry_to_a_floppy_dye():
    smiles = "CCCCCCN(CCCCCC)c1ccc(cc1)-c1ccc(s1)C=C(C#N)C(=O)OCC(CC)CCCC"
    assert_close(*by_both(lambda: from_smiles(smiles).positions), 1e-8)


def test_auto_waits_until_numba_pays(monkeypatch):
    monkeypatch.setenv("MOSF_KERNELS", "auto")
    monkeypatch.setattr(kernels, "_seconds_so_far", 0.0)
    uses = [kernels.compiled_kernels(0.4 * kernels.PATIENCE) is not None for _ in range(4)]
    assert uses == [False, False, True, True]


def test_without_numba_only_the_demand_for_it_fails(monkeypatch):
    monkeypatch.setattr(kernels, "_load", lambda: None)
    monkeypatch.setenv("MOSF_KERNELS", "auto")
    assert kernels.compiled_kernels(2 * kernels.PATIENCE) is None
    for choice, message in (("numba", "extra 'fast'"), ("fast", "must be auto, numba or numpy")):
        monkeypatch.setenv("MOSF_KERNELS", choice)
        with pytest.raises(InputError, match=message):
            kernels.compiled_kernels(0)


@pytest.mark.slow
def test_one_prediction_does_not_load_numba():
    code = "import sys, ase_mosf; ase_mosf.predict('CCN(CC)c1ccc2c(C)cc(=O)oc2c1', 'ethanol')"
    code += "; sys.exit('numba' in sys.modules)"
    environment = os.environ | {"MOSF_KERNELS": "auto"}
    assert subprocess.run([sys.executable, "-c", code], env=environment).returncode == 0


def test_it_compiles_where_no_cache_can_be_written():
    """Numba refuses to cache a function without a file, as it does one in a read-only place."""
    from ase_mosf.engine.kernels.compiled import _compiled

    assert _compiled(eval("lambda x: 2 * x"))(21) == 42
