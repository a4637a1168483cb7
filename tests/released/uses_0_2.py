"""A program written against release 0.2, which uses every name and flag that 0.1 lacked.

Running this file records what its sections give; see README.md.
"""

import csv
import json
import pickle
import sys
from pathlib import Path

import ase.db
import numpy as np
from matplotlib.figure import Figure

from ase_mosf import MOSF, from_smiles, predict, read_molecule
from ase_mosf.qcschema import run_qcschema
from ase_mosf.screening import export, screen
from recording import functions_of, output_of, record
from uses_0_1_common import (
    attached,
    excited_states,
    formaldehyde,
    formyl,
    ground_state,
    keys_of,
    tensor,
    water,
    write_xyz,
)
from uses_0_1_qcschema import task

RECORDED = Path(__file__).resolve().parent / "0.2"
COUMARIN = "CCN(CC)c1ccc2c(C)cc(=O)oc2c1"
FURTHER = ["spin_orbit", "two_photon", "excited_absorption", "rotatory_strengths"]


def refitted(atoms=None, **options):
    return attached(atoms or formaldehyde(), method="INDO/SR2", nstates=3, **options)


def new_axes():
    return Figure().add_subplot()


def use_the_second_refit():
    atoms = refitted(parameter_set="ase-mosf", theory="cis+rpa")
    alpha = atoms.calc.get_polarizability()
    return {
        "INDO/SR2 of ase-mosf": ground_state(atoms),
        "states": excited_states(atoms.calc.get_excitations()),
        "triplets": refitted(spin="triplet", theory="auto").calc.get_excitations().energies,
        "alpha": tensor(alpha) | {"atomic": alpha.atomic},
        "beta": tensor(atoms.calc.get_first_hyperpolarizability()),
        "digest": atoms.calc.get_parameter_digest(),
    }


def use_the_shaped_cavity():
    atoms = refitted(solvent="water", solvent_model="pcm")
    excited = attached(formaldehyde(), method="AM1", root=1, solvent="water", solvent_model="auto")
    return ground_state(atoms) | {
        "solvation": atoms.calc.get_solvation_energy(),
        "states": atoms.calc.get_excitations().energies,
        "forces": excited.get_forces(),
        "emission": excited.calc.get_emission(atoms=excited),
    }


def spin_orbit(result):
    return {
        "couplings": result.couplings,
        "energies": [result.singlet_energies, result.triplet_energies],
        "gap": result.gap,
        "rate": result.phosphorescence_rate,
        "lifetime": result.phosphorescence_lifetime,
        "draws": result.plot(path="couplings.png", ax=new_axes()).has_data(),
    }


def two_photon(result):
    return {
        "energies": result.energies,
        "wavelengths": result.wavelengths,
        "tensors": abs(result.tensors),
        "strengths": result.strengths,
        "cross_sections": result.cross_sections,
        "table": result.table(first=1).splitlines()[1].split()[0],
        "draws": result.plot(path="two_photon.png", ax=new_axes()).has_data(),
    }


def excited_absorption(result):
    return {
        "states": [result.start, result.states],
        "energies": result.energies,
        "wavelengths": result.wavelengths,
        "oscillator_strengths": result.oscillator_strengths,
        "transition_dipoles": abs(result.transition_dipoles),
        "peak": result.spectrum(width=0.5).absorptivity.max(),
        "draws": result.plot("transient.png", width=0.5, axis="energy", ax=new_axes()).has_data(),
    }


def dichroism(states):
    curve = states.circular_dichroism(width=0.5, energies=[3.5, 4.0])
    ax = states.plot_circular_dichroism(path="cd.png", width=0.5, ax=new_axes(), label="a")
    return {
        "strengths": states.rotatory_strengths,
        "curve": [curve.energies, curve.wavelengths, curve.delta_epsilon],
        "at 300 nm": states.circular_dichroism(wavelengths=[300]).delta_epsilon,
        "draws": ax.has_data(),
    }


def use_photophysics():
    atoms, calc = formaldehyde(), MOSF(method="INDO/SR2", nstates=2)
    return {
        "spin_orbit": spin_orbit(calc.get_spin_orbit(atoms=atoms)),
        "two_photon": two_photon(calc.get_two_photon(atoms=atoms)),
        "excited": excited_absorption(calc.get_excited_absorption(state=0, atoms=atoms)),
        "dichroism": dichroism(calc.get_excitations(atoms)),
    }


def use_a_radicals_spectrum():
    states = refitted(formyl()).calc.get_excitations()
    return {"spin": states.spin, "energies": states.energies, "S^2": states.spin_squared}


def use_structures():
    write_xyz("ion.xyz", water()[:2], "name=hydroxide charge=-1 solvent=water")
    ion = read_molecule(path="ion.xyz", index=0, format="xyz")
    built = from_smiles(smiles="CC(=O)[O-].[Na+]", conformers=2, seed=1, optimize="PM6")
    return {
        "ion": ion.info | ground_state(attached(ion, method="PM6")),
        "built": built.info | {"formula": built.get_chemical_formula()},
    }


def prediction(dye):
    band, glow = dye.absorption, dye.emission
    return {
        "nm": [
            band.wavelength,
            *band.interval,
            band.raw_wavelength,
            glow.wavelength,
            *glow.interval,
        ],
        "others": [band.energy, band.width, band.log_epsilon, dye.stokes_shift, dye.similarity],
        "words": [dye.smiles, dye.solvent, dye.model, dye.beyond_domain, dye.warnings],
        "colours": [dye.colour.name, glow.colour.name],
        "sizes": [
            band.state,
            len(dye.states),
            len(dye.atoms),
            len(dye.chromophore),
            len(dye.dipole),
        ],
        "spectrum": np.log10(dye.absorptivity(wavelengths=[370])),
        "keys": keys_of(dye.as_dict()),
        "draws": dye.plot(path="dye.png", ax=new_axes()).has_data(),
    }


def use_prediction():
    text = output_of("mosf predict O=c1ccc2ccccc2o1 --solvent ethanol --cite --plot dye.png")
    return prediction(predict(smiles=COUMARIN, solvent="ethanol")) | {
        "json": keys_of(json.loads(output_of("mosf predict O=c1ccc2ccccc2o1 --json"))),
        "command": ["Absorption" in text, "Joung" in text, Path("dye.png").exists()],
        "beyond": predict("C[CH2]").emission,
    }


def use_citations():
    calc = refitted().calc
    lists = calc.get_citations(), calc.get_excitations().citations
    return {"cited": ["ase-mosf" in lines[0] for lines in lists]}


def use_restart_files():
    atoms = attached(water(), method="PM6", label="water", directory="runs")
    atoms.get_forces()
    atoms.calc.write(label="saved")
    calc = MOSF(restart="runs/saved")
    calc.read(label="runs/saved")
    return {"energy": calc.results["energy"], "atoms": len(MOSF.read_atoms("runs/saved"))}


def use_embedded_charges():
    atoms = attached(water(), method="PM6")
    charges = atoms.calc.embed(charges=[0.4])
    charges.set_positions(positions=[(0.3, 0.2, 3.0)])
    return ground_state(atoms) | {
        "forces": charges.get_forces(calc=atoms.calc),
        "attached": atoms.calc.pcpot is charges,
    }


def use_new_flags():
    write_xyz("a.xyz", formaldehyde())
    text = output_of(
        "mosf run a.xyz --method INDO/SR2 --nstates 2 --spin-orbit --two-photon --json --cite "
        "--excited-absorption --rotatory-strengths"
    )
    mean = output_of("mosf run --smiles C=CC=O --conformers 2 --json")
    document = json.loads(text)
    return {
        "keys": keys_of(document),
        "further": {name: keys_of(document[name]) for name in FURTHER[:3]},
        "couplings": document["spin_orbit"]["couplings"],
        "conformers": keys_of(json.loads(mean)),
    }


def use_new_properties():
    result = run_qcschema(task(2, "properties", "INDO/SR2", nstates=2, properties=FURTHER))
    return {
        "keys": keys_of(result.return_result),
        "extras": keys_of(result.extras["mosf"]),
        "strengths": result.return_result["two_photon"]["strengths"],
    }


def use_screening_of_smiles():
    Path("dyes.smi").write_text(f"O=c1ccc2ccccc2o1 plain\n{COUMARIN} substituted\n")
    counts = screen("dyes.smi", "dyes.db", solvent="ethanol", workers=1)
    export("dyes.db", "dyes.csv", sort="lambda_max_nm", descending=True)
    output_of("mosf export dyes.db dyes.html --sort emission_nm --descending")
    with open("dyes.csv", encoding="utf-8-sig") as file:
        order = [line["name"] for line in csv.DictReader(file)]
    row = ase.db.connect("dyes.db").get(name="substituted")
    return {
        "counts": [counts.ok, counts.other_model, counts.doubtful],
        "order": order,
        "keys": keys_of(row.key_value_pairs),
        "data": keys_of(row.data),
        "nm": [row.lambda_max_nm, row.emission_nm],
    }


def objects_to_pickle():
    """Called only to record."""
    calc = attached(formaldehyde(), method="INDO/SR2", nstates=2, solvent="water").calc
    return {
        "states": calc.get_excitations(),
        "dichroism": calc.get_excitations().circular_dichroism(),
        "alpha": calc.get_polarizability(),
        "spin_orbit": calc.get_spin_orbit(),
        "two_photon": calc.get_two_photon(),
        "excited": calc.get_excited_absorption(),
        "calculator": calc,
        "prediction": predict(COUMARIN, "ethanol"),
    }


def use_pickles():
    stored = pickle.loads((RECORDED / "objects.pickle").read_bytes())
    loaded = {name: pickle.loads(content) for name, content in stored.items()}
    return {
        "states": dichroism(loaded["states"]),
        "dichroism": loaded["dichroism"].delta_epsilon.sum(),
        "alpha": loaded["alpha"].atomic,
        "spin_orbit": spin_orbit(loaded["spin_orbit"]),
        "two_photon": two_photon(loaded["two_photon"]),
        "excited": excited_absorption(loaded["excited"]),
        "calculator": loaded["calculator"].get_solvation_energy(),
        "prediction": prediction(loaded["prediction"]),
    }


SECTIONS = functions_of([sys.modules[__name__]], "use_")
REPORTS = {}
#: A prediction's geometry rests on RDKit, and may move its bands by a nm or two.
#: In nm. A prediction is held to its interval, whose nearest end lies 14.9 nm from a maximum.
TOLERANCES = {"prediction": 14.9, "screening_of_smiles": 14.9}
SENSITIVE = ["the_second_refit", "photophysics", "new_flags", "new_properties", "pickles"]

if __name__ == "__main__":
    record(RECORDED, SECTIONS, REPORTS, objects_to_pickle())
