"""Each measured dye's description: in each of its solvents, and in the gas phase."""

import pickle

from ase_mosf import ConvergenceError, InputError
from ase_mosf.geometry.graph import MolecularGraph
from ase_mosf.options import Options
from ase_mosf.prediction.descriptors import band_of, describe
from ase_mosf.prediction.physics import METHOD, beyond_domain, job_of

from ..measurements import save, subjects

#: The checkpoint is written after so many dyes.
BATCH = 400


def described(table, folder, pool):
    """For each SMILES its descriptions by solvent, or else the reason why it has none."""
    built, checkpoint = (
        subjects(list(table), folder / "subjects.pickle", pool),
        folder / "descriptions.pickle",
    )
    known = pickle.loads(checkpoint.read_bytes()) if checkpoint.exists() else {}
    missing = [smiles for smiles in table if smiles not in known]
    for start in range(0, len(missing), BATCH):
        batch = missing[start : start + BATCH]
        solvents = ({row.solvent for row in table[smiles]} for smiles in batch)
        known |= zip(
            batch,
            pool.map(_descriptions, map(built.get, batch), solvents, chunksize=4),
            strict=True,
        )
        save(checkpoint, known)
        print(f"{len(known)} of {len(table)} dyes", flush=True)
    return {smiles: known[smiles] for smiles in table}


def _descriptions(subject, solvents):
    if isinstance(subject, str):
        return f"Failed: {subject}"
    if reason := beyond_domain(subject):
        return f"Physics alone: {reason}"
    skeleton, found, near = MolecularGraph.from_rdkit(subject.molecule), {}, None
    try:
        for solvent in (None, *sorted(solvents)):
            job = job_of(
                subject, Options.parse({"method": METHOD, "solvent": solvent}), lambda _: None, near
            )
            if (band := band_of(job)) is None:
                return "Physics alone: none of its lowest states absorbs"
            found[solvent], near = describe(job, skeleton, band), job.ground
    except (InputError, ConvergenceError) as error:
        return f"Failed: {error}"
    return found
