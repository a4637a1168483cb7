"""p-Nitroaniline as computed in chapter 4 of the MOS-F V4.2D manual (Fujitsu, 2000).

That run is not fully converged. The tolerances allow for this; see docs/validation.md.
"""

import numpy as np
from ase import Atoms

from helpers import assert_close

XZ = [
    (0, 2.81151),
    (0, 4.18125),
    (0.852763308, 4.67796609),
    (-0.852763308, 4.67796609),
    (1.221896, 2.083406279),
    (1.219580519, 0.700448217),
    (0, 0),
    (-1.221896, 2.083406279),
    (-1.219580519, 0.700448217),
    (0, -1.47693),
    (1.051189207, -2.063417139),
    (-1.051189207, -2.063417139),
    (2.183089523, 2.618707176),
    (2.173866845, 0.14467636),
    (-2.173866845, 0.14467636),
    (-2.183089523, 2.618707176),
]
ATOMS = Atoms("CNH2C5NO2H4", [(x, 5, z) for x, z in XZ])
OPTIONS = {
    "active_space": {"orbitals": [13, 17, 20, 22, 24, 25, 26, 27, 28, 30]},
    "atomic_parameters": {
        "C": {"Es": 19.42, "Ep": 10.7, "G1sp": 6.9, "F2pp": 4.51, "Zsp": 1.6},
        "N": {"Es": 25.6, "Zsp": 1.9, "Bsp": 25.0, "Ep": 13.3, "G1sp": 8.96, "F2pp": 6.46},
        "O": {"Es": 32.5, "Ep": 15.9},
    },
}


def _numbers(text):
    return np.array(text.split(), float)


ENERGY = -8.337900567  # MOS-F's hartree
CORE_REPULSION = 254.865641759
ORBITAL_ENERGIES = _numbers("""
    -50.7730 -45.5252 -40.6713 -40.3074 -33.8342 -32.6186 -26.6834 -26.5831 -24.8314 -21.0168
    -20.8988 -19.2577 -18.2359 -17.4659 -16.7488 -16.2025 -15.7676 -14.8413 -14.3525 -12.8066
    -12.0834 -11.1301 -10.7537 -10.7503 -9.8612 -8.5612 -1.2275 0.3097 0.5384 2.1652 2.5673
    2.8946 3.5248 4.2124 4.5077 5.2530 6.1367 7.0604 7.9953 8.5238 9.0783 10.9229 11.6995
    11.8336 13.3374 14.2473""")
CHARGES = _numbers("""
    0.14887 -0.25967 0.14354 0.14354 -0.05560 0.03004 0.04175 -0.05560 0.03004 0.64211
    -0.47233 -0.47233 0.02277 0.04505 0.04505 0.02277""")
DIPOLE = 8.3563  # debye, along z
STATES = _numbers("3.92341 4.35392 5.31901 5.49832 6.07852 6.69405 6.76227 7.20237 7.36618 7.47287")
STRENGTHS = _numbers("""
    0.542839 0.005278 0.089628 0.102518 0.276163 0.881096 0.652041 0.244177 0.006642 0.080117""")
STATE_DIPOLES = _numbers("""
    19.9622 10.4837 18.4409 12.8425 5.7331 10.9226 9.1140 11.7274 19.6106 -4.4831""")
#: Orbitals from 1, and the weight in per cent.
CONFIGURATIONS = [
    [(26, 27, 96)],
    [(26, 28, 54), (25, 27, 35)],
    [(25, 27, 63), (26, 28, 28)],
    [(26, 29, 91)],
    [(23, 27, 87)],
    [(25, 29, 71), (26, 28, 18)],
    [(25, 28, 69), (26, 31, 26)],
    [(26, 31, 72), (25, 28, 23)],
    [(21, 27, 90)],
    [(23, 29, 91)],
]
#: In esu and MOS-F's convention. All other elements are zero or follow by permuting indices.
TENSORS = {
    2: {"xx": 12.00406, "zz": 19.22172},
    3: {"zzz": 11.857, "xxz": -1.735},
    4: {"xxxx": -2.225, "zzzz": 7.619, "xxzz": -2.537},
}


def check_tensor(values):
    for index in np.ndindex(values.shape):
        expected = TENSORS[values.ndim].get("".join("xyz"[k] for k in sorted(index)), 0.0)
        assert abs(values[index] - expected) <= max(0.003 * abs(expected), 5e-4), index


def check_states(energies, strengths, dipoles):
    assert_close(energies, STATES, 0.003)
    assert_close(strengths, STRENGTHS, 0.002)
    assert_close(dipoles, np.outer(STATE_DIPOLES, [0, 0, 1]), 0.02)


def check_ground_state(energy, orbital_energies, charges, dipole):
    assert_close(energy, ENERGY, 1e-6)
    assert_close(orbital_energies, ORBITAL_ENERGIES, 0.003)
    assert_close(charges, CHARGES, 0.0003)
    assert_close(dipole, [0, 0, DIPOLE], 0.02)
