"""`predict`: compute a dye's excited states, and correct them with a learned model."""

from typing import Any

import numpy as np

from ..engine.core.errors import InputError
from ..geometry.graph import MolecularGraph
from ..job import Job, citations
from ..job.notices import Notices, warn_user
from ..options import Options
from ..options.solvent_names import doubts_about_ph, ph_in, solvent_and_ph
from ..options.solvents import means_gas
from ..results.excitations import Excitations
from ..results.spectrum import DEFAULT_WIDTH
from ..units import HC
from .bands import Absorption, Emission, uncorrected_log_epsilon
from .correction import Estimates, estimate
from .descriptors import absorbing_state, features_of
from .model import DyeModel, default_model
from .physics import beyond_domain, implausibilities, spectrum_job
from .preparation import PreparedDye, prepare_dye
from .result import Prediction

#: The emission is predicted on its own, and then kept at least this far (eV) below the absorption.
MIN_STOKES_SHIFT = 0.02
#: A larger correction (eV) suggests that the maxima measured for similar dyes are of another band.
SUSPICIOUS_CORRECTION = 0.6
#: With a state below this (eV), a molecule gets no correction and no interval.
LOWEST_CORRECTED = 0.5


def predict(
    smiles: str, solvent: str | dict[str, float] | None = None, ph: float | None = None
) -> Prediction:
    """Predict a dye's absorption and emission in solution, with 80 % intervals.

    `solvent` is a name, or a dict of `epsilon` and `refractive_index`. Without one, the answer is
    for an average solvent, or for water if `ph` is given. With `ph` or a buffer, the main form at
    that pH is computed; otherwise the structure as it is drawn. The result's `other_forms` are
    those that may be present instead.

    A salt loses its counter-ions. A metal complex, a radical, a molecule without a chromophore, or
    the solvent "gas" gets the uncorrected calculation, with a warning.

    >>> dye = predict("CCN(CC)c1ccc2c(C)cc(=O)oc2c1", solvent="ethanol")
    >>> low, high = dye.absorption.interval  # in nm
    >>> low < dye.absorption.wavelength < high, dye.emission.colour.name
    (True, 'blue')

    Raises InputError for a SMILES, a solvent or a pH that cannot be read, an element that has no
    parameters, or a molecule that gets no geometry; and ConvergenceError if the SCF fails.
    """
    if not isinstance(smiles, str):
        raise InputError(f"smiles must be a string, not {smiles!r:.80}.")
    solvent, ph = solvent_and_ph(solvent, ph)
    return predict_with(default_model(), smiles, solvent, ph, Notices(warn_user))


def predict_with(
    model: DyeModel, smiles: str, solvent: Any, ph: float | None, warn: Notices, drawn: bool = False
) -> Prediction:
    """Predict with a given model. With `drawn`, not even a buffer's pH changes the structure."""
    in_gas = means_gas(solvent)
    options = Options.parse({"method": model.method, "solvent": None if in_gas else solvent})
    ph = None if drawn else ph_in(options.solvent, ph)
    for doubt in doubts_about_ph(options.solvent, ph):
        warn(doubt)
    dye = prepare_dye(smiles, model.route, warn, ph)
    job = spectrum_job(dye.chromophore, options_of_states(model, options, in_gas), warn)
    return prediction_of(model, dye, job, options.solvent, warn)


def options_of_states(model: DyeModel, options: Options, in_gas: bool) -> Options:
    """Return the options for a prediction's states: an average solvent stands in for none."""
    if in_gas or options.solvent is not None:
        return options
    return Options.parse(options.given() | {"solvent": model.average_solvent})


def prediction_of(
    model: DyeModel, dye: PreparedDye, job: Job, solvent: Any, warn: Notices
) -> Prediction:
    """Apply a model to the job of a dye's chromophore, if the dye lies in the model's domain.

    `solvent` is the one that was asked for: None if the job has the average solvent, or none.
    """
    states = job.excitations()
    band = absorbing_state(job) if states.absorption_maximum else None
    reason = beyond_domain(dye, model.method)
    if not reason and job.options.solvent is None:
        reason = "all measured dyes are in solution"
    if not reason and band is None:
        reason = "none of its lowest states absorbs"
    if not reason and states.energies[0] <= 0:
        reason = "its closed shell is not the ground state"
    if not reason and states.energies[0] < LOWEST_CORRECTED:
        reason = "no measured dye has so low a state"
    for doubt in implausibilities(dye.chromophore, states, job.dipole):
        warn(doubt)

    fields: dict[str, Any] = {"absorption": None, "emission": None, "similarity": None}
    if band is not None:
        fields["absorption"] = _raw_absorption(states, band)
    if reason:
        warn(f"There is no learned correction and no interval, only the physics, since {reason}.")
    else:
        if isinstance(solvent, dict):
            warn("A solvent without a name is taken to make no hydrogen bonds.")
        # The model takes the descriptors that are left out to be average.
        names = [n for n in model.descriptors if solvent or not n.startswith("solvent.")]
        features = features_of(job, MolecularGraph.from_rdkit(dye.molecule), band or 0, names)
        fields = _corrected_fields(estimate(model, features), fields["absorption"])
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
        solvent=solvent,
        in_gas=job.options.solvent is None,
        ph=dye.ph,
        other_forms=dye.other_forms,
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


def _corrected_fields(estimates: Estimates, raw: Absorption) -> dict[str, Any]:
    """Return the absorption, the emission and the similarity of a `Prediction`."""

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
