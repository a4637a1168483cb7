"""The searchable keys of a row: our own, and those that a library's further columns get."""

import re
from collections.abc import Sequence
from functools import lru_cache

from ase.db.core import reserved_keys
from ase.db.row import AtomsRow
from ase.formula import Formula

#: The columns of an exported table, in their order.
COLUMNS = """id name status formula smiles total_charge solvent method root point_group
    lambda_max_nm oscillator_strength lowest_singlet_ev lowest_triplet_ev dipole_debye alpha_au
    beta_au gamma_au cavity_radius_angstrom settings warnings error input_smiles dropped
    multiplicity geometry parameter_digest model lambda_max_low_nm lambda_max_high_nm
    raw_lambda_max_nm emission_nm emission_low_nm emission_high_nm log_epsilon absorption_width_ev
    emission_width_ev stokes_shift_ev similarity singlet_triplet_gap_ev spin_orbit_s1_t1_per_cm
    phosphorescence_per_s two_photon_gm two_photon_nm lowest_doublet_ev ph other_forms""".split()
#: The keys that a query may name even if no row has them.
KEYS = [*COLUMNS, "seconds", "mosf_version", "format_version"]
#: The keys that ASE itself can select by, besides formulas and elements.
ASE_KEYS = """id unique_id formula natoms energy charge magmom mass volume fmax smax pbc age ctime
    user calculator constraints forces strain""".split()
#: Measured values often stand under these headings, which are kept free for computed ones.
_KEPT_FREE = "quantum_yield lifetime_ns brightness beta_hrs_au mu_beta_au".split()
_TAKEN = {
    key.lower()
    for key in (*KEYS, *ASE_KEYS, *_KEPT_FREE, *reserved_keys, *dir(AtomsRow), "external_tables")
}
PREFIX = "library_"


@lru_cache(maxsize=64)
def column_keys(headings: Sequence[str]) -> list[str]:
    """Return a key for each heading: the heading itself, as far as ASE allows.

    Other characters than letters and digits become "_". A key that would clash with a result's, or
    read as a chemical formula, begins with `PREFIX`. A repeated one gets a number.
    """
    keys: dict[str, str] = {}
    for heading in headings:
        key = base = re.sub(r"[^A-Za-z0-9]+", "_", heading).strip("_")[:60] or "column"
        if key.lower() in _TAKEN or key[0].isdigit() or _is_formula(key):
            key = base = PREFIX + key
        count = 1
        while key.lower() in keys:
            key = f"{base}_{(count := count + 1)}"
        keys[key.lower()] = key
    return list(keys.values())


def _is_formula(key: str) -> bool:
    try:
        Formula(key, strict=True)
    except ValueError:
        return False
    return True
