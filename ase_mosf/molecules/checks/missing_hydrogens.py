"""Atoms whose bond lengths and angles leave a place for hydrogen that nothing fills."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..nonmetals import is_metal
from .skeleton import Contact, Skeleton, angle_sum, order_at_carbon

#: A bond this much longer than the sum of the covalent radii is being broken, in Angstrom.
_STRETCHED = 0.16
#: An atom this near, in the direction of an open valence, leaves no room for hydrogen.
_IN_THE_WAY = 2.6


class Vacancy(NamedTuple):
    atom: int
    hydrogens: int
    #: False if real molecules without hydrogen have such atoms too, as cages and carbenes do.
    telling: bool


def vacancies(skeleton: Skeleton) -> list[Vacancy]:
    """Those of carbon and of amino groups. An atom at a metal or a stretched bond has none."""
    excess = np.where(skeleton.bonded, skeleton.distances - skeleton.radii, 0).max(axis=1)
    found = []
    for atom in np.flatnonzero(np.isin(skeleton.numbers, (6, 7)) & (excess < _STRETCHED)).tolist():
        bonds = skeleton.bonds[atom]
        if 0 < len(bonds) < 4 and not any(is_metal(bond.symbol) for bond in bonds):
            judge = _at_carbon if skeleton.symbols[atom] == "C" else _at_nitrogen
            vacancy = judge(skeleton, atom, bonds)
            if vacancy and _has_room(skeleton, atom):
                found.append(vacancy)
    return found


def polar_vacancies(skeleton: Skeleton) -> list[int]:
    """Oxygen and nitrogen atoms with too few bonds, all of them single. They may be anions."""
    found = []
    for atom in np.flatnonzero(np.isin(skeleton.numbers, (7, 8))).tolist():
        bonds = skeleton.bonds[atom]
        most, shortest = (1, 1.32) if skeleton.symbols[atom] == "O" else (2, 1.345)
        heavy = [bond for bond in bonds if bond.symbol != "H"]
        single = all(bond.symbol == "C" and bond.length > shortest for bond in heavy)
        if heavy and len(bonds) <= most and single and not _in_azine(bonds):
            found.append(atom)
    return found


def lone_oxygens(skeleton: Skeleton) -> list[int]:
    """Water as crystal structures list it: oxygen atoms beside a molecule, with no bond at all."""
    if skeleton.bonded.any(axis=1).sum() < 4:
        return []
    lone = (skeleton.numbers == 8) & ~skeleton.bonded.any(axis=1) & (skeleton.distances[:, 0] > 2.4)
    return np.flatnonzero(lone).tolist()


def is_bare(skeleton: Skeleton, found: list[Vacancy], periodic: bool) -> bool:
    """Whether some molecule has no hydrogen at any carbon, and plainly needs it at many."""
    by_molecule = defaultdict(list)
    for vacancy in found:
        by_molecule[skeleton.molecules[vacancy.atom]].append(vacancy)
    is_carbon = skeleton.numbers == 6
    near_hydrogen = (skeleton.numbers[skeleton.others] == 1) & (skeleton.distances < 1.7)
    carbons = np.bincount(skeleton.molecules, is_carbon)
    with_hydrogen = np.bincount(skeleton.molecules, is_carbon & near_hydrogen.any(axis=1))
    bare = {k: places for k, places in by_molecule.items() if not with_hydrogen[k]}
    for molecule, places in bare.items():
        # One carbene or nitrene takes two hydrogens, and may be meant.
        lacking = sum(vacancy.hydrogens for vacancy in places if vacancy.telling)
        if lacking >= 6 or lacking >= max(3, carbons[molecule] / 5):
            return True
    # A small molecule on its own may be a stretched one or a carbene, but no crystal is of those.
    return periodic and not with_hydrogen.any() and len(found) >= max(2, carbons.sum() / 5)


def _at_carbon(skeleton: Skeleton, atom: int, bonds: list[Contact]) -> Vacancy | None:
    orders = sum(map(order_at_carbon, bonds))
    symbols = [bond.symbol for bond in bonds]
    if len(bonds) == 3:  # pyramidal, with single bonds; those of a fullerene are shorter
        if orders < 3.6 and angle_sum(bonds) < 343 and ("C" in symbols or orders < 3.3):
            return Vacancy(atom, hydrogens=1, telling=False)
    elif len(bonds) == 2:  # bent, and without the short bonds of an aryne or a ring of carbon
        angle = angle_sum(bonds)
        if orders < 3.85 and angle < 140 and not _is_known_carbene(skeleton, symbols):
            return Vacancy(atom, hydrogens=2 if orders < 2.6 else 1, telling=angle > 80)
    elif symbols != ["H"] and orders < (2.3 if symbols == ["O"] else 2.1):
        straight = _is_straight(skeleton.bonds[bonds[0].atom])
        return Vacancy(atom, hydrogens=3 if orders < 1.5 else 2, telling=not straight)
    return None


def _at_nitrogen(skeleton: Skeleton, atom: int, bonds: list[Contact]) -> Vacancy | None:
    """Only a nitrile ends in nitrogen, and that is at the end of a straight chain."""
    if len(bonds) == 1 and bonds[0].symbol in ("C", "N", "S") and bonds[0].length > 1.27:
        beyond = skeleton.bonds[bonds[0].atom]
        if bonds[0].symbol == "S" and bonds[0].length < 1.55:  # a thiazyl
            return None
        if not _is_straight(beyond):
            return Vacancy(atom, hydrogens=2, telling=True)
    return None


def _is_straight(bonds: list[Contact]) -> bool:
    """Whether a chain ends at this atom or runs straight on. It may be a stretched CO or C3."""
    return len(bonds) < 2 or (len(bonds) == 2 and angle_sum(bonds) > 150)


def _is_known_carbene(skeleton: Skeleton, symbols: list[str]) -> bool:
    """Methylene, a halocarbene, or one between two nitrogen atoms in a complete molecule."""
    if set(symbols) <= {"H", "F", "Cl", "Br", "I"}:
        return True
    return symbols == ["N", "N"] and 1 in skeleton.numbers


def _has_room(skeleton: Skeleton, atom: int) -> bool:
    """A transition state has its other part where the hydrogen would be."""
    outwards = -sum(bond.direction for bond in skeleton.bonds[atom])
    return not any(
        (other.symbol == "H" and not skeleton.bonds[other.atom])
        or other.direction @ outwards > 0.85 * np.linalg.norm(outwards)
        for other in skeleton.near(atom, _IN_THE_WAY)
    )


def _in_azine(bonds: list[Contact]) -> bool:
    """Nitrogen between two aromatic bonds, which needs no hydrogen."""
    return len(bonds) == 2 and all(bond.symbol == "C" and bond.length < 1.36 for bond in bonds)
