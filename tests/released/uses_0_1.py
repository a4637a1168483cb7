"""A program written against release 0.1, which uses every name and flag of its manual.

Its sections are the functions `use_*` and `report_*` of the topics below. Running this file
records what they give; see README.md.
"""

import uses_0_1_calculator
import uses_0_1_commands
import uses_0_1_crystals
import uses_0_1_decks
import uses_0_1_files
import uses_0_1_options
import uses_0_1_pickles
import uses_0_1_qcschema
import uses_0_1_reports
import uses_0_1_screening
from recording import functions_of, record
from uses_0_1_common import RECORDED

TOPICS = [
    uses_0_1_calculator,
    uses_0_1_options,
    uses_0_1_files,
    uses_0_1_crystals,
    uses_0_1_qcschema,
    uses_0_1_commands,
    uses_0_1_decks,
    uses_0_1_screening,
    uses_0_1_reports,
    uses_0_1_pickles,
]
SECTIONS = functions_of(TOPICS, "use_")
REPORTS = functions_of(TOPICS, "report_")

#: Absolute tolerances of the sections and reports that have more noise than the SCF's.
TOLERANCES = {
    # Where a search stops
    "ase_tools": 1e-3,
    "saddle_point": 1e-3,
    "mixing": 1e-3,
    "run_optimize": 5e-3,
    "screening_optimize": 5e-3,
    "mopac_searches": 1e-3,
    "mopac_sn2": 5e-3,
    # The last digit of a file
    "cube_files": 1e-4,
    "molden_files": 1e-4,
    "screening_export": 2e-4,
    "deck_keywords": 2e-5,
    "ndol_keywords": 2e-5,
    "mopac_keywords": 2e-5,
    # The seven decimals of an average gamma
    "deck_p_nitroaniline": 1e-6,
    # Finite differences
    "qcschema_drivers": 2e-5,
    # Gradients in kcal/mol/Angstrom
    "mopac_sparkles": 5e-5,
    "mopac_d3": 5e-5,
    "mopac_ci": 5e-5,
}
#: The sections with tensors or broadened spectra, which magnify the noise.
SENSITIVE = """tensors processes dispersion spectrum plots getters_with_atoms embedding run_json
    run_crystal qcschema_properties screening""".split()

if __name__ == "__main__":
    record(RECORDED, SECTIONS, REPORTS, uses_0_1_pickles.objects_to_pickle())
