"""A row by `predict`: its record is of the whole molecule, and its states of the chromophore."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..job import Job
from ..job.notices import Notices, warn_user
from ..job.record import Record, record_of
from ..options import Options
from ..options.properties import Wanted
from ..prediction.physics import job_of
from ..prediction.predict import prediction_of
from ..prediction.result import Prediction
from ..prediction.subject import Subject
from ..results.excitations import Excitations


def record_and_prediction(
    subject: Subject, options: Options, wanted: Wanted, in_gas: bool
) -> tuple[Record, Prediction | None]:
    """There is no prediction unless excitations are wanted."""
    warn = Notices(warn_user)
    whole = job_of(replace(subject, chromophore=subject.atoms), options, warn)
    whole.check(wanted)
    if not wanted.excitations:
        return record_of(whole, wanted), None
    part = job_of(subject, options, warn) if subject.is_trimmed else whole
    usual = part
    if options.is_given("nstates"):  # the correction has learned from the default number
        usual = job_of(subject, replace(options, nstates=Options.nstates), warn, part.ground)
    states = None
    needs_own = wanted.excitons or wanted.photophysics or whole.molecule.multiplicity > 1
    if subject.is_trimmed and not needs_own:
        states = _on_whole(part.excitations(), part, whole, subject.chromophore.arrays["place"])
    return record_of(whole, wanted, states), prediction_of(subject, usual, in_gas, warn)


def _on_whole(states: Excitations, part: Job, whole: Job, places: Any) -> Excitations:
    """The side chains look on. Orbitals count from the whole molecule's gap."""
    charges = np.tile(whole.charges, (len(states), 1))
    charges[:, places] += states.charges - part.charges
    more = whole.ground.occupied - part.ground.occupied
    return replace(
        states,
        charges=charges,
        dipoles=states.dipoles + whole.dipole - part.dipole,
        configurations=tuple(
            tuple(c._replace(occupied=c.occupied + more, virtual=c.virtual + more) for c in leading)
            for leading in states.configurations
        ),
    )


def searchable(dye: Prediction) -> dict[str, Any]:
    """What a prediction adds to a row's keys, or corrects in them."""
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
