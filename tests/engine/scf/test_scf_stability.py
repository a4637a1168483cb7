"""The SCF of a closed shell ends in a minimum, even where symmetry holds it on a saddle point."""

from itertools import product

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule

from ase_mosf.crystal import scan_mixing
from helpers import calculator


@pytest.mark.filterwarnings("ignore:One of the two orbitals is degenerate")
@pytest.mark.parametrize(("name", "stretch"), [("C2H2", 1.6), ("HCN", 1.6)])
def test_no_small_mixing_of_two_orbitals_lowers_the_energy(name, stretch):
    atoms = molecule(name)
    atoms.positions *= stretch
    calc, box = calculator(atoms, method="CNDO/2"), Atoms(atoms, cell=[20] * 3, pbc=True)
    homo = np.count_nonzero(calc.get_occupation_numbers()) - 1
    for occupied, empty in product(range(homo - 2, homo + 1), range(homo + 1, homo + 3)):
        scan = scan_mixing(calc, box, occupied, empty, [-3, 3])
        assert scan.molecular_energies.min() > 0, (occupied, empty)
