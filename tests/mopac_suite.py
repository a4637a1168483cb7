"""Decks for the published test runs of MOPAC 5.022mn, whose records hold none."""

import contextlib
import io
import re

import numpy as np
from ase import Atoms

from ase_mosf.cli import main


def zmatrix(symbols, positions):
    """Each atom from its nearest earlier one. Two dummies come first, off any line of atoms."""
    centre = np.mean(positions, axis=0)
    points = Atoms(positions=[*centre + np.array([(3.1, 4.3, 5.7), (4.9, -3.7, 2.3)]), *positions])
    distances, rows = points.get_all_distances(), ["XX"]
    for i, symbol in enumerate(["XX", *symbols], 1):
        nearest = sorted(range(i), key=lambda k: (k < 2, distances[i, k]))
        chain = [i, nearest.pop(0)]
        while len(chain) < 4 and nearest:
            nearest.sort(key=lambda k: (k < 2, distances[chain[-1], k]))
            bent = [k for k in nearest if 20 < points.get_angle(*chain[-2:], k) < 160]
            chain.append((bent or nearest)[0])
            nearest.remove(chain[-1])
        getters = points.get_distance, points.get_angle, points.get_dihedral
        values = [get(*chain[:n]) if n <= len(chain) else 0 for n, get in enumerate(getters, 2)]
        text = " ".join(f"{value:.8f} {k < i - 2:d}" for k, value in enumerate(values))
        rows.append(f"{symbol} {text} " + " ".join(str(k + 1) for k in chain[1:]))
    return rows


def write_deck(record, folder, moving):
    """From the start, or else frozen at the published geometry.

    The symmetry data are not on record. Atoms that SYMMETRY kept in the plane z = 0 stay in it.
    """
    keywords = [word for word in record["keywords"].split() if word != "SYMMETRY"]
    if moving and "SYMMETRY" in record["keywords"]:
        start, end = (record[key] for key in ("start_positions_angstrom", "positions_angstrom"))
        rows = [
            f"{symbol} {x} 1 {y} 1 {z} {bool(z or last[2]):d}"
            for symbol, (x, y, z), last in zip(record["symbols"], start, end, strict=True)
        ]
    elif moving:
        rows = zmatrix(record["symbols"], record["start_positions_angstrom"])
    else:
        keywords += ["1SCF"] * ("TS" in keywords)
        atoms = zip(record["symbols"], record["positions_angstrom"], strict=True)
        rows = [f"{symbol} {x} 0 {y} 0 {z} 0" for symbol, (x, y, z) in atoms]
    for name in re.findall(r"EXTERNAL=(\S+)", record["keywords"]):
        lines = [" ".join(map(str, row)) for row in record["external_parameters"]]
        (folder / name).write_text("\n".join([*lines, "END", ""]))
    for name in re.findall(r"HHON=(\S+)", record["keywords"]):
        (folder / name).write_text("1\n3.198 1.7 0.522\n")  # PM3-CHC-SRP
    path = folder / f"{record['name']}.dat"
    path.write_text("\n".join([" ".join(keywords), record["name"], "", *rows, ""]))
    return path


def run(path):
    """The exit status, the report if there is one, and the messages."""
    with (
        contextlib.redirect_stderr(io.StringIO()) as messages,
        contextlib.redirect_stdout(io.StringIO()),
    ):
        status = main(["mopac", str(path)])
    report = path.with_suffix(".out").read_text() if status == 0 else None
    return status, report, messages.getvalue()


def values(report, label):
    """The numbers on the last line that begins so."""
    line = re.findall(rf"^{re.escape(label)}  (.*)", report, re.MULTILINE)[-1]
    return [float(number) for number in re.findall(r"-?\d+\.\d+", line)]


def heat(report):
    return values(report, "Heat of formation")[0]
