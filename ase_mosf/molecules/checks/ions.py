"""Whether a bare geometry is that of an ion, judged by the best Lewis structure that it allows.

Formal charges and open octets cost something, and so does a pi bond where the distance is that of
a single bond. The best structure of any charge is compared with the best neutral one.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...geometry.elements import VALENCE_ELECTRONS
from ...geometry.graph import MolecularGraph
from ..lewis import AtomState, LewisStructure, cheapest_structure

#: The length at which a bond is as likely to be single as double, in Angstrom. Each 0.1 Angstrom
#: beyond it costs a pi bond 1, which sets the scale of all costs.
_UNDECIDED = {"CC": 1.42, "CN": 1.375, "CO": 1.265, "CS": 1.70, "NN": 1.32, "NO": 1.32}
#: The cost of a formal charge, where the bond lengths can be trusted and where they cannot.
_CHARGE, _CHARGE_WITHOUT_LENGTHS = 0.1, 0.5
#: The costs of a charge on carbon, of an oxonium ion, of a sextet, and of a perpendicular pi bond.
_CARBON_ION, _OXONIUM, _SEXTET, _TWIST = 2.0, 0.5, 1.0, 2.0
#: An ion's structure must beat the neutral one by this much.
_MARGIN = 0.45
#: The search gives up after this long.
_SECONDS = 2.0


class LikelyIon(NamedTuple):
    #: None if the molecule could as well be a dianion, a dication or a diradical.
    charge: int | None
    atoms: list[int]


def likely_ion(graph: MolecularGraph, trust_lengths: bool) -> LikelyIon | None:
    """Return None if the closed shell may be neutral, or if Lewis structures do not describe it.

    Raises TimeoutError if the search gives up.
    """
    if graph.is_metal.any():
        return None
    if oxygens := _oxocarbon_dianion(graph):
        return LikelyIon(-2, oxygens)
    if not (best := _best_structure(graph, trust_lengths, neutral=False)):
        return None
    charge = sum(best.charges.values())
    if charge % 2:  # a radical among the fragments, which the electron count does not show
        return None
    neutral = _best_structure(graph, trust_lengths, neutral=True) if charge else best
    if neutral is None or neutral.cost > best.cost + _MARGIN:
        if neutral and _is_known_to_mislead(graph, best, neutral):
            return None
        return LikelyIon(charge, _unbalanced(graph, best.charges))
    if twins := _oppositely_charged_twins(graph, neutral):
        return LikelyIon(None, twins)
    if len(neutral.charges) > 1 and not graph.fragments.any():
        charged = sorted(neutral.charges)
        if all(graph.symbols[atom] == "C" and graph.is_trigonal(atom, 355) for atom in charged):
            return LikelyIon(None, charged)
    return None


def _oppositely_charged_twins(graph: MolecularGraph, neutral: LewisStructure) -> list[int]:
    """Return the charged atoms of fragments that cancel as the cation and anion of one formula.

    An even number of like ions, as in a stack of methylene blue, would otherwise pass for neutral.
    """
    by_fragment: dict[int, int] = defaultdict(int)
    for atom, charge in neutral.charges.items():
        by_fragment[graph.fragments[atom]] += charge
    formulas = {k: np.sort(graph.numbers[graph.fragments == k]).tobytes() for k in by_fragment}
    cations = {formulas[k] for k, charge in by_fragment.items() if charge > 0}
    anions = {formulas[k] for k, charge in by_fragment.items() if charge < 0}
    charged = _unbalanced(graph, neutral.charges)
    return [atom for atom in charged if formulas[graph.fragments[atom]] in cations & anions]


def _is_known_to_mislead(
    graph: MolecularGraph, ion: LewisStructure, neutral: LewisStructure
) -> bool:
    """Whether it is a neutral dye so delocalised that an ion's structure fits its lengths best."""
    if sum(ion.charges.values()) < 0:  # a porphyrin from a force field
        anions = [atom for atom in _unbalanced(graph, ion.charges) if ion.charges[atom] < 0]
        if not all(_may_be_in_porphyrin(graph, atom) for atom in anions):
            return False
        drawn = _best_structure(graph, trust_lengths=False, neutral=True)
        return drawn is not None and not _has_carbon_ion(graph, drawn)
    return not _has_carbon_ion(graph, neutral) and any(  # a betaine, such as a squaraine
        neutral.charges[atom] < 0 and any(link.symbol == "C" for link in graph.links[atom])
        for atom in _unbalanced(graph, neutral.charges)
        if graph.symbols[atom] in ("N", "O", "S")
    )


def _may_be_in_porphyrin(graph: MolecularGraph, atom: int) -> bool:
    """Whether an atom is nitrogen in a five-membered ring of what could be a macrocycle."""
    numbers = graph.numbers[graph.fragments == graph.fragments[atom]]
    is_large = (numbers == 6).sum() >= 16 and np.isin(numbers, (7, 8, 16)).sum() >= 4
    return graph.symbols[atom] == "N" and graph.angles(atom).sum() < 112 and is_large


def _has_carbon_ion(graph: MolecularGraph, structure: LewisStructure) -> bool:
    return any(graph.symbols[atom] == "C" for atom in structure.charges)


def _unbalanced(graph: MolecularGraph, charges: dict[int, int]) -> list[int]:
    """Return the charged atoms, except neighbours that cancel, as in a nitro group."""
    left = dict(charges)
    for atom, charge in charges.items():
        partners = [other for other in graph.neighbours[atom] if left.get(other) == -charge]
        if atom in left and partners:
            del left[atom], left[partners[0]]
    return sorted(left)


def _oxocarbon_dianion(graph: MolecularGraph) -> list[int]:
    """Return the oxygens of squarate or its kin. The neutral polyketone has longer C-C bonds."""
    carbons = [graph.links[atom] for atom in np.flatnonzero(graph.numbers == 6)]
    if not (3 <= len(carbons) <= 6 and len(graph) == 2 * len(carbons)):
        return []
    if any(sorted(link.symbol for link in links) != ["C", "C", "O"] for links in carbons):
        return []
    ring = [link.length for links in carbons for link in links if link.symbol == "C"]
    outer = [link for links in carbons for link in links if link.symbol == "O"]
    is_aromatic = np.mean(ring) - np.mean([link.length for link in outer]) < 0.265
    return sorted(link.atom for link in outer) if is_aromatic else []


def _best_structure(
    graph: MolecularGraph, trust_lengths: bool, neutral: bool
) -> LewisStructure | None:
    """Return None if there is nothing to choose, or if an atom has no state, as in a borane."""
    heavy_atoms = np.bincount(graph.fragments, graph.numbers > 1)[graph.fragments]
    states: list[AtomState] = []
    for atom in range(len(graph)):
        choices = list(_states(graph, atom, _CHARGE if trust_lengths else _CHARGE_WITHOUT_LENGTHS))
        if heavy_atoms[atom] <= 1:  # Cl, OH or CH3 may as well have been torn off as a radical
            least = min((state.cost for state in choices), default=0.0)
            choices.append(AtomState(atom, pi_bonds=0, charge=0, cost=least))
        if not choices:
            return None
        if len(choices) > 1 or choices[0].pi_bonds or choices[0].charge:
            states += choices
    if not states:
        return None
    unsaturated = [state.atom for state in states if state.pi_bonds]
    bonds = np.flatnonzero(np.isin(graph.bonds, unsaturated).all(axis=1)).tolist()
    costs = np.array([_cost_of_pi_bond(graph, bond) if trust_lengths else 0.0 for bond in bonds])
    return cheapest_structure(
        states, graph.bonds[bonds], costs, seconds=_SECONDS, charge=0 if neutral else None
    )


def _states(graph: MolecularGraph, atom: int, cost_of_charge: float) -> Iterator[AtomState]:
    """Yield an atom's closed-shell states: an octet, a sextet, or more beyond the second period."""
    symbol, links = graph.symbols[atom], graph.links[atom]
    if symbol == "H":
        if len(links) == 1:
            yield AtomState(atom, pi_bonds=0, charge=0, cost=0.0)
        return
    terminal = sum(graph.degrees[link.atom] == 1 and link.symbol != "H" for link in links)
    angle = graph.angles(atom)[0] if len(links) == 2 else 0.0
    for pi_bonds in range(4):
        for charge in (0, 1, -1):
            shared = len(links) + pi_bonds
            unshared = VALENCE_ELECTRONS[symbol] - charge - shared
            shell = unshared + 2 * shared
            if unshared < 0 or unshared % 2 or (pi_bonds and symbol == "B" and len(links) > 2):
                continue
            if charge > 0 and symbol in ("F", "Cl", "Br", "I") and pi_bonds:
                continue
            if charge > 0 and pi_bonds == 2 and angle < 150:
                continue
            is_like_carbon = VALENCE_ELECTRONS[symbol] == 4
            cost = abs(charge) * (_CARBON_ION if is_like_carbon else cost_of_charge)
            if symbol == "C" and pi_bonds == len(links) == 2 and angle < 115:
                cost += _SEXTET  # it is rather a carbene
            if symbol == "O" and charge > 0 and pi_bonds and not terminal:
                cost += _OXONIUM
            if charge > 0 and any(link.symbol == "B" for link in links):  # a dative bond
                cost = 0.0
            if shell == 8 or (shell == 6 and charge > 0 and is_like_carbon):
                yield AtomState(atom, pi_bonds, charge, cost)
            elif shell < 8 and not charge and (symbol == "B" or shell == 6):
                yield AtomState(atom, pi_bonds, charge, 0.0 if symbol == "B" else _SEXTET)
            elif 8 < shell <= 14 and graph.numbers[atom] > 10 and not (charge and pi_bonds):
                # An expanded shell is natural in a sulfone or PF6, but a last resort in thiophene.
                is_natural = pi_bonds <= 2 * terminal or len(links) > 2
                yield AtomState(atom, pi_bonds, charge, cost if is_natural else cost + _SEXTET)


def _cost_of_pi_bond(graph: MolecularGraph, bond: int) -> float:
    ends, length = graph.bonds[bond], graph.lengths[bond]
    undecided = _UNDECIDED.get("".join(sorted(graph.symbols[atom] for atom in ends)), length)
    cost = float(np.clip((length - undecided) / 0.1, -1, 1))
    if all(graph.is_trigonal(atom, 350) for atom in ends):
        first, second = (np.cross(*(link.direction for link in graph.links[k][:2])) for k in ends)
        cost += _TWIST * (1 - (first @ second) ** 2 / (first @ first) / (second @ second))
    return cost
