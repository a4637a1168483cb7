"""Physics first, then a learned correction."""

from typing import Any

import numpy as np

from ..engine.core.errors import InputError
from ..geometry.graph import MolecularGraph
from ..job import Job, citations
from ..job.notices import Notices, warn_user
from ..options import Options
from ..options.solvents import means_gas
from ..results.excitations import Excitations
from ..results.spectrum import DEFAULT_WIDTH
from ..units import HC
from .bands import Absorption, Emission, plain_log_epsilon
from .correction import CORRECTION, citation, corrected
from .descriptors import band_of, describe
from .physics import METHOD, beyond_domain, job_of
from .result import Prediction
from .subject import Subject, subject_of

MODEL = f"{METHOD} + {CORRECTION}"
#: An emission is predicted apart from the absorption, but lies at least this far (eV) below it.
LEAST_STOKES_SHIFT = 0.02
#: A larger correction (eV) means that similar dyes were reported by another band.
LARGEST_CORRECTION = 0.6


def predict(smiles: str, solvent: str | dict[str, float] | None = None) -> Prediction:
    """A dye's absorption and emission in solution, with 80 % intervals.

    `solvent` is a name, or constants as the calculator takes them. Without one, the answer is for
    an average solvent. Of a salt, the chromophore counts. For a metal complex, a radical, a
    molecule without a chromophore, or the solvent "gas", the answer is the physics alone, with a
    warning.

    >>> dye = predict("CCN(CC)c1ccc2c(C)cc(=O)oc2c1", solvent="ethanol")
    >>> low, high = dye.absorption.interval  # in nm
    >>> low < dye.absorption.wavelength < high, dye.emission.colour.name
    (True, 'blue')

    Raises InputError for a SMILES or a solvent that cannot be read, an element that has no
    parameters, or a molecule that gets no geometry; ConvergenceError if the SCF fails; and
    ImportError without RDKit.
    """
    if not isinstance(smiles, str):
        raise InputError(f"smiles must be a string, not {smiles!r:.80}.")
    in_gas = means_gas(solvent)
    options = Options.parse({"method": METHOD, "solvent": None if in_gas else solvent})
    warn = Notices(warn_user)
    subject = subject_of(smiles, warn)
    return prediction_of(subject, job_of(subject, options, warn), in_gas, warn)


def prediction_of(subject: Subject, job: Job, in_gas: bool, warn: Notices) -> Prediction:
    """From the job of its chromophore."""
    states = job.excitations()
    band = band_of(job) if states.absorption_maximum else None
    reason = beyond_domain(subject)
    if not reason and in_gas:
        reason = "all measured dyes are in solution"
    if not reason and band is None:
        reason = "none of its lowest states absorbs"
    if not reason and states.energies[0] <= 0:
        reason = "its closed shell is not the ground state"

    found: dict[str, Any] = {"absorption": None, "emission": None, "similarity": None}
    if band is not None:
        found["absorption"] = _raw_absorption(states, band)
    if reason:
        warn(f"There is no learned correction and no interval, only the physics, since {reason}.")
    else:
        if isinstance(job.options.solvent, dict):
            warn("A solvent without a name is taken to make no hydrogen bonds.")
        found = _with_correction(
            found["absorption"], job, MolecularGraph.from_rdkit(subject.molecule)
        )
        raw = found["absorption"].raw_wavelength
        if abs(found["absorption"].energy - HC / raw) > LARGEST_CORRECTION:
            warn(
                f"The correction moves the maximum far from the computed band at {raw:.0f} nm, so "
                "it may be another band's, or lie between two. Look at the states."
            )
    cited = citations.joined(
        states.citations, citations.of_geometry(subject.atoms.info["geometry"])
    )
    return Prediction(
        smiles=subject.atoms.info["smiles"],
        solvent=job.options.solvent,
        model=METHOD if reason else MODEL,
        beyond_domain=reason,
        atoms=subject.atoms,
        chromophore=subject.chromophore,
        states=states,
        dipole=job.dipole,
        warnings=warn.messages,
        citations=cited if reason else (*cited, f"{citation()} [the correction {CORRECTION}]"),
        **found,
    )


def _raw_absorption(states: Excitations, band: int) -> Absorption:
    """The calculator's maximum, as a band of the usual width."""
    assert states.absorption_maximum is not None
    wavelength = states.absorption_maximum.wavelength
    return Absorption(
        wavelength=wavelength,
        interval=None,
        width=DEFAULT_WIDTH,
        log_epsilon=plain_log_epsilon(states.energies, states.oscillator_strengths, band),
        raw_wavelength=wavelength,
        state=band,
    )


def _with_correction(raw: Absorption, job: Job, skeleton: MolecularGraph) -> dict[str, Any]:
    learned = corrected(
        describe(job, skeleton, raw.state), in_solvent=job.options.solvent is not None
    )

    def maximum(name: str, energy: float) -> dict[str, Any]:
        below, above = learned.margins[name]
        # Only a molecule far beyond the measured ones could reach down to zero.
        interval = HC / (energy + above), HC / max(energy - below, energy / 2)
        return {
            "wavelength": HC / energy,
            "interval": interval,
            "width": learned.values[f"{name}_width"],
        }

    absorbed = max(learned.values["absorption"], raw.energy / 2)
    emitted = float(
        np.clip(learned.values["emission"], absorbed / 3, absorbed - LEAST_STOKES_SHIFT)
    )
    return {
        "absorption": Absorption(
            **maximum("absorption", absorbed),
            log_epsilon=learned.values["log_epsilon"],
            raw_wavelength=raw.wavelength,
            state=raw.state,
        ),
        "emission": Emission(**maximum("emission", emitted)),
        "similarity": learned.similarity,
    }
