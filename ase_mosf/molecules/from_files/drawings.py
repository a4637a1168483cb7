"""Telling a structural formula from a flat molecule, and building the formula in 3D."""

from typing import Any

import numpy as np
from ase import Atoms
from rdkit import Chem, rdBase

from ...engine.core.arrays import Array, Indices
from ...engine.core.errors import InputError
from ...formats.structures.connection_table import ConnectionTable
from ...formats.text import Warn
from ...geometry.routes.route import Route
from ..axes import mark_axes_of_drawing
from ..building import build
from ..smiles import sanitised
from .valence import implied_charge, open_valences, settle

#: A plane is this thick, in Angstrom, when its coordinates have three decimals.
FLAT = 0.003
#: The range of real lengths for each bond order, over the sum of the covalent radii.
STRETCHES = {1: (0.85, 1.08), 2: (0.79, 0.975), 3: (0.74, 0.85)}
NOT_3D = "Its coordinates are those of a drawing, so a geometry was built from its bonds."


def is_drawing(table: ConnectionTable) -> bool:
    """Judge by the coordinates alone, since programs label either kind as 2D or 3D."""
    if len(table) > 1 and not np.ptp(table.positions, axis=0).any():
        return True
    bonds = np.flatnonzero((table.orders > 0) & ~table.touches_metal)
    if not len(bonds) or np.ptp(_in_own_frame(table.positions)[:, 2]) > FLAT:
        return False
    carbons = np.flatnonzero(table.numbers == 6).tolist()
    if any(len(table.bonds_at(atom, to_metals=False)) > 3 for atom in carbons):
        return True
    if len(set(map(table.elements, _equally_long(table, bonds)))) > 1:
        return True
    hydrogens = (table.numbers[table.bonds] == 1).sum(axis=1)
    heavy, to_hydrogen = bonds[hydrogens[bonds] == 0], bonds[hydrogens[bonds] > 0]
    shortest = 0.8 if len(heavy) else 0.92  # X-rays see hydrogens too near their atoms
    is_real = (shortest < table.stretches) & (table.stretches < np.where(hydrogens > 1, 1.25, 1.12))
    if not is_real[to_hydrogen].all():
        return True
    if len(to_hydrogen) and all(_has_all_neighbours(table, atom) for atom in carbons):
        # A few odd bonds are allowed to a molecule that is whole otherwise.
        unreal = [bond for bond in heavy if not _has_real_length(table, bond, lenient=True)]
        return len(unreal) > len(heavy) / 4
    # A file without any multiple bond may just list every bond as single.
    has_orders = any(table.orders[bond] > 1 or bond in table.aromatic for bond in bonds)
    if not all(_has_real_length(table, bond, lenient=not has_orders) for bond in heavy):
        return True
    is_saturated = (table.stretches[heavy] > 0.97).all()
    if (has_orders or is_saturated) and any(_is_flattened(table, atom) for atom in carbons):
        return True
    is_one_ring = (table.degrees == 2).all()  # benzene's bonds are equal
    return len(_equally_long(table, heavy)) > 3 and not is_one_ring


def built(table: ConnectionTable, route: Route, warn: Warn) -> Atoms:
    """Build a drawing in 3D, with its wedges and the sides of its double bonds."""
    if not table.orders_known:
        raise InputError(
            "Its coordinates are those of a drawing, and not all its bond orders are given. "
            "Save it in 3D with its hydrogens, or give its SMILES."
        )
    stated = table.charge
    charged = settle(table)
    if table.charge != stated:
        warn(implied_charge(table, charged))
    missing = open_valences(table)
    check_aromatic_atoms(table, missing, warn)
    with rdBase.BlockLogs():
        flat = _in_own_frame(table.positions) * [1, 1, 0]
        molecule = sanitised(as_rdkit(table, missing, flat), "drawing")
        molecule.GetConformer().Set3D(False)
        if np.ptp(table.positions, axis=0).any():
            mark_axes_of_drawing(molecule)
            Chem.AssignChiralTypesFromBondDirs(molecule)
            Chem.DetectBondStereochemistry(molecule)
            Chem.AssignStereochemistry(molecule, cleanIt=True, force=True)
        molecule.RemoveAllConformers()
    return build(molecule, route, warn)


def check_aromatic_atoms(table: ConnectionTable, missing: dict[int, int], warn: Warn) -> None:
    """Report atoms that aromatic bonds leave with a hydrogen or a charge, but do not say which."""
    left_over = [
        atom
        for atom in missing
        if table.aromatic.intersection(bonds := table.bonds_at(atom))
        and table.orders[bonds].max() < 2
        and len(bonds) + missing[atom] > 2
    ]
    if carbons := [atom for atom in left_over if table.degrees[atom] + missing[atom] > 3]:
        raise InputError(
            f"Its aromatic bonds leave {table.named(carbons)} without a double bond, so its "
            "hydrogens cannot be told. Save it with single and double bonds and its charges."
        )
    if nitrogens := [atom for atom in left_over if table.symbols[atom] == "N"]:
        warn(f"Aromatic bonds do not tell the tautomer: {table.named(nitrogens)} got the hydrogen.")


def as_rdkit(table: ConnectionTable, missing: dict[int, int], positions: Array) -> Any:
    """Return a settled table as an unsanitised molecule, with `missing` as implicit hydrogens."""
    molecule = Chem.RWMol()
    for index, symbol in enumerate(table.symbols):
        atom = Chem.Atom(symbol)
        atom.SetFormalCharge(int(table.charges[index]))
        atom.SetNumRadicalElectrons(
            int(table.unpaired[index]) + 2 * (index in table.singlet_carbenes)
        )
        atom.SetIsotope(table.mass_numbers.get(index, 0))
        if table.is_metal[index] or index in table.stated_hydrogens:
            atom.SetNoImplicit(True)
            atom.SetNumExplicitHs(missing.get(index, 0))
        molecule.AddAtom(atom)
    for (first, second), order in zip(table.bonds.tolist(), table.orders.tolist(), strict=True):
        if order:
            molecule.AddBond(first, second, Chem.BondType.values[order])
        else:
            donor, acceptor = (second, first) if table.is_metal[first] else (first, second)
            molecule.AddBond(donor, acceptor, Chem.BondType.DATIVE)
        if order and (wedge := table.wedges.get((first, second))):
            bond = molecule.GetBondBetweenAtoms(first, second)
            bond.SetBondDir(wedge)
            if wedge == Chem.BondDir.EITHERDOUBLE:
                bond.SetStereo(Chem.BondStereo.STEREOANY)
    conformer = Chem.Conformer(len(table))
    for index, position in enumerate(positions.tolist()):
        conformer.SetAtomPosition(index, position)
    molecule.AddConformer(conformer)
    return molecule.GetMol()


def is_saturated_carbon(table: ConnectionTable, atom: int) -> bool:
    is_marked = table.charges[atom] or table.unpaired[atom]
    return table.symbols[atom] == "C" and not (is_marked or table.is_unsaturated(atom))


def _in_own_frame(positions: Array) -> Array:
    """Turn the atoms so that their best plane is xy. One that was xy is still seen from above."""
    centred = positions - positions.mean(axis=0)
    normal, _, first = np.linalg.eigh(centred.T @ centred)[1].T
    normal = normal * np.sign(normal[np.argmax(np.abs(normal))])
    return centred @ np.array([first, np.cross(normal, first), normal]).T


def _equally_long(table: ConnectionTable, bonds: Indices) -> Indices:
    """Return the bonds that have exactly one length, as an editor draws them, if most do."""
    usual = np.median(table.lengths[bonds]) if len(bonds) else 0
    equal = bonds[np.abs(table.lengths[bonds] - usual) <= 0.002 * usual]
    return equal if len(equal) > 0.7 * len(bonds) else equal[:0]


def _has_real_length(table: ConnectionTable, bond: int, lenient: bool) -> bool:
    """Whether a bond's length fits its order. If `lenient`, a single one may be a multiple one."""
    order = table.orders[bond]
    shortest, longest = STRETCHES[order]
    if order == 1 and (lenient or bond in table.aromatic):
        shortest = STRETCHES[3][0]
    if table.elements(bond) <= {"N", "O", "F"}:  # their lone pairs repel each other
        longest += 0.15 if order == 1 else 0.02
    return shortest < table.stretches[bond] < longest


def _has_all_neighbours(table: ConnectionTable, carbon: int) -> bool:
    count = table.degrees[carbon]
    return count > 2 or (count == 2 and table.angles(carbon)[0] > 160)


def _is_flattened(table: ConnectionTable, carbon: int) -> bool:
    """Whether a carbon that should be tetrahedral has the wide angles of a drawing."""
    is_tetrahedral = is_saturated_carbon(table, carbon) and carbon not in table.singlet_carbenes
    return is_tetrahedral and bool((table.angles(carbon) > 119).any())
