"""The Lewis structure of a connection table: double bonds, implied charges and open valences."""

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import InputError
from ...formats.structures.connection_table import ConnectionTable
from ...geometry import elements
from ..lewis import AtomState, cheapest_structure

#: The elements that may lack a bond, which hydrogen and the noble gases do not.
VALENCE_ELECTRONS = {s: count for s, count in elements.VALENCE_ELECTRONS.items() if 1 < count < 8}
FIRST_ROW = ("B", "C", "N", "O", "F")
#: The charge of an atom with this many valence electrons and this sum of bond orders.
IMPLIED_CHARGES = {(3, 4): -1, (5, 4): 1, (5, 6): -1, (6, 3): 1, (7, 2): 1}
#: The metals whose ions can have only one charge, and then have only closed shells.
ION_CHARGES = (
    dict.fromkeys(("Li", "Na", "K", "Rb", "Cs"), 1)
    | dict.fromkeys(("Be", "Mg", "Ca", "Sr", "Ba", "Zn", "Cd"), 2)
    | {"Al": 3}
)


def settle(table: ConnectionTable) -> list[int]:
    """Make a table a Lewis structure as far as possible, and return the atoms that got a charge."""
    _kekulise(table)
    charged = _imply_charges(table)
    _share_with_metals(table)
    for atom, hydrogens in table.stated_hydrogens.items():
        table.unpaired[atom] += _room(table, atom, _valence(table, atom) + hydrogens)
    return charged


def implied_charge(table: ConnectionTable, charged: list[int]) -> str:
    """Return the warning for the charges that `settle` has given."""
    return (
        f"The bonds of {table.named(charged)} imply charges that the file does not state, so the "
        f"total charge was taken as {table.charge:+d}."
    )


def open_valences(table: ConnectionTable) -> dict[int, int]:
    """Return how many bonds each atom lacks, if any. By convention they go to hydrogens."""
    counts = {
        atom: min(table.stated_hydrogens[atom], 4)
        if atom in table.stated_hydrogens
        else _room(table, atom, _valence(table, atom))
        for atom, symbol in enumerate(table.symbols)
        if symbol in VALENCE_ELECTRONS
    }
    return {atom: count for atom, count in counts.items() if count}


def has_overbonded_carbon(table: ConnectionTable) -> bool:
    carbons = np.flatnonzero(table.numbers == 6).tolist()
    return any(_valence(table, atom, to_metals=False) > 4 for atom in carbons)


def _valence(table: ConnectionTable, atom: int, to_metals: bool = True) -> int:
    return int(table.orders[table.bonds_at(atom, to_metals=to_metals)].sum())


def _room(table: ConnectionTable, atom: int, valence: int) -> int:
    """Count the bonds up to the next usual valence. An ion is like its isoelectronic atom."""
    if (symbol := table.symbols[atom]) not in VALENCE_ELECTRONS:
        return 0
    electrons = VALENCE_ELECTRONS[symbol] - table.charges[atom]
    lowest = min(electrons, 8 - electrons)
    highest = lowest if symbol in FIRST_ROW else electrons
    used = valence + int(table.unpaired[atom]) + (2 if atom in table.singlet_carbenes else 0)
    return next((usual - used for usual in range(lowest, highest + 1, 2) if usual >= used), 0)


def _kekulise(table: ConnectionTable) -> None:
    """Choose the double bonds among the aromatic ones."""
    bonds = np.array([bond for bond in sorted(table.aromatic) if not table.touches_metal[bond]])
    if not len(bonds):
        return
    atoms = np.unique(table.bonds[bonds])
    capacities, gains = np.array([_double_bond_gain(table, atom) for atom in atoms]).T

    def best_doubles(gains: Array) -> Array:
        states = [
            AtomState(atom, count, charge=0, cost=-gain * count)
            for atom, capacity, gain in zip(atoms, capacities, gains, strict=True)
            for count in range(capacity + 1)
        ]
        # Between equal choices, such as tautomers, the shorter bonds are the double ones.
        costs = 0.5 * table.stretches[bonds].clip(0.7, 1.1)
        try:
            best = cheapest_structure(
                states, table.bonds[bonds], costs, seconds=10, most_pi_bonds=1
            )
        except TimeoutError:
            best = None
        if best is None:
            raise InputError("No Kekule structure was found. Save it with single and double bonds.")
        return bonds[best.pi_bonds == 1]

    doubles = best_doubles(gains)
    matched = np.isin(atoms, table.bonds[doubles])
    anions, cations = (gains[~matched] > 0).sum(), (gains[matched] < 0).sum()
    # With all its hydrogens, methylene blue fits an anion and a cation. Dyes are the second.
    if anions > cations and table.has_hydrogen_on_carbon():
        doubles = best_doubles(np.where(gains > 0, gains + 6, gains))
    table.orders[doubles] = 2


def _double_bond_gain(table: ConnectionTable, atom: int) -> tuple[int, int]:
    """Return how many more double bonds an atom can take, and what is gained by each."""
    symbol, bonds = table.symbols[atom], len(table.bonds_at(atom, to_metals=False))
    used, electrons = _valence(table, atom, to_metals=False), VALENCE_ELECTRONS.get(symbol, 0)
    if symbol not in FIRST_ROW and bonds > 2 and electrons > 4:  # as in a sulfonate
        return max(electrons - used, 0) // (2 if bonds == 3 else 1), 0
    if used > bonds:
        return 0, 0
    if _room(table, atom, used):
        if symbol == "C" or table.charges[atom] > 0:
            return 1, 20
        return 1, 6 if electrons == 6 else 3  # else it would be an anion, or get a hydrogen
    if not (table.charges[atom] or table.unpaired[atom]) and (electrons, used) in ((5, 3), (6, 2)):
        return 1, -4 if electrons == 5 else -7  # it would become a cation, as in pyridinium
    return 0, 0


def _imply_charges(table: ConnectionTable) -> list[int]:
    """Charge ammonium, borate, nitro groups and the like, which many programs leave unmarked."""
    charged = []
    for atom, symbol in enumerate(table.symbols):
        neighbours = [other for other in table.neighbours[atom] if not table.is_metal[other]]
        valence = _valence(table, atom, to_metals=False)
        charge = IMPLIED_CHARGES.get((VALENCE_ELECTRONS.get(symbol, 0), valence))
        may_hold_hydrogen = symbol in ("P", "As") and len(neighbours) < 4
        if not charge or table.charges[atom] or table.unpaired[atom] or may_hold_hydrogen:
            continue
        table.charges[atom] = charge
        charged.append(atom)
        if charge > 0 and not (table.charges[neighbours] < 0).any():
            end = [other for other in neighbours if _is_ylide_end(table, other)][:1]
            table.charges[end] = -1
            charged += end
    return charged


def _is_ylide_end(table: ConnectionTable, atom: int) -> bool:
    """Whether an atom could be the last of a nitro group, an N-oxide, an azide or an isocyanide."""
    is_neutral_end = table.degrees[atom] == 1 and not table.charges[atom]
    return is_neutral_end and _room(table, atom, _valence(table, atom)) == 1


def _share_with_metals(table: ConnectionTable) -> None:
    """Let a ligand's valence decide if its bond to a metal is dative, since files differ."""
    for atom in np.unique(table.bonds[table.touches_metal]).tolist():
        if table.symbols[atom] not in VALENCE_ELECTRONS:
            continue
        room = _room(table, atom, _valence(table, atom, to_metals=False))
        # Water, ammonia and alcohols keep their protons; pyrroles, phenols and halides do not.
        is_lone = not table.bonds_at(atom, to_metals=False)
        is_anion = room == 1 and (is_lone or table.is_beside_pi_bond(atom))
        for bond in table.bonds_at(atom):
            if table.touches_metal[bond]:
                table.orders[bond] = min(room, max(table.orders[bond], int(is_anion)))
                room -= table.orders[bond]
