"""The constants in which results are reported: CODATA 2014, as in ASE and QCElemental.

Each parameter set has constants of its own (engine/parameters). They take a result to eV and
Angstrom, and these take it on from there.
"""

BOHR = 0.52917721067  # Angstrom
HARTREE = 27.21138602  # eV
#: Photon energy times wavelength, in eV nm.
HC = 1239.8419739
#: The elementary charge in 1e-10 esu, which is also one e Angstrom in debye.
DEBYE = 4.803204673
AVOGADRO, FINE_STRUCTURE = 6.022140857e23, 7.2973525664e-3
LIGHT = 2.99792458e10  # cm/s
#: The atomic unit of time, in s.
ATOMIC_TIME = BOHR * 1e-8 / (FINE_STRUCTURE * LIGHT)
