"""Telling a structural formula from a flat molecule, and building the first in 3D."""

from typing import Any

import numpy as np
from ase import Atoms

from ...engine.core.arrays import Array
from ...engine.core.errors import InputError
from ...extras import require
from ...formats.text import Warn
from ...geometry.routes.route import Route
from ..building import build, sanitised
from .connection_table import Bond, ConnectionTable
from .valence import open_valences, settle

#: A plane is this thick, in Angstrom, when its coordinates have three decimals.
FLAT = 0.003
#: The real lengths of bonds by their order, over the sum of the covalent radii.
STRETCHES = {1: (0.85, 1.08), 2: (0.79, 0.975), 3: (0.74, 0.85)}
NOT_3D = "Its coordinates are those of a drawing, so a geometry was built from its bonds."


def is_drawing(table: ConnectionTable) -> bool:
    """By the coordinates alone, since programs label either kind as 2D or 3D."""
    if len(table.sites) > 1 and not np.ptp(table.positions, axis=0).any():
        return True
    bonds = [bond for bond in table.bonds if bond.order and not table.touches_metal(bond)]
    if not bonds or np.ptp(_in_own_frame(table.positions)[:, 2]) > FLAT:
        return False
    carbons = [atom for atom, site in enumerate(table.sites) if site.symbol == "C"]
    if any(len(table.nonmetal_bonds(atom)) > 3 for atom in carbons):
        return True
    if len({table.symbols(bond) for bond in _of_one_length(table, bonds)}) > 1:
        return True
    skeleton = [bond for bond in bonds if "H" not in table.symbols(bond)]
    shortest = 0.8 if skeleton else 0.92  # X-rays see hydrogens too near their atoms
    to_hydrogen = [bond for bond in bonds if "H" in table.symbols(bond)]
    if not all(shortest < table.stretch(bond) < _longest(table, bond) for bond in to_hydrogen):
        return True
    if to_hydrogen and all(_has_all_neighbours(table, atom) for atom in carbons):
        # One odd bond is allowed to a molecule that is whole otherwise.
        unreal = [bond for bond in skeleton if not _has_real_length(table, bond, lenient=True)]
        return len(unreal) > len(skeleton) / 4
    # A file without any multiple bond may just list every bond as single.
    has_orders = any(bond.order > 1 or bond.aromatic for bond in bonds)
    if not all(_has_real_length(table, bond, lenient=not has_orders) for bond in skeleton):
        return True
    is_saturated = all(table.stretch(bond) > 0.97 for bond in skeleton)
    if (has_orders or is_saturated) and any(_is_flattened(table, atom) for atom in carbons):
        return True
    is_one_ring = all(len(bonds) == 2 for bonds in table.bonds_at)  # benzene's bonds are equal
    return len(_of_one_length(table, skeleton)) > 3 and not is_one_ring


def built(table: ConnectionTable, route: Route, warn: Warn) -> Atoms:
    """The drawing in 3D, with its wedges and the sides of its double bonds."""
    if not table.orders_known:
        raise InputError(
            "Its coordinates are those of a drawing, and not all its bond orders are given. "
            "Save it in 3D with its hydrogens, or give its SMILES."
        )
    chem = require("rdkit.Chem", "smiles")
    stated = table.charge
    charged = settle(table)
    if table.charge != stated:
        warn(implied_charge(table, charged))
    missing = open_valences(table)
    check_aromatic_atoms(table, missing, warn)
    with require("rdkit.rdBase", "smiles").BlockLogs():
        molecule = sanitised(as_rdkit(table, missing), "drawing")
        conformer = chem.Conformer(len(table.sites))
        conformer.Set3D(False)
        for atom, (x, y, _) in enumerate(_in_own_frame(table.positions)):
            conformer.SetAtomPosition(atom, (x, y, 0.0))
        molecule.AddConformer(conformer)
        if np.ptp(table.positions, axis=0).any():
            chem.AssignChiralTypesFromBondDirs(molecule)
            chem.DetectBondStereochemistry(molecule)
            chem.AssignStereochemistry(molecule, cleanIt=True, force=True)
        molecule.RemoveAllConformers()
    return build(molecule, route, warn)


def implied_charge(table: ConnectionTable, charged: list[int]) -> str:
    return (
        f"The bonds of {table.named(charged)} imply charges that the file does not state, so the "
        f"total charge was taken as {table.charge:+d}."
    )


def check_aromatic_atoms(table: ConnectionTable, missing: dict[int, int], warn: Warn) -> None:
    """Aromatic bonds hide which atom has a hydrogen or a charge in the place of a double bond."""
    left_over = [
        atom
        for atom in missing
        if any(bond.aromatic for bond in table.bonds_at[atom])
        and all(bond.order < 2 for bond in table.bonds_at[atom])
        and len(table.bonds_at[atom]) + missing[atom] > 2
    ]
    if carbons := [a for a in left_over if len(table.bonds_at[a]) + missing[a] > 3]:
        raise InputError(
            f"Its aromatic bonds leave {table.named(carbons)} without a double bond, so its "
            "hydrogens cannot be told. Save it with single and double bonds and its charges."
        )
    if nitrogens := [atom for atom in left_over if table.sites[atom].symbol == "N"]:
        warn(f"Aromatic bonds do not tell the tautomer: {table.named(nitrogens)} got the hydrogen.")


def as_rdkit(table: ConnectionTable, missing: dict[int, int]) -> Any:
    """A settled table with so many implicit hydrogens, not yet sanitised."""
    chem = require("rdkit.Chem", "smiles")
    molecule = chem.RWMol()
    for index, site in enumerate(table.sites):
        atom = chem.Atom(site.symbol)
        atom.SetFormalCharge(site.charge)
        atom.SetNumRadicalElectrons(site.unpaired + (2 if site.singlet_carbene else 0))
        atom.SetIsotope(site.mass_number or 0)
        if site.is_metal or site.valence is not None:
            atom.SetNoImplicit(True)
            atom.SetNumExplicitHs(missing.get(index, 0))
        molecule.AddAtom(atom)
    types, directions = chem.BondType, chem.BondDir
    orders = {0: types.DATIVE, 1: types.SINGLE, 2: types.DOUBLE, 3: types.TRIPLE}
    marks = {"wedge": directions.BEGINWEDGE, "hash": directions.BEGINDASH}
    for bond in table.bonds:
        backwards = not bond.order and table.sites[bond.first].is_metal
        molecule.AddBond(*(bond.ends[::-1] if backwards else bond.ends), orders[bond.order])
        added = molecule.GetBondBetweenAtoms(*bond.ends)
        if bond.stereo == "either" and bond.order == 2:
            added.SetBondDir(directions.EITHERDOUBLE)
            added.SetStereo(chem.BondStereo.STEREOANY)
        elif bond.stereo and bond.order:
            added.SetBondDir(marks.get(bond.stereo, directions.UNKNOWN))
    return molecule.GetMol()


def _in_own_frame(positions: Array) -> Array:
    """Turned so that the best plane is xy. One that was xy is still seen from above."""
    centred = positions - positions.mean(axis=0)
    normal, _, first = np.linalg.eigh(centred.T @ centred)[1].T
    normal = normal * np.sign(normal[np.argmax(np.abs(normal))])
    return centred @ np.array([first, np.cross(normal, first), normal]).T


def _of_one_length(table: ConnectionTable, bonds: list[Bond]) -> list[Bond]:
    """If most bonds are exactly as long as each other, as an editor draws them, then those."""
    usual = np.median([table.length(bond) for bond in bonds]) if bonds else 0
    equal = [bond for bond in bonds if abs(table.length(bond) - usual) <= 0.002 * usual]
    return equal if len(equal) > 0.7 * len(bonds) else []


def _longest(table: ConnectionTable, bond: Bond) -> float:
    return 1.25 if table.symbols(bond) == {"H"} else 1.12


def _has_real_length(table: ConnectionTable, bond: Bond, lenient: bool) -> bool:
    """If lenient, a bond that is listed as single may be a multiple one."""
    shortest, longest = STRETCHES[bond.order]
    if bond.order == 1 and (lenient or bond.aromatic):
        shortest = STRETCHES[3][0]
    if table.symbols(bond) <= {"N", "O", "F"}:  # their lone pairs repel each other
        longest += 0.15 if bond.order == 1 else 0.02
    return shortest < table.stretch(bond) < longest


def _has_all_neighbours(table: ConnectionTable, carbon: int) -> bool:
    count = len(table.bonds_at[carbon])
    return count > 2 or (count == 2 and table.angles(carbon)[0] > 160)


def _is_flattened(table: ConnectionTable, carbon: int) -> bool:
    """It should be tetrahedral, but has the wide angles of a drawing."""
    site = table.sites[carbon]
    if table.is_unsaturated(carbon) or site.charge or site.unpaired or site.singlet_carbene:
        return False
    return bool((table.angles(carbon) > 119).any())
