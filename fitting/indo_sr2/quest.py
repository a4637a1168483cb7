"""Matching computed states to those of QUEST, by symmetry and character."""

import json
import re
from itertools import permutations

import numpy as np
from ase import Atoms
from scipy.optimize import linear_sum_assignment

from ase_mosf.units import HARTREE

from .cases import Case, Comparison, with_slopes
from .derivatives import Derivatives

SPINS = {"singlet": 1, "triplet": 3}
STATES = 14
#: A root that the reference lacks should lie this far (eV) above its lowest valence state.
CLEARANCE = 0.4


def cases(folder):
    molecules = json.loads((folder / "quest_train.json").read_text())
    more = json.loads((folder / "quest_more.json").read_text())
    for molecule in molecules + [m for m in more if m["kind"] == "B_Si_P"]:
        for state in molecule["states"]:
            if "symmetry" not in state:  # it is in LaTeX, after the multiplicity
                state["symmetry"] = re.sub(r"[\\^_]", "", state["state"][2:])
        if any(map(usable, molecule["states"])):
            atoms = Atoms(molecule["symbols"], molecule["positions_angstrom"])
            yield Case(molecule["name"], atoms, molecule["charge"], molecule, states_of)


def usable(state):
    """Tell whether this is a valence state, not marked unsafe, and mainly a single excitation."""
    return (
        state["valence_or_rydberg"] == "V"
        and state["safe"] is not False
        and state["flag"] not in ("GD", "PD")
        and state["nature"] != "dou"
        and (state["percent_t1"] or 100) >= 80
    )


def lowest_valence(molecule, spin):
    """Return the lowest valence state of a spin, or None if it is not usable."""
    states = [
        s for s in molecule["states"] if s["spin"] == SPINS[spin] and s["valence_or_rydberg"] == "V"
    ]
    lowest = min(states, key=lambda state: state["tbe_ev"], default=None)
    return lowest if lowest and usable(lowest) else None


def matched(molecule, job):
    """Return pairs of a reference state and the index of its computed state.

    States of one symmetry are assigned by energy, kind of hole and brightness. The subscripts of
    B depend on the choice of axes, so all choices are tried.
    """
    spin, states = SPINS[job.options.spin], job.excitations()
    references = [
        s for s in molecule["states"] if s["spin"] == spin and s["valence_or_rydberg"] != "R"
    ]
    references = [s for s in references if s["flag"] != "GD" and s["nature"] != "dou"]
    if not references:
        return []
    points = job.positions - job.positions.mean(axis=0)
    labels = states.symmetries
    # A degenerate level counts once, with the strength of all its states.
    levels = [
        k
        for k in range(len(states))
        if not (
            k and labels[k] == labels[k - 1] and states.energies[k] - states.energies[k - 1] < 0.002
        )
    ]
    strengths = np.add.reduceat(states.oscillator_strengths, levels)
    pi_hole = _pi_hole(job, points)[levels]

    costs = np.zeros((len(references), len(levels)))
    for row, state in zip(costs, references, strict=True):
        row += (states.energies[levels] - state["tbe_ev"]) ** 2
        row += {"ppi": 1 - pi_hole, "npi": pi_hole}.get(state["nature"], 0) * 3
        if state["oscillator_strength"] is not None:
            row += 3 * (np.sqrt(np.abs(strengths)) - np.sqrt(state["oscillator_strength"])) ** 2
    choices = []
    for order in permutations({"C2v": "12", "D2h": "123"}.get(job.point_group.name, "")):
        table = {"B" + old: "B" + new for old, new in zip("123", order, strict=False)}
        renamed = np.array(
            [table.get(labels[k][:2], labels[k][:2]) + labels[k][2:] for k in levels]
        )
        allowed = np.array([renamed == state["symmetry"] for state in references])
        rows, columns = linear_sum_assignment(np.where(allowed, costs, 30.0))
        total = np.where(allowed, costs, 30.0)[rows, columns].sum() + 2.0 * bool(choices)
        pairs = [
            (references[r], levels[c]) for r, c in zip(rows, columns, strict=True) if allowed[r, c]
        ]
        choices.append((total, pairs))
    return min(choices, key=lambda choice: choice[0])[1]


def _pi_hole(job, points):
    """Return the share of each state's hole in p orbitals normal to the molecular plane or axis."""
    manifold, basis = job.manifold(), job.hamiltonian.basis
    heavy = points[job.molecule.numbers > 1] if len(points) > 6 else points
    moments, axes = np.linalg.eigh(np.cov(heavy.T))
    normals = axes[:, : 1 + (moments[1] < 1e-3)]
    p_orbitals = basis.first[basis.sizes > 1, None] + np.arange(1, 4)
    holes = [manifold.transition(k).hole_density() for k in range(len(manifold.states.energies))]
    blocks = np.array(holes)[:, p_orbitals[:, :, None], p_orbitals[:, None]]
    return np.einsum("kaxy,xn,yn->k", blocks, normals, normals)


def _spurious(energies, lowest, known):
    """Return targets that push up low roots that the reference lacks, mostly pi-sigma* states."""
    floor = {"tbe_ev": lowest["tbe_ev"] + CLEARANCE}
    alone = np.abs(energies[:, None] - energies[known]).min(axis=1, initial=np.inf) > 0.002
    return [
        ("spurious", floor, k, 1.0) for k in np.flatnonzero(alone & (energies < floor["tbe_ev"]))
    ]


def states_of(case, method, derivatives):
    """Compare the lowest and the matched roots in eV, and the lengths of transition dipoles."""
    rows, ground = [], None
    for spin in SPINS:
        # INDO/S has another Hamiltonian for its triplets.
        near = None if isinstance(method, str) else ground
        job = case.job(method, near, rough=derivatives, spin=spin, nstates=STATES)
        every_pair = matched(case.reference, job)
        pairs = [(state, k) for state, k in every_pair if usable(state)]
        # High states matter less, and no molecule may outvote the others by having many.
        wanted = [
            ("matched", s, k, min(1, (5.5 / s["tbe_ev"]) ** 3) / np.sqrt(len(pairs)))
            for s, k in pairs
        ]
        if lowest := lowest_valence(case.reference, spin):
            wanted.append((spin, lowest, 0, 1.0))
            wanted += _spurious(job.excitations().energies, lowest, [k for _, k in every_pair])
        if not derivatives:
            wanted += [(s["nature"], s, k, 0.0) for s, k in pairs if s["nature"] in ("npi", "ppi")]
            wanted += [("CT", s, k, 0.0) for s, k in pairs if s["flag"] in ("wCT", "sCT")]
        if not wanted:
            continue
        states, manifold, ground = job.excitations(), job.manifold(), job.ground
        own = [
            Comparison(kind, states.energies[k], s["tbe_ev"], weight)
            for kind, s, k, weight in wanted
        ]
        bright = [
            (s, k)
            for s, k in pairs
            if min(s["oscillator_strength"] or 0, states.oscillator_strengths[k]) > 0.02
            and np.sort(np.abs(states.energies - states.energies[k]))[1] > 0.1
            and manifold.singles.size < 800
        ]
        lengths = np.linalg.norm(manifold.states.transition_moments(manifold.dipoles), axis=1)
        own += [
            Comparison(
                "brightness",
                lengths[k],
                np.sqrt(1.5 * s["oscillator_strength"] * HARTREE / s["tbe_ev"]),
            )
            for s, k in bright
        ]
        if derivatives:
            of, chosen = Derivatives(ground), [k for _, _, k, _ in wanted]
            slopes = list(HARTREE * of.excitations(manifold, chosen))
            slopes += (
                list(of.transition_dipoles(manifold, [k for _, k in bright])) if bright else []
            )
            own = with_slopes(own, slopes)
        rows += own
    return rows
