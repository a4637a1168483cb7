"""PM6's force-field term for a triple bond between carbon atoms."""

from ase import Atoms
from ase.units import kcal, mol

from helpers import assert_close, attached


def heat_of_acetylene(length):
    atoms = Atoms("HCCH", [(0, 0, z) for z in (-1.06, 0, length, length + 1.06)])
    return attached(atoms, method="PM6").get_potential_energy() / (kcal / mol)


def test_the_energy_steps_by_12_kcal_at_openmopacs_limit():
    assert_close(heat_of_acetylene(1.27 - 1e-6) - heat_of_acetylene(1.27 + 1e-6), 12.0, 1e-3)
