"""The measured dyes, and their geometries."""

import csv
import pickle
from collections import defaultdict
from typing import NamedTuple

from rdkit import Chem

from ase_mosf import InputError
from ase_mosf.options import Options
from ase_mosf.prediction.subject import subject_of
from ase_mosf.results.saving import write_whole
from ase_mosf.units import HC

#: The table of azo dyes gives some solvents no usable name. Most of the others are this one.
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
    #: Of an azo dye's weak band.
    n_pi: float = float("nan")
    is_azo: bool = False


def measurements(folder):
    """Of each dye, by its canonical SMILES."""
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
    """The E isomers. The SMILES does not select one, so its azo bonds are left open."""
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


def subjects(smiles, checkpoint, pool):
    """Each dye with its geometry, or the reason why it has none."""
    known = pickle.loads(checkpoint.read_bytes()) if checkpoint.exists() else {}
    if missing := [text for text in smiles if text not in known]:
        known |= zip(missing, pool.map(_subject, missing, chunksize=8), strict=True)
        save(checkpoint, known)
    return {text: known[text] for text in smiles}


def _subject(smiles):
    try:
        return subject_of(smiles, warn=lambda _: None)
    except InputError as error:
        return str(error)


def save(path, value):
    """A checkpoint is whole or absent, whenever the run is stopped."""
    write_whole(path, pickle.dumps(value))


def remembered(path, function, *arguments):
    """What the function gives, from its checkpoint if there is one."""
    if not path.exists():
        save(path, function(*arguments))
    return pickle.loads(path.read_bytes())
