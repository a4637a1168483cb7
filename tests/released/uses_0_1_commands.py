"""`mosf run`, and what all commands share: docs/command-line.md."""

import json
import subprocess
import sys
from pathlib import Path

import ase.io
import numpy as np
from ase import Atoms

import ase_mosf
from recording import flags_of, output_of, shell
from uses_0_1_common import (
    coordinates,
    formaldehyde,
    formyl,
    held_options,
    keys_of,
    unsigned,
    water,
    water_crystal,
    write_xyz,
)


def held(document):
    """The JSON of one molecule, less the version and the arbitrary signs."""
    document["version"] = document["version"] == ase_mosf.__version__
    document["options"] = held_options(document["options"])
    if states := document.get("excitations"):
        states["transition_dipoles"] = np.abs(states["transition_dipoles"])
        states["configurations"] = unsigned(states["configurations"])
    return document


def json_of(command):
    return held(json.loads(output_of(command)))


def brief(command):
    """The options as they were understood, and a few results."""
    document = json_of(command)
    return {key: document[key] for key in ("options", "energy", "dipole")}


def use_run_json():
    write_xyz("dye.xyz", formaldehyde())
    write_xyz("radical.xyz", formyl(), "charge=0 multiplicity=2")
    return {
        "tensors": json_of(
            "mosf run dye.xyz --nstates 3 --excitons --theory rpa --alpha --beta --beta shg "
            "--gamma --omega 1.165 --json"
        ),
        "damped": json_of(
            "mosf run dye.xyz --no-states --gamma thg --omega 2 --damping 0.1 --json"
        ),
        "solvent": json_of(
            "mosf run dye.xyz --solvent ethanol --solvent-model A --cavity-radius vdw+0.5 "
            "--nstates 2 --json"
        ),
        "open shell": json_of("mosf run radical.xyz --method PM6 --no-states --json"),
    }


def use_run_option_flags():
    write_xyz("dye.xyz", formaldehyde())
    write_xyz("chlorine.xyz", Atoms("Cl2", [(0, 0, 0), (0, 0, 2.0)]))
    return {
        "states": brief(
            "mosf run dye.xyz --json --spin triplet --root 1 --active-space 3 2 --nstates all "
            "--dipole-integrals zdo --max-iterations 100"
        ),
        "integrals": brief(
            "mosf run dye.xyz --json --repulsion nishimoto-mataga-weiss --weiss-factor 1.1 "
            "--mataga-factor 1.2 --sigma-scale 1.1 --pi-scale 0.7 "
            """--active-space '{"configurations": 20}'"""
        ),
        "d orbitals": brief(
            "mosf run chlorine.xyz --json --no-states --d-orbitals Cl --d-scale 0.9 "
            """--dd-scales 1 0.8 0.2 --atomic-parameters '{"Cl": {"Ed": 3, "Bd": 9}}'"""
        ),
        "ndol": brief(
            "mosf run dye.xyz --json --method cndol/2ss --exponents burns --max-pairing "
            "--modified-resonance --core-repulsion ohno --london-dispersion true"
        ),
        "nddo": brief(
            "mosf run dye.xyz --json --method AM1 --parameter-set mopac-mn --amide-correction "
            "--hhon --hydrogen-p 2 3 --modifications MOD5 --charge-model cm2 "
            """--reaction-parameters '{"USS": {"C": -51}}'"""
        ),
        "ci": brief(
            "mosf run dye.xyz --json --method AM1-D --dispersion-damping sdamp --ci 4 2 "
            """--sparkles '{"charges": [1], "positions": [[0, 0, 4]]}'"""
        ),
        "ion": brief(
            "mosf run dye.xyz --json --method PM3 --charge 1 --multiplicity 2 --half-electron "
            "--dipole-origin mass"
        ),
        "fields": brief(
            "mosf run dye.xyz --json --electric-field 0 -0.1 0.1 "
            """--point-charges '{"charges": [1], "positions": [[0, 0, 4]]}' """
            """--solvent '{"epsilon": 4}' --solvent-model onsager --cavity-radius 3.5"""
        ),
        "sites": brief(
            "mosf run chlorine.xyz --json --no-states "
            """--site-potentials '{"potentials": [1, 0], "fields": [[0, 0, 1], [0, 0, 0]]}'"""
        ),
    }


def use_run_crystal():
    ase.io.write("ice.xyz", water_crystal())
    document = json.loads(
        output_of(
            "mosf run ice.xyz --method PM6 --embedding crystal --alpha --beta --nstates 1 --json "
            "--fragments '[[0, 1, 2], [3, 4, 5]]' --fragment-charges 0 0"
        )
    )
    return document | {"molecules": [held(molecule) for molecule in document["molecules"]]}


def use_run_files():
    box = water()
    box.set_cell([9, 9, 9])
    box.pbc = True
    ase.io.write("frames", [formaldehyde(), box, formyl()], format="extxyz")
    write_xyz("dye.xyz", formaldehyde())
    output_of("mosf run dye.xyz --solvent dmso --nstates 5 --plot")
    output_of("mosf run dye.xyz --plot wide.svg --plot-width 0.6")
    return {
        "frame": brief("mosf run frames --format extxyz --index 1 --no-pbc --json"),
        "png": Path("dye.png").read_bytes().startswith(b"\x89PNG"),
        "svg": "<svg" in Path("wide.svg").read_text(),
    }


def use_run_optimize():
    write_xyz("water.xyz", water())
    document = json_of("mosf run water.xyz --method PM6 --optimize PM6 --json")
    atoms = Atoms(document["symbols"], document["positions"])
    return {"energy": document["energy"], "distances": atoms.get_all_distances()}


def use_exit_status():
    write_xyz("dye.xyz", formaldehyde())
    atoms = coordinates(formaldehyde())
    Path("bad.mos").write_text(f"Coord=Cart Colour\n\nTitle\n\n{atoms}")
    Path("slow.mos").write_text(f"Coord=Cart SCFCyc=1\n\nTitle\n\n{atoms}")
    Path("bad.dat").write_text(f"AM1 COLOUR\n\n\n{atoms}")
    Path("slow.dat").write_text(f"AM1 1SCF ITRY=1\n\n\n{atoms}")
    Path("bad.opt").write_text("COLOUR\n")
    Path("slow.opt").write_text("MAXIT 1\n")
    values = {}
    for command in (
        "mosf run dye.xyz --max-iterations 1",
        "mosf run dye.xyz --method B3LYP",
        "mosf run dye.xyz --colour",
        "mosf run missing.xyz",
        "mosf bad.mos",
        "mosf slow.mos",
        "mosf mopac bad.dat",
        "mosf mopac slow.dat",
        "mosf ndol dye.xyz bad.opt",
        "mosf ndol dye.xyz slow.opt",
        "mosf screen missing.smi --db results.db",
        "mosf export missing.db results.csv",
    ):
        status, _, errors = shell(command)
        values[command] = {"status": status, "says why": bool(errors)}
    return values


def use_help():
    commands = ["", "run", "qcschema", "screen", "export", "ndol", "mopac"]
    values = {f"mosf {command}": keys_of(flags_of(command)) for command in commands}
    return values | {"version": ase_mosf.__version__ in output_of("mosf --version")}


def use_module_and_standard_input():
    deck = f"Coord=Cart NoCI\n\nWater\n\n{coordinates(water())}"
    finished = subprocess.run(
        [sys.executable, "-m", "ase_mosf"], input=deck, capture_output=True, text=True
    )
    assert finished.returncode == 0, finished.stderr
    total = next(line for line in finished.stdout.splitlines() if line.startswith("Total"))
    return {"energy": float(total.split()[1])}
