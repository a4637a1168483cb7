"""Whether a geometry is a neutral molecule's, by the best Lewis structure that its bonds allow.

An integer program gives each bond its pi bonds and each atom its formal charge. Charges and open
octets cost something, and so does a pi bond where the distance is that of a single bond. The best
structure of any charge is then compared with the best neutral one.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from ..nonmetals import VALENCE_ELECTRONS, is_metal
from .skeleton import Contact, Skeleton, angle_sum

#: The length at which a bond is as likely to be single as double, in Angstrom. Each 0.1 Angstrom
#: beyond it costs a pi bond 1, which sets the scale of all costs.
_UNDECIDED = {"CC": 1.42, "CN": 1.375, "CO": 1.265, "CS": 1.70, "NN": 1.32, "NO": 1.32}
#: The cost of a formal charge, where the bond lengths can be trusted and where they cannot.
_CHARGE, _CHARGE_WITHOUT_LENGTHS = 0.1, 0.5
_CARBON_ION = 2.0
_OXONIUM = 0.5
_SEXTET = 1.0
#: The cost of a pi bond that is twisted by a right angle.
_TWIST = 2.0
#: By how much an ion's structure must beat the neutral one.
_MARGIN = 0.45
#: The search gives up after this long.
_SECONDS = 2.0


class State(NamedTuple):
    """One way for an atom to take part."""

    atom: int
    pi_bonds: int
    charge: int
    cost: float


class Structure(NamedTuple):
    cost: float
    #: The formal charges that are not zero, by atom.
    charges: dict[int, int]


class Verdict(NamedTuple):
    #: None if the molecule could as well be a dianion, a dication or a diradical.
    charge: int | None
    atoms: list[int]


def why_not_neutral(skeleton: Skeleton) -> Verdict | None:
    """None if the closed shell may be neutral, or if Lewis structures do not describe it.

    Raises TimeoutError if the search gives up.
    """
    if any(map(is_metal, skeleton.symbols)):
        return None
    if oxygens := _oxocarbon_dianion(skeleton):
        return Verdict(-2, oxygens)
    program = _Program.of(skeleton, trusted=_lengths_can_be_trusted(skeleton))
    if not program or not (best := program.solve(neutral=False)):
        return None
    charge = sum(best.charges.values())
    neutral = program.solve(neutral=True) if charge else best
    if charge % 2:  # a radical among the parts, which the electron count does not show
        return None
    if neutral is None or neutral.cost > best.cost + _MARGIN:
        if neutral and _is_known_to_mislead(skeleton, best, neutral):
            return None
        return Verdict(charge, _unbalanced(skeleton, best.charges))
    if unlike := _unlike_twins(skeleton, neutral):
        return Verdict(None, unlike)
    carbons = {
        atom: sign
        for atom, sign in neutral.charges.items()
        if skeleton.symbols[atom] == "C" and _is_trigonal(skeleton.bonds[atom])
    }
    if len(carbons) == len(neutral.charges) > 1 and len(set(skeleton.molecules)) == 1:
        return Verdict(None, sorted(carbons))
    return None


def _unlike_twins(skeleton: Skeleton, neutral: Structure) -> list[int]:
    """The charged atoms of molecules that cancel only as the cation and the anion of one formula.

    So an even number of like ions would pass for neutral, as in a stack of methylene blue.
    """
    by_molecule: dict[int, int] = defaultdict(int)
    for atom, charge in neutral.charges.items():
        by_molecule[skeleton.molecules[atom]] += charge
    formulas = {
        k: np.sort(skeleton.numbers[skeleton.molecules == k]).tobytes() for k in by_molecule
    }
    cations = {formulas[k] for k, charge in by_molecule.items() if charge > 0}
    anions = {formulas[k] for k, charge in by_molecule.items() if charge < 0}
    return [
        atom
        for atom in _unbalanced(skeleton, neutral.charges)
        if formulas[skeleton.molecules[atom]] in cations & anions
    ]


def _is_known_to_mislead(skeleton: Skeleton, ion: Structure, neutral: Structure) -> bool:
    """Some neutral dyes are so delocalised that a structure of an ion fits their lengths better."""
    if sum(ion.charges.values()) < 0:  # a porphyrin from a force field
        anions = [atom for atom in _unbalanced(skeleton, ion.charges) if ion.charges[atom] < 0]
        if not all(_may_be_in_porphyrin(skeleton, atom) for atom in anions):
            return False
        program = _Program.of(skeleton, trusted=False)
        drawn = program.solve(neutral=True) if program else None
        return drawn is not None and not _has_carbon_ion(skeleton, drawn)
    return not _has_carbon_ion(skeleton, neutral) and any(  # a betaine, such as a squaraine
        neutral.charges[atom] < 0 and any(bond.symbol == "C" for bond in skeleton.bonds[atom])
        for atom in _unbalanced(skeleton, neutral.charges)
        if skeleton.symbols[atom] in ("N", "O", "S")
    )


def _may_be_in_porphyrin(skeleton: Skeleton, atom: int) -> bool:
    """Whether it is nitrogen in a five-membered ring of a molecule with room for a macrocycle."""
    own = skeleton.numbers[skeleton.molecules == skeleton.molecules[atom]]
    is_large = (own == 6).sum() >= 16 and np.isin(own, (7, 8, 16)).sum() >= 4
    return skeleton.symbols[atom] == "N" and angle_sum(skeleton.bonds[atom]) < 112 and is_large


def _has_carbon_ion(skeleton: Skeleton, structure: Structure) -> bool:
    return any(skeleton.symbols[atom] == "C" for atom in structure.charges)


def _is_trigonal(bonds: list[Contact]) -> bool:
    return len(bonds) == 3 and angle_sum(bonds) > 355


def _unbalanced(skeleton: Skeleton, charges: dict[int, int]) -> list[int]:
    """The charged atoms, but for neighbours that cancel, as in a nitro group."""
    left = dict(charges)
    for atom, charge in charges.items():
        partners = [bond.atom for bond in skeleton.bonds[atom] if left.get(bond.atom) == -charge]
        if atom in left and partners:
            del left[atom], left[partners[0]]
    return sorted(left)


def _oxocarbon_dianion(skeleton: Skeleton) -> list[int]:
    """The oxygen atoms of squarate or its kin. The neutral ring of ketones has longer C-C bonds."""
    carbons = [skeleton.bonds[atom] for atom in np.flatnonzero(skeleton.numbers == 6)]
    if not (3 <= len(carbons) <= 6 and len(skeleton.numbers) == 2 * len(carbons)):
        return []
    if any(sorted(bond.symbol for bond in bonds) != ["C", "C", "O"] for bonds in carbons):
        return []
    ring = [bond.length for bonds in carbons for bond in bonds if bond.symbol == "C"]
    outer = [bond for bonds in carbons for bond in bonds if bond.symbol == "O"]
    is_aromatic = np.mean(ring) - np.mean([bond.length for bond in outer]) < 0.265
    return sorted(bond.atom for bond in outer) if is_aromatic else []


@dataclass(frozen=True)
class _Program:
    """The unknowns: whether each state is taken, and each bond's number of pi bonds."""

    size: int
    states: list[State]
    #: Both atoms, and the cost of a pi bond between them.
    bonds: list[tuple[int, int, float]]

    @classmethod
    def of(cls, skeleton: Skeleton, trusted: bool) -> "_Program | None":
        """Bond lengths count if `trusted`. None if an atom has no state, as in a borane."""
        heavy = np.bincount(skeleton.molecules, skeleton.numbers > 1)[skeleton.molecules]
        states: list[State] = []
        for atom in range(len(skeleton.numbers)):
            own = list(_states(skeleton, atom, _CHARGE if trusted else _CHARGE_WITHOUT_LENGTHS))
            if heavy[atom] <= 1:  # Cl, OH or CH3 may as well have been torn off as a radical
                least = min((state.cost for state in own), default=0.0)
                own.append(State(atom, pi_bonds=0, charge=0, cost=least))
            if not own:
                return None
            if len(own) > 1 or own[0].pi_bonds or own[0].charge:
                states += own
        unsaturated = {state.atom for state in states if state.pi_bonds}
        bonds = [
            (atom, bond.atom, _cost_of_pi_bond(skeleton, atom, bond) if trusted else 0.0)
            for atom in sorted(unsaturated)
            for bond in skeleton.bonds[atom]
            if bond.atom > atom and bond.atom in unsaturated
        ]
        return cls(size=len(skeleton.numbers), states=states, bonds=bonds) if states else None

    def solve(self, neutral: bool) -> Structure | None:
        """The cheapest structure, if there is any."""
        # For each atom one row says that it has one state, and one that its pi bonds add up.
        # The last row is the total charge.
        total = 2 * self.size
        cells = []
        for k, state in enumerate(self.states):
            cells += [(state.atom, k, 1), (self.size + state.atom, k, -state.pi_bonds)]
            if neutral:
                cells.append((total, k, state.charge))
        for k, (first, second, _) in enumerate(self.bonds, len(self.states)):
            cells += [(self.size + first, k, 1), (self.size + second, k, 1)]
        rows, columns, values = np.array(cells, dtype=np.int32).T
        costs = [state.cost for state in self.states] + [cost for _, _, cost in self.bonds]
        matrix = scipy.sparse.csc_matrix((values, (rows, columns)), shape=(total + 1, len(costs)))
        sums = np.zeros(total + 1)
        sums[[state.atom for state in self.states]] = 1
        result = scipy.optimize.milp(
            costs,
            constraints=scipy.optimize.LinearConstraint(matrix, sums, sums),
            integrality=np.ones(len(costs)),
            bounds=scipy.optimize.Bounds(0, 2),
            options={"time_limit": _SECONDS},
        )
        if result.status == 2:  # infeasible
            return None
        if not result.success:
            raise TimeoutError
        taken = (state for state, x in zip(self.states, result.x, strict=False) if x > 0.5)
        return Structure(result.fun, {state.atom: state.charge for state in taken if state.charge})


def _states(skeleton: Skeleton, atom: int, cost_of_charge: float) -> Iterator[State]:
    """Those with all electrons paired: an octet, a sextet, or more beyond the second period."""
    symbol, bonds = skeleton.symbols[atom], skeleton.bonds[atom]
    if symbol == "H":
        if len(bonds) == 1:
            yield State(atom, pi_bonds=0, charge=0, cost=0.0)
        return
    ends = sum(len(skeleton.bonds[bond.atom]) == 1 and bond.symbol != "H" for bond in bonds)
    for pi_bonds in range(4):
        for charge in (0, 1, -1):
            shared = len(bonds) + pi_bonds
            unshared = VALENCE_ELECTRONS[symbol] - charge - shared
            shell = unshared + 2 * shared
            if unshared < 0 or unshared % 2 or (pi_bonds and symbol == "B" and len(bonds) > 2):
                continue
            if charge > 0 and symbol in ("F", "Cl", "Br", "I") and pi_bonds:
                continue
            if charge > 0 and pi_bonds == 2 and (len(bonds) != 2 or angle_sum(bonds) < 150):
                continue
            is_like_carbon = VALENCE_ELECTRONS[symbol] == 4
            cost = abs(charge) * (_CARBON_ION if is_like_carbon else cost_of_charge)
            if symbol == "C" and pi_bonds == len(bonds) == 2 and angle_sum(bonds) < 115:
                cost += _SEXTET  # it is rather a carbene
            if symbol == "O" and charge > 0 and pi_bonds and not ends:
                cost += _OXONIUM
            if charge > 0 and any(bond.symbol == "B" for bond in bonds):  # a dative bond
                cost = 0.0
            if shell == 8 or (shell == 6 and charge > 0 and is_like_carbon):
                yield State(atom, pi_bonds, charge, cost)
            elif shell < 8 and not charge and (symbol == "B" or shell == 6):
                yield State(atom, pi_bonds, charge, 0.0 if symbol == "B" else _SEXTET)
            elif 8 < shell <= 14 and skeleton.numbers[atom] > 10 and not (charge and pi_bonds):
                # It is natural in a sulfone or in PF6, but a last resort in a thiophene.
                is_natural = pi_bonds <= 2 * ends or len(bonds) > 2
                yield State(atom, pi_bonds, charge, cost if is_natural else cost + _SEXTET)


def _cost_of_pi_bond(skeleton: Skeleton, atom: int, bond: Contact) -> float:
    undecided = _UNDECIDED.get("".join(sorted([skeleton.symbols[atom], bond.symbol])), bond.length)
    cost = float(np.clip((bond.length - undecided) / 0.1, -1, 1))
    ends = [skeleton.bonds[atom], skeleton.bonds[bond.atom]]
    if all(len(bonds) == 3 and angle_sum(bonds) > 350 for bonds in ends):
        first, second = (np.cross(bonds[0].direction, bonds[1].direction) for bonds in ends)
        cost += _TWIST * (1 - (first @ second) ** 2 / (first @ first) / (second @ second))
    return cost


def _lengths_can_be_trusted(skeleton: Skeleton) -> bool:
    """The C-H bonds show it: they scatter in a snapshot, and are long in a stretched geometry."""
    to_carbon = (skeleton.numbers == 1) & (skeleton.numbers[skeleton.others[:, 0]] == 6)
    lengths = skeleton.distances[to_carbon, 0]
    return len(lengths) >= 4 and lengths.std() < 0.015 and lengths.mean() < 1.11
