"""`predict`: compute a dye's excited states, and correct them with a learned model."""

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
from .bands import Absorption, Emission, uncorrected_log_epsilon
from .correction import estimate
from .descriptors import absorbing_state, features_of
from .model import DyeModel, default_model
from .physics import beyond_domain, spectrum_job
from .preparation import PreparedDye, prepare_dye
from .result import Prediction

#: The emission is predicted on its own, and then kept at least this far (eV) below the absorption.
MIN_STOKES_SHIFT = 0.02
#: A larger correction (eV) suggests that the maxima measured for similar dyes are of another band.
SUSPICIOUS_CORRECTION = 0.6


def predict(smiles: str, solvent: str | dict[str, float] | None = None) -> Prediction:
    """Predict a dye's absorption and emission in solution, with 80 % intervals.

    `solvent` is a name, or a dict of `epsilon` and `refractive_index`. Without one, the answer is
    for an average solvent. A salt loses its counter-ions. A metal complex, a radical, a molecule
    without a chromophore, or the solvent "gas" gets the uncorrected calculation, with a warning.

    >>> dye = predict("CCN(CC)c1ccc2c(C)cc(=O)oc2c1", solvent="ethanol")
    >>> low, high = dye.absorption.interval  # in nm
    >>> low < dye.absorption.wavelength < high, dye.emission.colour.name
    (True, 'blue')

    Raises InputError for a SMILES or a solvent that cannot be read, an element that has no
    parameters, or a molecule that gets no geometry; and ConvergenceError if the SCF fails.
    """
    if not isinstance(smiles, str):
        raise InputError(f"smiles must be a string, not {smiles!r:.80}.")
    model, in_gas = default_model(), means_gas(solvent)
    options = Options.parse({"method": model.method, "solvent": None if in_gas else solvent})
    warn = Notices(warn_user)
    dye = prepare_dye(smiles, model.route, warn)
    return prediction_of(model, dye, spectrum_job(dye.chromophore, options, warn), in_gas, warn)


def prediction_of(
    model: DyeModel, dye: PreparedDye, job: Job, in_gas: bool, warn: Notices
) -> Prediction:
    """Apply a model to the job of a dye's chromophore, if the dye lies in the model's domain."""
    states = job.excitations()
    band = absorbing_state(job) if states.absorption_maximum else None
    reason = beyond_domain(dye, model.method)
    if not reason and in_gas:
        reason = "all measured dyes are in solution"
    if not reason and band is None:
        reason = "none of its lowest states absorbs"
    if not reason and states.energies[0] <= 0:
        reason = "its closed shell is not the ground state"

    fields: dict[str, Any] = {"absorption": None, "emission": None, "similarity": None}
    if band is not None:
        fields["absorption"] = _raw_absorption(states, band)
    if reason:
        warn(f"There is no learned correction and no interval, only the physics, since {reason}.")
    else:
        if isinstance(job.options.solvent, dict):
            warn("A solvent without a name is taken to make no hydrogen bonds.")
        fields = _corrected_fields(
            model, fields["absorption"], job, MolecularGraph.from_rdkit(dye.molecule)
        )
        raw = fields["absorption"].raw_wavelength
        if abs(fields["absorption"].energy - HC / raw) > SUSPICIOUS_CORRECTION:
            warn(
                f"The correction moves the maximum far from the computed band at {raw:.0f} nm, so "
                "it may be another band's, or lie between two. Look at the states."
            )
    cited = citations.joined(states.citations, citations.of_geometry(dye.atoms.info["geometry"]))
    if not reason:
        cited += tuple(f"{source} [the correction {model.name}]" for source in model.sources)
    return Prediction(
        smiles=dye.atoms.info["smiles"],
        solvent=job.options.solvent,
        model=model.method if reason else model.label,
        beyond_domain=reason,
        atoms=dye.atoms,
        chromophore=dye.chromophore,
        states=states,
        dipole=job.dipole,
        warnings=warn.messages,
        citations=cited,
        **fields,
    )


def _raw_absorption(states: Excitations, band: int) -> Absorption:
    """Return the calculator's uncorrected maximum, as a band of the default width."""
    assert states.absorption_maximum is not None
    wavelength = states.absorption_maximum.wavelength
    return Absorption(
        wavelength=wavelength,
        interval=None,
        width=DEFAULT_WIDTH,
        log_epsilon=uncorrected_log_epsilon(states.energies, states.oscillator_strengths, band),
        raw_wavelength=wavelength,
        state=band,
    )


def _corrected_fields(
    model: DyeModel, raw: Absorption, job: Job, graph: MolecularGraph
) -> dict[str, Any]:
    """Return the absorption, the emission and the similarity of a `Prediction`."""
    condition = "average_solvent" if job.options.solvent is None else "given_solvent"
    estimates = estimate(model, features_of(job, graph, raw.state, model.descriptors), condition)

    def maximum(name: str, energy: float) -> dict[str, Any]:
        below, above = estimates.margins[name]
        # The floor keeps the energy positive for a molecule far from all training dyes.
        interval = HC / (energy + above), HC / max(energy - below, energy / 2)
        return {
            "wavelength": HC / energy,
            "interval": interval,
            "width": estimates.values[f"{name}_width"],
        }

    absorbed = max(estimates.values["absorption"], raw.energy / 2)
    emitted = float(
        np.clip(estimates.values["emission"], absorbed / 3, absorbed - MIN_STOKES_SHIFT)
    )
    return {
        "absorption": Absorption(
            **maximum("absorption", absorbed),
            log_epsilon=estimates.values["log_epsilon"],
            raw_wavelength=raw.wavelength,
            state=raw.state,
        ),
        "emission": Emission(**maximum("emission", emitted)),
        "similarity": estimates.similarity,
    }
