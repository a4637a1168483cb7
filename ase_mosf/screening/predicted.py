"""Rows made by `predict`: the whole molecule's properties, with its chromophore's states."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..job import Job
from ..job.notices import Notices, warn_user
from ..job.record import Record, record_of
from ..options import Options
from ..options.properties import Wanted
from ..prediction.model import DyeModel
from ..prediction.physics import spectrum_job
from ..prediction.predict import options_of_states, prediction_of
from ..prediction.preparation import PreparedDye
from ..prediction.result import Prediction
from ..results.excitations import Excitations


def record_and_prediction(
    model: DyeModel, dye: PreparedDye, options: Options, wanted: Wanted, in_gas: bool
) -> tuple[Record, Prediction | None]:
    """Compute a dye's record, and its prediction if excitations are wanted.

    Without a solvent, the states are those in the average solvent, as in `predict`. The ground
    state and the tensors are the gas phase's, as for any other row.
    """
    warn = Notices(warn_user)
    whole = spectrum_job(dye.atoms, options, warn)
    whole.check(wanted)
    if not wanted.excitations:
        return record_of(whole, wanted), None
    of_states = options_of_states(model, options, in_gas)
    is_separate = dye.is_trimmed or of_states is not options
    initial_guess = None if dye.is_trimmed or not is_separate else whole.ground
    trimmed = (
        spectrum_job(dye.chromophore, of_states, warn, initial_guess) if is_separate else whole
    )
    for_model = trimmed
    if options.is_given("nstates"):  # the model was fitted with the default number of states
        default_states = replace(of_states, nstates=Options.nstates)
        for_model = spectrum_job(dye.chromophore, default_states, warn, trimmed.ground)
    states = None
    needs_whole = wanted.excitons or wanted.photophysics or whole.molecule.multiplicity > 1
    if is_separate and not needs_whole:
        states = _states_on_whole(trimmed, whole, dye.chromophore.arrays.get("place", slice(None)))
    record = record_of(whole, wanted, states)
    return record, prediction_of(model, dye, for_model, options.solvent, warn)


def _states_on_whole(trimmed: Job, whole: Job, atom_indices: Any) -> Excitations:
    """Transfer the chromophore's states to the whole molecule.

    The side chains keep their ground-state charges, and orbitals are renumbered so that the two
    HOMOs coincide.
    """
    states = trimmed.excitations()
    charges = np.tile(whole.charges, (len(states), 1))
    charges[:, atom_indices] += states.charges - trimmed.charges
    shift = whole.ground.occupied - trimmed.ground.occupied
    return replace(
        states,
        charges=charges,
        dipoles=states.dipoles + whole.dipole - trimmed.dipole,
        configurations=tuple(
            tuple(
                c._replace(occupied=c.occupied + shift, virtual=c.virtual + shift) for c in leading
            )
            for leading in states.configurations
        ),
    )


def prediction_keys(dye: Prediction) -> dict[str, Any]:
    """Return the searchable keys that a prediction adds to a row, or replaces in it."""
    keys: dict[str, Any] = {"model": dye.model}
    if dye.absorption is None or dye.emission is None:
        return keys
    for name, band in (("lambda_max", dye.absorption), ("emission", dye.emission)):
        assert band.interval is not None
        low, high = band.interval
        keys |= {f"{name}_nm": band.wavelength, f"{name}_low_nm": low, f"{name}_high_nm": high}
    return keys | {
        "raw_lambda_max_nm": dye.absorption.raw_wavelength,
        "log_epsilon": dye.absorption.log_epsilon,
        "absorption_width_ev": dye.absorption.width,
        "emission_width_ev": dye.emission.width,
        "stokes_shift_ev": dye.stokes_shift,
        "similarity": dye.similarity,
    }
