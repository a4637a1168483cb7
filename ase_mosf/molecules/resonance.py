"""One resonance structure for all that can be drawn of a molecule, to build its geometry from."""

from typing import Any

import numpy as np
from rdkit import Chem

from ..geometry.canonical import canonical_order
from ..geometry.graph import MolecularGraph
from ..geometry.patterns import ends, is_dative, is_trans, matches, matching, reachable
from ..geometry.stereo import Stereo
from .lewis import AtomState, cheapest_structure

_CHALCOGEN = {1: [(1, 0, 0), (0, -1, 1)], 2: [(0, 0, 0), (1, 1, 3)]}
#: For an element and its number of neighbours: each state's pi bonds, formal charge and cost.
STATES: dict[str, dict[int, Any]] = {
    "B": {3: [(0, 0, 0), (1, -1, 3)]},
    "C": {
        1: [(2, -1, 3)],
        2: [(2, 0, 0), (1, -1, 4), (1, 1, 7)],
        3: [(1, 0, 0), (0, -1, 4), (0, 1, 6)],
    },
    "N": {
        1: [(2, 0, 0), (1, -1, 2)],
        2: [(1, 0, 0), (2, 1, 1.5), (0, -1, 2.5)],
        3: [(0, 0, 0), (1, 1, 1)],
    },
    **dict.fromkeys(("O", "S", "Se", "Te"), _CHALCOGEN),
}
#: A nitrile keeps its triple bond, a ring of six its double bonds, and a stated bond its order.
KETENIMINE_COST, RING_BONUS, STATED_BONUS = 3.0, 0.05, 20.0
SECONDS = 10.0
#: A charge that could be drawn elsewhere; and a ring whose double bonds could shift.
MOBILE = (
    "[!+0;!X4;!$([N+](=O)[O-]);!$([O-][N+](=O)[!O]);!$([O-][X4]);"
    "!$([O-][N+](=O)O);#5,#6,#7,#8,#16,#34,#52]",
    "[$(*=@*@[$(*=@*),a]@[$(*=@*),a]);$(*@[$(*=@*),a])]",
)


def standard_resonance_form(molecule: Any) -> Any:
    """Return the cheapest Lewis structure, or the molecule itself if it has no other.

    The molecule has its hydrogens, and the order of its atoms stays. A double bond whose
    configuration is stated stays double.
    """
    ylides = matches(molecule, "[#15,#16,#34;X3,X4;+0]=[#6,#7]")
    oxides = matches(molecule, "[#15,#16,#34;X3,X4;+1,+2]-[#8,#16;X1;-1]")
    if not (ylides or oxides or any(matches(molecule, pattern) for pattern in MOBILE)):
        return molecule
    form = Chem.RWMol(molecule)
    Chem.Kekulize(form, clearAromaticFlags=True)
    for centre, other in ylides:
        _move_pair(form, centre, other, onto_bond=False)
    for centre, other in oxides:
        if form.GetAtomWithIdx(centre).GetFormalCharge() > 0 and not _is_ylide(form, centre):
            _move_pair(form, centre, other, onto_bond=True)
    _sanitise(form, aromatic=False)
    graph = MolecularGraph.from_rdkit(form)
    ranks = np.argsort(canonical_order(graph, Stereo()))
    states = _states(form)
    starts = {k for pattern in MOBILE for k in matching(molecule, pattern)} | {k for _, k in ylides}
    while starts := starts & states.keys():
        system = sorted(reachable(form, starts.pop(), states), key=ranks.__getitem__)
        starts -= set(system)
        _redraw(form, graph, system, states)
    _sanitise(form, aromatic=True)
    return form.GetMol()


def _is_ylide(form: Any, centre: int) -> bool:
    around = form.GetAtomWithIdx(centre).GetNeighbors()
    return any(a.GetFormalCharge() < 0 and a.GetSymbol() in ("C", "N") for a in around)


def _move_pair(form: Any, centre: int, other: int, onto_bond: bool) -> None:
    """Move a pair of electrons from the other atom into its bond to the centre, or back."""
    bond = form.GetBondBetweenAtoms(centre, other)
    bond.SetBondType(Chem.BondType.DOUBLE if onto_bond else Chem.BondType.SINGLE)
    bond.SetStereo(Chem.BondStereo.STEREONONE)
    for index, change in ((centre, -1), (other, 1)):
        atom = form.GetAtomWithIdx(index)
        atom.SetNoImplicit(True)
        atom.SetFormalCharge(atom.GetFormalCharge() + (change if onto_bond else -change))


def _states(form: Any) -> dict[int, list[tuple[int, int, float]]]:
    """Return the possible states of each atom that can take part in resonance."""
    found = {}
    for atom in form.GetAtoms():
        bonds = [bond for bond in atom.GetBonds() if not is_dative(bond)]
        drawn = sum(int(bond.GetBondTypeAsDouble()) - 1 for bond in bonds), atom.GetFormalCharge()
        states = STATES.get(atom.GetSymbol(), {}).get(len(bonds), [])
        if any(state[:2] == drawn for state in states) and not atom.GetNumRadicalElectrons():
            found[atom.GetIdx()] = states
    for nitrogen in matching(form, "[#7X1]~[#6]") & found.keys():
        found[nitrogen] = [
            (n, q, cost + KETENIMINE_COST * abs(q)) for n, q, cost in found[nitrogen]
        ]
    for nitrogen in matching(form, "[#7X2+]~[#7X1]") & found.keys():  # an azide stays straight
        found[nitrogen] = [state for state in found[nitrogen] if state[0] == 2]
    for bond in form.GetBonds():
        for atom in {*ends(bond)} & found.keys() if is_trans(bond) is not None else ():
            if not matching(form, "[$(*(=*)=*)]") & {atom}:  # a stated double bond stays bent
                found[atom] = [state for state in found[atom] if state[0] < 2]
    multiple = [{*ends(bond)} for bond in form.GetBonds() if bond.GetBondTypeAsDouble() > 1]
    while fixed := [pair for pair in multiple if len(pair & found.keys()) == 1]:
        found = {k: states for k, states in found.items() if k not in set().union(*fixed)}
    return found


def _redraw(form: Any, graph: MolecularGraph, system: list[int], states: dict[int, Any]) -> None:
    """Give a conjugated system, whose atoms are in canonical order, its cheapest structure."""
    places = {atom: place for place, atom in enumerate(system)}
    inside = {
        (min(places[a], places[b]), max(places[a], places[b])): index
        for index, (a, b) in enumerate(graph.bonds.tolist())
        if a in places and b in places
    }
    if not inside:
        return
    pairs = sorted(inside)
    bonds = [form.GetBondWithIdx(inside[pair]) for pair in pairs]
    costs = -RING_BONUS * (graph.ring_sizes[[inside[pair] for pair in pairs]] == 6)
    costs -= STATED_BONUS * np.array([is_trans(bond) is not None for bond in bonds])
    costs += 1e-3 * np.sqrt(np.arange(len(pairs)) / len(pairs))  # it settles ties
    atoms = [form.GetAtomWithIdx(index) for index in system]
    structure = cheapest_structure(
        [AtomState(places[atom], *state) for atom in system for state in states[atom]],
        np.array(pairs),
        costs,
        seconds=SECONDS,
        charge=sum(atom.GetFormalCharge() for atom in atoms),
    )
    assert structure is not None  # the drawn one is possible
    for place, atom in enumerate(atoms):
        atom.SetNoImplicit(True)
        atom.SetFormalCharge(structure.charges.get(place, 0))
    for bond, count in zip(bonds, structure.pi_bonds.tolist(), strict=True):
        bond.SetBondType(Chem.BondType.values[1 + count])


def _sanitise(form: Any, aromatic: bool) -> None:
    form.UpdatePropertyCache(strict=False)
    Chem.GetSymmSSSR(form)
    if aromatic:
        Chem.SetAromaticity(form)
        Chem.SetConjugation(form)
        Chem.SetHybridization(form)
