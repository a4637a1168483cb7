"""Atoms whose bond lengths and angles leave a place for hydrogen that nothing fills."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...geometry.graph import Link, MolecularGraph, unit
from ...geometry.nearest_atoms import NearestAtoms

#: A bond this much longer than the sum of the covalent radii is being broken, in Angstrom.
_STRETCHED = 0.16
#: An atom this near, in the direction of an open valence, leaves no room for hydrogen.
_IN_THE_WAY = 2.6
#: The lengths of a triple, a double and a single bond from carbon, in Angstrom.
_CARBON_BONDS = {
    "C": (1.20, 1.34, 1.53),
    "N": (1.16, 1.28, 1.47),
    "O": (1.13, 1.21, 1.43),
    "S": (1.54, 1.61, 1.82),
    "Se": (1.68, 1.75, 1.96),
    "P": (1.54, 1.67, 1.85),
    "Si": (1.60, 1.71, 1.87),
    "B": (1.30, 1.42, 1.58),
}


class Vacancy(NamedTuple):
    atom: int
    hydrogens: int
    #: False if real molecules without hydrogen have such atoms too, as cages and carbenes do.
    is_conclusive: bool


def vacancies(graph: MolecularGraph, nearest: NearestAtoms) -> list[Vacancy]:
    """Find the vacancies at carbon and in amino groups, except beside a metal or a broken bond."""
    excess = np.where(nearest.bonded, nearest.distances - nearest.summed_radii, 0).max(axis=1)
    found = []
    for atom in np.flatnonzero(np.isin(graph.numbers, (6, 7)) & (excess < _STRETCHED)).tolist():
        if 0 < graph.degrees[atom] < 4 and not graph.is_metal[graph.neighbours[atom]].any():
            vacancy = (_at_carbon if graph.symbols[atom] == "C" else _at_nitrogen)(graph, atom)
            if vacancy and _has_room(graph, nearest, atom):
                found.append(vacancy)
    return found


def polar_vacancies(graph: MolecularGraph) -> list[int]:
    """Find the oxygens and nitrogens with too few bonds, all of them single. They may be anions."""
    found = []
    for atom in np.flatnonzero(np.isin(graph.numbers, (7, 8))).tolist():
        links = graph.links[atom]
        most, shortest = (1, 1.32) if graph.symbols[atom] == "O" else (2, 1.345)
        heavy = [link for link in links if link.symbol != "H"]
        single = all(link.symbol == "C" and link.length > shortest for link in heavy)
        is_in_azine = len(heavy) == 2 and all(link.length < 1.36 for link in heavy)
        if heavy and len(links) <= most and single and not is_in_azine:
            found.append(atom)
    return found


def lone_oxygens(graph: MolecularGraph, nearest: NearestAtoms) -> list[int]:
    """Find water as crystal structures list it: oxygen atoms beside a molecule, without a bond."""
    if np.count_nonzero(graph.degrees) < 4:
        return []
    lone = (graph.numbers == 8) & (graph.degrees == 0) & (nearest.distances[:, 0] > 2.4)
    return np.flatnonzero(lone).tolist()


def is_bare(
    graph: MolecularGraph, nearest: NearestAtoms, found: list[Vacancy], periodic: bool
) -> bool:
    """Whether some fragment has no hydrogen at any carbon, and plainly needs it at many."""
    is_carbon = graph.numbers == 6
    near_hydrogen = (graph.numbers[nearest.others] == 1) & (nearest.distances < 1.7)
    carbons = np.bincount(graph.fragments, is_carbon)
    with_hydrogen = np.bincount(graph.fragments, is_carbon & near_hydrogen.any(axis=1))
    lacking: dict[int, int] = defaultdict(int)
    for vacancy in found:
        if vacancy.is_conclusive and not with_hydrogen[graph.fragments[vacancy.atom]]:
            lacking[graph.fragments[vacancy.atom]] += vacancy.hydrogens
    # One carbene or nitrene lacks two hydrogens, and may be meant.
    if any(count >= 6 or count >= max(3, carbons[k] / 5) for k, count in lacking.items()):
        return True
    # A small molecule on its own may be a stretched one or a carbene, but no crystal is of those.
    return periodic and not with_hydrogen.any() and len(found) >= max(2, carbons.sum() / 5)


def _at_carbon(graph: MolecularGraph, atom: int) -> Vacancy | None:
    links, angle = graph.links[atom], graph.angles(atom).sum()
    orders, symbols = sum(map(_order_at_carbon, links)), [link.symbol for link in links]
    if len(links) == 3:  # pyramidal, with single bonds; those of a fullerene are shorter
        if orders < 3.6 and angle < 343 and ("C" in symbols or orders < 3.3):
            return Vacancy(atom, hydrogens=1, is_conclusive=False)
    elif len(links) == 2:  # bent, and without the short bonds of an aryne or a ring of carbon
        if orders < 3.85 and angle < 140 and not _is_known_carbene(graph, symbols):
            return Vacancy(atom, hydrogens=2 if orders < 2.6 else 1, is_conclusive=angle > 80)
    elif symbols != ["H"] and orders < (2.3 if symbols == ["O"] else 2.1):
        straight = _is_straight(graph, links[0].atom)
        return Vacancy(atom, hydrogens=3 if orders < 1.5 else 2, is_conclusive=not straight)
    return None


def _order_at_carbon(link: Link) -> float:
    """Estimate the order of a carbon atom's bond from its length."""
    lengths = _CARBON_BONDS.get(link.symbol)
    return float(np.interp(link.length, lengths, (3, 2, 1))) if lengths else 1.0


def _at_nitrogen(graph: MolecularGraph, atom: int) -> Vacancy | None:
    """A terminal nitrogen is an amino group, unless it ends a straight chain or is a thiazyl's."""
    link, *others = graph.links[atom]
    shortest = {"C": 1.27, "N": 1.27, "S": 1.55}.get(link.symbol, np.inf)
    if others or link.length <= shortest or _is_straight(graph, link.atom):
        return None
    return Vacancy(atom, hydrogens=2, is_conclusive=True)


def _is_straight(graph: MolecularGraph, atom: int) -> bool:
    """Whether a chain ends at this atom or runs straight on, as in a stretched CO or C3."""
    return graph.degrees[atom] < 2 or (graph.degrees[atom] == 2 and graph.angles(atom)[0] > 150)


def _is_known_carbene(graph: MolecularGraph, symbols: list[str]) -> bool:
    """Whether these neighbours make methylene, a halocarbene or an N-heterocyclic carbene."""
    if set(symbols) <= {"H", "F", "Cl", "Br", "I"}:
        return True
    return symbols == ["N", "N"] and 1 in graph.numbers


def _has_room(graph: MolecularGraph, nearest: NearestAtoms, atom: int) -> bool:
    """Whether the place for a hydrogen is free. A transition state has its other part there."""
    close = ~nearest.bonded[atom] & (nearest.distances[atom] < _IN_THE_WAY)
    others = nearest.others[atom, close]
    is_stray_hydrogen = (graph.numbers[others] == 1) & (graph.degrees[others] == 0)
    outwards = -unit(np.sum([link.direction for link in graph.links[atom]], axis=0))
    return not (is_stray_hydrogen | (unit(nearest.vectors[atom, close]) @ outwards > 0.85)).any()
