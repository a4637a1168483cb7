"""Lewis structures: double bonds, the charges that bonds imply, and the bonds that atoms lack."""

import numpy as np
import scipy

from ...engine.core.arrays import Array
from ...engine.core.errors import InputError
from .. import nonmetals
from .connection_table import Bond, ConnectionTable, Site

#: Of the elements that may lack a bond, which hydrogen and the noble gases do not.
VALENCE_ELECTRONS = {
    symbol: count for symbol, count in nonmetals.VALENCE_ELECTRONS.items() if 1 < count < 8
}
FIRST_ROW = ("B", "C", "N", "O", "F")
#: The charge of an atom with this many valence electrons and this sum of bond orders.
IMPLIED_CHARGES = {(3, 4): -1, (5, 4): 1, (5, 6): -1, (6, 3): 1, (7, 2): 1}


def settle(table: ConnectionTable) -> list[int]:
    """Make it a Lewis structure as far as possible. Returns the atoms that were given a charge."""
    _kekulise(table)
    charged = _imply_charges(table)
    _share_with_metals(table)
    for atom, site in enumerate(table.sites):
        if site.valence is not None and site.symbol in VALENCE_ELECTRONS:
            bonds = max(site.valence, _bond_orders(table.bonds_at[atom]))
            site.unpaired += _room(site, bonds)
    return charged


def open_valences(table: ConnectionTable) -> dict[int, int]:
    """For each atom that lacks bonds, how many. By convention they go to hydrogens."""
    found = {}
    for atom, site in enumerate(table.sites):
        bonds = _bond_orders(table.bonds_at[atom])
        if site.valence is None:
            found[atom] = _room(site, bonds)
        elif site.symbol in VALENCE_ELECTRONS:
            found[atom] = min(site.valence - bonds, 4)
    return {atom: count for atom, count in found.items() if count > 0}


def has_overbonded_carbon(table: ConnectionTable) -> bool:
    return any(
        site.symbol == "C" and _bond_orders(table.nonmetal_bonds(atom)) > 4
        for atom, site in enumerate(table.sites)
    )


def _bond_orders(bonds: list[Bond]) -> int:
    return sum(bond.order for bond in bonds)


def _room(site: Site, bonds: int) -> int:
    """The further bonds up to its next usual valence. An ion is like its isoelectronic atom."""
    if site.symbol not in VALENCE_ELECTRONS:
        return 0
    electrons = VALENCE_ELECTRONS[site.symbol] - site.charge
    lowest = min(electrons, 8 - electrons)
    highest = lowest if site.symbol in FIRST_ROW else electrons
    used = bonds + site.unpaired + (2 if site.singlet_carbene else 0)
    return next((valence - used for valence in range(lowest, highest + 1, 2) if valence >= used), 0)


def _kekulise(table: ConnectionTable) -> None:
    """Choose the double bonds among the aromatic ones: a matching of the greatest weight."""
    bonds = [bond for bond in table.bonds if bond.aromatic and not table.touches_metal(bond)]
    if not bonds:
        return
    capacities, gains = np.array([_appetite(table, atom) for atom in range(len(table.sites))]).T
    doubles = _matching(table, bonds, capacities, gains)
    matched = {atom for bond in doubles for atom in bond.ends}
    members = {atom for bond in bonds for atom in bond.ends}
    anions, cations = (gains[[*members - matched]] > 0).sum(), (gains[[*matched]] < 0).sum()
    # With all its hydrogens, methylene blue fits an anion and a cation. Dyes are the second.
    if anions > cations and table.has_hydrogen_on_carbon():
        doubles = _matching(table, bonds, capacities, np.where(gains > 0, gains + 6, gains))
    for bond in doubles:
        bond.order = 2


def _matching(
    table: ConnectionTable, bonds: list[Bond], capacities: Array, gains: Array
) -> list[Bond]:
    ends = np.array([bond.ends for bond in bonds])
    # Between equal choices, such as tautomers, the shorter bonds are the double ones.
    shortness = -0.5 * np.clip([table.stretch(bond) for bond in bonds], 0.7, 1.1)
    incidence = scipy.sparse.csr_matrix(
        (np.ones(ends.size), (ends.ravel(), np.repeat(np.arange(len(bonds)), 2))),
        shape=(len(table.sites), len(bonds)),
    )
    result = scipy.optimize.milp(
        -(gains[ends].sum(axis=1) + shortness),
        integrality=np.ones(len(bonds)),
        bounds=scipy.optimize.Bounds(0, 1),
        constraints=scipy.optimize.LinearConstraint(incidence, ub=capacities),
        options={"time_limit": 10},
    )
    if result.x is None:
        raise InputError("No Kekule structure was found. Save it with single and double bonds.")
    return [bond for bond, chosen in zip(bonds, result.x, strict=True) if chosen > 0.5]


def _appetite(table: ConnectionTable, atom: int) -> tuple[int, int]:
    """How many more double bonds an atom can take, and what is gained by each."""
    site, bonds = table.sites[atom], table.nonmetal_bonds(atom)
    used, electrons = _bond_orders(bonds), VALENCE_ELECTRONS.get(site.symbol, 0)
    if site.symbol not in FIRST_ROW and len(bonds) > 2 and electrons > 4:  # as in a sulfonate
        return max(electrons - used, 0) // (2 if len(bonds) == 3 else 1), 0
    if used > len(bonds):
        return 0, 0
    if _room(site, used):
        if site.symbol == "C" or site.charge > 0:
            return 1, 20
        return 1, 6 if electrons == 6 else 3  # it would be an anion, or get a hydrogen
    if not site.charge and not site.unpaired and (electrons, used) in ((5, 3), (6, 2)):
        return 1, -4 if electrons == 5 else -7  # it would become a cation, as in pyridinium
    return 0, 0


def _imply_charges(table: ConnectionTable) -> list[int]:
    """Many programs write ammonium, borate or a nitro group without its formal charges."""
    charged = []
    for atom, site in enumerate(table.sites):
        bonds = table.nonmetal_bonds(atom)
        charge = IMPLIED_CHARGES.get((VALENCE_ELECTRONS.get(site.symbol, 0), _bond_orders(bonds)))
        may_hold_hydrogen = site.symbol in ("P", "As") and len(bonds) < 4
        if not charge or site.charge or site.unpaired or may_hold_hydrogen:
            continue
        site.charge = charge
        charged.append(atom)
        neighbours = [bond.other(atom) for bond in bonds]
        if charge > 0 and not any(table.sites[other].charge < 0 for other in neighbours):
            ends = [other for other in neighbours if _is_ylide_end(table, other)]
            for other in ends[:1]:
                table.sites[other].charge = -1
                charged.append(other)
    return charged


def _is_ylide_end(table: ConnectionTable, atom: int) -> bool:
    """The last atom of a nitro group, an N-oxide, an azide or an isocyanide."""
    site, bonds = table.sites[atom], table.bonds_at[atom]
    return len(bonds) == 1 and not site.charge and _room(site, bonds[0].order) == 1


def _share_with_metals(table: ConnectionTable) -> None:
    """Files call a bond to a metal single or dative at will. Let the ligand's valence decide."""
    for atom, site in enumerate(table.sites):
        if site.symbol not in VALENCE_ELECTRONS:
            continue
        own = table.nonmetal_bonds(atom)
        room = _room(site, _bond_orders(own))
        # Water, ammonia and alcohols keep their protons; pyrroles, phenols and halides do not.
        is_anion = room == 1 and (not own or table.is_beside_pi_bond(atom))
        for bond in filter(table.touches_metal, table.bonds_at[atom]):
            order = min(room, max(bond.order, 1) if is_anion else bond.order)
            if site.valence is not None:  # which counts the bond as it was listed
                site.valence += order - bond.order
            bond.order, room = order, room - order
