"""The choices that define the model: its calculation, descriptors, targets and sources."""

from ase_mosf.prediction.model import Target

NAME = "dyes-1"
METHOD = "INDO/SR2"
GEOMETRY_ROUTE = "pi_force_field"
#: The descriptors that are taken from both the absorbing and the lowest state.
STATE_DESCRIPTORS = """
    sqrt_dipole_change solvent_shift sqrt_charging_energy exchange_energy hole_particle_overlap
    log_participation lone_pair_character bond_reorganisation twisted_bond_change twist
    gain_of_acceptors gain_of_donors proton_transfer log_strength
""".split()
DESCRIPTORS = (
    "absorbing.energy",
    "absorbing.energy_above_lowest",
    "lowest.gap_to_second_state",
    "absorbing.log_peak_strength",
    "ground.homo_energy",
    "lowest.exciton_binding",
    "ground.charge",
    "ground.log_pi_atoms",
    "ground.sqrt_dipole",
    "absorbing.centroid_offset_narrow",
    "absorbing.centroid_offset_medium",
    "absorbing.centroid_offset_wide",
    *(f"{state}.{key}" for state in ("absorbing", "lowest") for key in STATE_DESCRIPTORS),
    "solvent.slow_polarity",
    "solvent.fast_polarity",
    "solvent.acidity",
    "solvent.basicity",
)
ERROR_DESCRIPTORS = (
    "absorbing.log_strength",
    "absorbing.centroid_offset_wide",
    "absorbing.sqrt_dipole_change",
    "absorbing.energy",
)
#: Each name is also a field of `Measurement`.
TARGETS = (
    Target("absorption", baseline="absorbing.energy", state="absorbing", has_interval=True),
    Target("emission", baseline="absorbing.energy", state="lowest", has_interval=True),
    Target("log_epsilon"),
    Target("absorption_width", logarithmic=True),
    Target("emission_width", logarithmic=True),
)
SOURCES = (
    "Fitted to the measurements of Joung, Han, Jeong and Park, Sci. Data 7, 295 (2020), "
    "doi:10.1038/s41597-020-00634-8 (CC BY 4.0), and of Griffiths et al., Chem. Sci. 13, 13541 "
    "(2022) (MIT).",
)
