"""One order of a molecule's atoms, whatever its SMILES, its resonance form or RDKit's version.

Atoms are coloured by element and by their neighbours' colours, again and again (Morgan, J. Chem.
Doc. 5, 107 (1965)). Bond orders, charges and handedness do not count.
"""

from typing import Any

import numpy as np
from rdkit import Chem

from ..engine.core.arrays import Indices
from .graph import MolecularGraph
from .stereo import Stereo


def canonical_order(graph: MolecularGraph, stereo: Stereo) -> Indices:
    """Return the atoms in their order. Hydrogens come last, in the order of their atoms."""
    is_terminal = (graph.numbers == 1) & (graph.degrees == 1) & (graph.heavy_degrees == 1)
    atoms, hydrogens = np.flatnonzero(~is_terminal), np.flatnonzero(is_terminal)
    bonds = np.searchsorted(atoms, graph.bonds[~is_terminal[graph.bonds].any(axis=1)])
    colours = _refined(mixed_hash(graph.numbers[atoms], graph.degrees[atoms]), bonds)
    if stereo.double_bonds:  # they may tell two arms apart
        of_all = np.zeros(len(graph), np.uint64)
        of_all[atoms] = colours
        colours = _refined(mixed_hash(colours, _sides(graph, stereo, of_all)[atoms]), bonds)
    while True:
        _, firsts, counts = np.unique(colours, return_index=True, return_counts=True)
        if counts.max() == 1:
            break
        chosen = np.arange(len(atoms)) == firsts[np.argmax(counts > 1)]
        colours = _refined(mixed_hash(colours, chosen), bonds)
    order = atoms[np.argsort(colours)]
    places = np.zeros(len(graph), int)
    places[order] = np.arange(len(order))
    parents = [places[graph.neighbours[hydrogen][0]] for hydrogen in hydrogens]
    return np.concatenate([order, hydrogens[np.argsort(parents, kind="stable")]])


def in_order(graph: MolecularGraph, order: Indices) -> Any:
    """Return RDKit's molecule with its atoms in an order and its bonds sorted, without stereo."""
    places, copy = np.argsort(order), Chem.RWMol()
    for index in order.tolist():
        copy.AddAtom(graph.molecule.GetAtomWithIdx(index))
    bonds = places[graph.bonds]
    for index in np.lexsort(np.sort(bonds).T[::-1]).tolist():
        kind = graph.molecule.GetBondWithIdx(index).GetBondType()
        pair = bonds[index].tolist()
        first, second = pair if kind == Chem.BondType.DATIVE else sorted(pair)
        copy.AddBond(first, second, kind)
    Chem.RemoveStereochemistry(copy)
    copy.UpdatePropertyCache(strict=False)
    Chem.GetSymmSSSR(copy, includeDativeBonds=True)
    return copy


def mixed_hash(*arrays: Any) -> Any:
    """Combine several arrays into one of 64-bit hashes, by the finaliser of SplitMix64."""
    state = np.zeros(len(arrays[0]), np.uint64)
    for array in arrays:
        state = state + array.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
        state ^= state >> np.uint64(31)
    return state


def _refined(colours: Any, bonds: Indices) -> Any:
    """Add the neighbours' colours to each atom's, until that tells no more atoms apart."""
    count = len(set(colours.tolist()))
    while True:
        around = np.zeros_like(colours)
        np.add.at(around, bonds.ravel(), colours[bonds[:, ::-1].ravel()])
        colours = mixed_hash(3 * colours + around)
        if count == (count := len(set(colours.tolist()))):
            return colours


def _sides(graph: MolecularGraph, stereo: Stereo, colours: Any) -> Indices:
    """Mark a double bond's ends with 1 if its highest substituents are cis, and 2 if trans."""
    marks = np.zeros(len(graph), int)
    for (a, b, c, d), trans in stereo.double_bonds.items():
        for given, end, far in ((a, b, c), (d, c, b)):
            others = (k for k in graph.neighbours[end] if k != far)
            trans ^= any(colours[k] > colours[given] for k in others)
        marks[[b, c]] = 1 + trans
    return marks
