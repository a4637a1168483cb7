"""Libraries, the database and its exports: docs/screening.md.

Numbers are held for structures with a named method. Those of SMILES depend on RDKit, and on
defaults that may be corrected.
"""

import csv
import gzip
from pathlib import Path

import ase.db
import ase.io
import numpy as np
from ase import Atoms

from ase_mosf import MOSF
from ase_mosf.screening import Counts, export, screen
from recording import output_of, shell
from uses_0_1_common import (
    IN_WATER,
    coordinates,
    formaldehyde,
    held_options,
    keys_of,
    water,
    write_xyz,
)

#: Of these keys and columns, only the presence is held.
FREE = ("seconds", "settings", "mosf_version", "error", "warnings")


def rows_of(name):
    return {row.name: row for row in ase.db.connect(name).select()}


def totals(counts):
    assert isinstance(counts, Counts)
    return [counts.ok, counts.failed, counts.skipped]


def held(row):
    data = dict(row.data)
    data["settings"] = keys_of(data["settings"])
    if "transition_dipoles" in data:
        data["transition_dipoles"] = np.abs(data["transition_dipoles"])
    return {
        "keys": {key: key in FREE or value for key, value in row.key_value_pairs.items()},
        "data": data,
        "results": [row.positions, row.energy, row.dipole, row.charges],
        "calculator": row.calculator,
        "options": held_options(row.calculator_parameters),
    }


def outline(row):
    return {"status": row.status, "keys": keys_of(row.key_value_pairs), "data": keys_of(row.data)}


def cell(column, text):
    if column in FREE:
        return True
    try:
        return float(text)
    except ValueError:
        return text


def write_library():
    """Two molecules, and one with an odd number of electrons that fails."""
    frames = {"dye": formaldehyde(), "name=water charge=0": water(), "atom": Atoms("H")}
    text = "".join(f"{len(a)}\n{comment}\n{coordinates(a)}" for comment, a in frames.items())
    Path("library.xyz").write_text(text)


def use_screening():
    write_library()
    wanted = [
        "excitations",
        "excitons",
        "polarizability",
        {"name": "first_hyperpolarizability", "process": "shg", "omega": 1.165},
        "second_hyperpolarizability",
    ]
    settings = {"method": "INDO/S", "nstates": 3, "properties": wanted, "workers": 1, **IN_WATER}
    first = screen("library.xyz", "results.db", timeout=600, **settings)
    again = screen(library=Path("library.xyz"), db=Path("results.db"), **settings)
    retried = screen("library.xyz", "results.db", retry_failed=True, **settings)
    rows = rows_of("results.db")
    dye, database = rows["dye"], ase.db.connect("results.db")
    return {
        "counts": [totals(first), totals(again), totals(retried)],
        "dye": held(dye),
        "failed": outline(rows["atom"]),
        "one label": dye.settings == rows["water"].settings,
        "repeated": MOSF(**dye.calculator_parameters).get_potential_energy(dye.toatoms()),
        "selected": [row.name for row in database.select("status=ok", sort="lambda_max_nm")],
    }


def use_screening_export():
    write_library()
    status, _, _ = shell("mosf screen library.xyz --db results.db --method INDO/S --workers 1")
    counts = [
        export("results.db", "results.csv"),
        export(db="results.db", output="one.csv", select="status=ok", limit=1),
    ]
    output_of('mosf export results.db results.html --select "lambda_max_nm>100" --limit 5')
    with open("results.csv", encoding="utf-8-sig", newline="") as file:
        table = {row["name"]: row for row in csv.DictReader(file)}
    for row in table.values():
        row.update({column: cell(column, text) for column, text in row.items()})
    page = Path("results.html").read_text(encoding="utf-8")
    return {
        "status": status,
        "counts": counts,
        "table": table,
        "page": ["<table" in page, "<svg" in page, "water" in page],
        "default properties": outline(rows_of("results.db")["dye"]),
    }


def use_screening_smiles():
    Path("dyes.csv").write_text("name,smiles,charge,solvent\nethene,C=C,0,ethanol\nbad,C(C,,gas\n")
    with gzip.open("dyes.smi.gz", "wt") as file:
        file.write("C=O formaldehyde\n")
    counts = screen("dyes.csv", "results.db", workers=1, properties=["excitations"])
    more = screen("dyes.smi.gz", "results.db", workers=1, optimize="none", conformers=2, seed=1)
    rows = {name: outline(row) for name, row in sorted(rows_of("results.db").items())}
    return rows | {"counts": [totals(counts), totals(more)]}


def use_screening_optimize():
    atoms = water()
    atoms.info["name"] = "water"
    ase.io.write("library.traj", atoms)
    output_of(
        "mosf screen library.traj --db results.db --workers 1 --method PM6 --optimize PM6 "
        "--conformers 3 --seed 2 --timeout 600 --retry-failed "
        """--properties dipole '{"name": "polarizability", "omega": 1}'"""
    )
    row = rows_of("results.db")["water"]
    return outline(row) | {"energy": row.energy}


def use_screening_option_flags():
    write_xyz("dye.xyz", formaldehyde(), "dye")
    write_xyz("chlorine.xyz", Atoms("Cl2", [(0, 0, 0), (0, 0, 2.0)]), "chlorine")
    output_of(
        "mosf screen chlorine.xyz --db indo.db --method INDO/S --properties dipole --theory rpa "
        "--repulsion nishimoto-mataga-weiss --weiss-factor 1.1 --mataga-factor 1.2 "
        "--sigma-scale 1.1 --pi-scale 0.7 --d-orbitals Cl --d-scale 0.9 --dd-scales 1 0.8 0.2 "
        """--atomic-parameters '{"Cl": {"Ed": 3, "Bd": 9}}' --electric-field 0 0 0.1 """
        """--site-potentials '{"potentials": [1, 0], "fields": [[0, 0, 1], [0, 0, 0]]}' """
        "--solvent water --solvent-model A --cavity-radius 4"
    )
    output_of(
        "mosf screen dye.xyz --db ndol.db --method CNDOL/2SS --exponents burns --max-pairing "
        "--modified-resonance --core-repulsion ohno --london-dispersion --spin triplet --root 1 "
        "--nstates 2 --active-space 3 2 --dipole-integrals analytic --max-iterations 200 "
        """--point-charges '{"charges": [1], "positions": [[0, 0, 4]]}'"""
    )
    output_of(
        "mosf screen dye.xyz --db nddo.db --method AM1 --parameter-set mopac-mn --hhon "
        "--amide-correction --hydrogen-p --modifications MOD5 --charge-model cm2 --charge 1 "
        "--multiplicity 2 --half-electron --ci 3 1 --dipole-origin mass --dispersion-damping fermi "
        """--reaction-parameters '{"USS": {"C": -51}}' """
        """--sparkles '{"charges": [1], "positions": [[0, 0, 4]]}'"""
    )
    crystal, _, _ = shell(
        "mosf screen dye.xyz --db crystal.db --embedding crystal --fragments '[[0, 1, 2, 3]]' "
        "--fragment-charges 0"
    )
    chlorine = rows_of("indo.db")["chlorine"]
    return {
        "indo": [chlorine.energy, held_options(chlorine.calculator_parameters)],
        "ndol": held(rows_of("ndol.db")["dye"]),
        "nddo": held(rows_of("nddo.db")["dye"]),
        "crystal": crystal,
    }


def use_screening_cluster():
    from distributed import LocalCluster

    write_xyz("dye.xyz", formaldehyde(), "dye")
    write_xyz("water.xyz", water(), "water")
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        address = cluster.scheduler_address
        counts = screen("dye.xyz", "results.db", method="INDO/S", scheduler=address)
        output_of(f"mosf screen water.xyz --db results.db --method INDO/S --scheduler {address}")
    energies = {name: row.energy for name, row in rows_of("results.db").items()}
    return energies | {"counts": totals(counts)}
