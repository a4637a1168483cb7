"""The features of each measured dye, in each of its solvents and in the gas phase."""

import pickle

from ase_mosf import ConvergenceError, InputError
from ase_mosf.geometry.graph import MolecularGraph
from ase_mosf.options import Options
from ase_mosf.prediction.descriptors import absorbing_state, features_of
from ase_mosf.prediction.model import GEOMETRY_ROUTES
from ase_mosf.prediction.physics import beyond_domain, spectrum_job

from ..measurements import prepared_dyes, save
from .recipe import DESCRIPTORS, GEOMETRY_ROUTE, METHOD

#: The number of dyes between two checkpoints.
BATCH = 400


def compute_features(measurements, folder, pool):
    """Return for each SMILES its features by solvent, or else the reason why it has none."""
    route = GEOMETRY_ROUTES[GEOMETRY_ROUTE]
    dyes = prepared_dyes(list(measurements), folder / "prepared_dyes.pickle", pool, route)
    checkpoint = folder / "features.pickle"
    known = pickle.loads(checkpoint.read_bytes()) if checkpoint.exists() else {}
    missing = [smiles for smiles in measurements if smiles not in known]
    for start in range(0, len(missing), BATCH):
        batch = missing[start : start + BATCH]
        solvents = ({row.solvent for row in measurements[smiles]} for smiles in batch)
        features = pool.map(_features_by_solvent, map(dyes.get, batch), solvents, chunksize=4)
        known |= zip(batch, features, strict=True)
        save(checkpoint, known)
        print(f"{len(known)} of {len(measurements)} dyes", flush=True)
    return {smiles: known[smiles] for smiles in measurements}


def _features_by_solvent(dye, solvents):
    if isinstance(dye, str):
        return f"Failed: {dye}"
    if reason := beyond_domain(dye, METHOD):
        return f"Beyond the domain: {reason}"
    graph, features, initial_guess = MolecularGraph.from_rdkit(dye.molecule), {}, None
    try:
        for solvent in (None, *sorted(solvents)):
            options = Options.parse({"method": METHOD, "solvent": solvent})
            job = spectrum_job(dye.chromophore, options, lambda _: None, initial_guess)
            if (state := absorbing_state(job)) is None:
                return "Beyond the domain: none of its lowest states absorbs"
            features[solvent] = features_of(job, graph, state, DESCRIPTORS)
            initial_guess = job.ground
    except (InputError, ConvergenceError) as error:
        return f"Failed: {error}"
    return features
