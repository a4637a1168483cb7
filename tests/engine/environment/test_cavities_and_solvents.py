"""The size of a cavity, and the constants of a solvent."""

import numpy as np
import pytest
from ase import Atoms

from helpers import assert_close, calculator, distorted

#: Table A.10 of the MOS-F 4.2D manual, in Angstrom.
RADII = {"H": 1.2, "C": 1.7, "N": 1.55, "O": 1.52, "F": 1.47, "Si": 2.1, "P": 1.8, "S": 1.8}
RADII |= {"Cl": 1.75, "Br": 1.85, "I": 1.98}


@pytest.mark.parametrize(("symbol", "radius"), RADII.items())
def test_the_cavity_of_a_lone_ion_is_its_van_der_waals_sphere(symbol, radius):
    ion = Atoms(symbol)
    charge = int(ion.numbers[0]) - min(z for z in (2, 10, 18, 36, 54) if z > ion.numbers[0])
    calc = calculator(ion, charge=charge, solvent="hexane", cavity_radius="vdw")
    assert_close(calc.get_cavity_radius(), radius, 1e-9)


@pytest.mark.parametrize("options", [{"cavity_radius": "gyration"}, {"method": "INDO/SR"}], ids=str)
def test_the_gyration_cavity_has_the_second_moment_of_the_atoms_spheres(options):
    """A solid sphere of radius r has the second moment 3 r^2 / 5 about its centre."""
    atoms = distorted("CH3COCl", 0)
    own = np.mean([3 / 5 * RADII[symbol] ** 2 for symbol in atoms.symbols])
    moment = own + atoms.positions.var(axis=0).sum()
    radius = calculator(atoms, solvent="water", **options).get_cavity_radius()
    assert_close(3 / 5 * (radius - 0.5) ** 2, moment, 1e-9)


#: From Table D.1 of the MOS-F 4.2D manual.
@pytest.mark.parametrize(
    ("name", "epsilon", "index"),
    [
        ("acetonitrile", 37.5, 1.34596),
        ("chloroform", 4.806, 1.44671),
        ("cyclohexane", 2.0228, 1.4268),
        ("dichloromethane", 8.93, 1.4242),
        ("DMSO", 48.9, 1.4783),
        ("ethanol", 24.55, 1.36232),
        ("methanol", 32.63, 1.33001),
        ("THF", 7.4257, 1.405),
        ("benzene", 2.284, 1.5011),
        ("TFA", 8.55, 1.285),
        ("n-octanol", 9.8629, 1.4295),
        ("ethyl ethanoate", 6.053, 1.37239),
        ("DMAc", 37.781, 1.438),
        ("toluene", 2.379, 1.49782),
        ("water", 80.1, 1.33335),
    ],
)
def test_a_named_solvent_has_its_published_constants(name, epsilon, index):
    named, typed = (
        calculator("H2CO", solvent=solvent).get_excitations().energies
        for solvent in (name, {"epsilon": epsilon, "refractive_index": index})
    )
    assert_close(named, typed, 1e-9)
