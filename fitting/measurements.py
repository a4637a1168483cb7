"""The measured dyes, their geometries, and the checkpoints of the fitting programs."""

import csv
import pickle
from collections import defaultdict
from functools import partial
from typing import NamedTuple

from rdkit import Chem

from ase_mosf import InputError
from ase_mosf.geometry.routes.route import QUICK
from ase_mosf.options import Options
from ase_mosf.prediction.preparation import prepare_dye
from ase_mosf.results.saving import write_whole
from ase_mosf.units import HC

#: The solvent assumed for an azo dye whose own has no usable name. It is the commonest there.
AZO_SOLVENT = "Acetonitrile"


class Measurement(NamedTuple):
    """One dye in one solvent. Energies and full widths are in eV; what is missing is NaN."""

    smiles: str
    solvent: str
    absorption: float
    emission: float = float("nan")
    log_epsilon: float = float("nan")
    absorption_width: float = float("nan")
    emission_width: float = float("nan")
    #: The energy of an azo dye's weak n-pi* band.
    n_pi: float = float("nan")
    is_azo: bool = False


def measurements(folder):
    """Return the list of measurements of each dye, keyed by its canonical SMILES."""
    found = defaultdict(list)
    for row in [*_dyes(folder), *_azo_dyes(folder)]:
        found[Chem.CanonSmiles(row.smiles)].append(row)
    return dict(sorted(found.items()))


def _dyes(folder):
    for row in _rows(folder / "dyes_train.csv"):
        values = {}
        for band in ("absorption", "emission"):
            nm = float(row[f"{band}_nm"] or "nan")
            width = HC * float(row[f"{band}_fwhm_nm"] or "nan") / nm**2
            if per_cm := row[f"{band}_fwhm_per_cm"]:
                width = HC * 1e-7 * float(per_cm)
            values |= {band: HC / nm, f"{band}_width": width}
        log_epsilon = float(row["log_eps"] or "nan")
        yield Measurement(
            row["smiles"], _solvent(row["solvent"]), log_epsilon=log_epsilon, **values
        )


def _azo_dyes(folder):
    """Yield the E isomers' maxima. The table's SMILES may draw either, so azo stereo is removed."""
    for row in _rows(folder / "photoswitches_train.csv"):
        molecule = Chem.MolFromSmiles(row["smiles"])
        for first, second in molecule.GetSubstructMatches(Chem.MolFromSmarts("N=!@N")):
            molecule.GetBondBetweenAtoms(first, second).SetStereo(Chem.BondStereo.STEREONONE)
        try:
            solvent = _solvent(row["irradiation_solvent"])
        except InputError:
            solvent = AZO_SOLVENT
        strong, weak = (HC / float(row[name] or "nan") for name in ("e_pipi_nm", "e_npi_nm"))
        yield Measurement(Chem.MolToSmiles(molecule), solvent, strong, n_pi=weak, is_azo=True)


def _solvent(name):
    return Options.parse({"solvent": name}).solvent


def _rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def prepared_dyes(smiles, checkpoint, pool, route=QUICK):
    """Return a `PreparedDye` for each SMILES, or the reason why it has no geometry."""
    known = pickle.loads(checkpoint.read_bytes()) if checkpoint.exists() else {}
    if missing := [text for text in smiles if text not in known]:
        dyes = pool.map(partial(_dye_or_reason, route=route), missing, chunksize=8)
        known |= zip(missing, dyes, strict=True)
        save(checkpoint, known)
    return {text: known[text] for text in smiles}


def _dye_or_reason(smiles, route):
    try:
        return prepare_dye(smiles, route, warn=lambda _: None)
    except InputError as error:
        return str(error)


def save(path, value):
    """Write a checkpoint, which is whole or absent whenever the run is stopped."""
    write_whole(path, pickle.dumps(value))


def load_or_compute(path, function, *arguments):
    """Return the function's result, from the checkpoint at `path` if there is one."""
    if not path.exists():
        save(path, function(*arguments))
    return pickle.loads(path.read_bytes())
