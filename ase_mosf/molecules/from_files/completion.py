"""From a 3D connection table to the whole molecule: which hydrogens and charges does it lack?

An atom with too few bonds has an implicit hydrogen, or is the centre of an ion or a radical.
A file that lists no hydrogens on carbon leaves them out. In one that does, the geometry decides.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy

from ...engine.core.errors import InputError
from ...formats.structures.entry import StateDoubt
from ...formats.text import Warn
from .connection_table import Bond, ConnectionTable
from .drawings import check_aromatic_atoms
from .hydrogen_sites import hydrogen_sites
from .valence import has_overbonded_carbon, open_valences, settle

#: Atoms are bonded within this multiple of the sum of their covalent radii.
BONDED = 1.15


@dataclass(frozen=True)
class Completed:
    table: ConnectionTable
    #: Whether the listed bonds fit the geometry. If not, nothing was concluded from them.
    trusted: bool = False
    #: The atoms whose bonds imply a charge that they did not have.
    charged: list[int] = field(default_factory=list)
    #: The atoms that were left short of bonds, and by how many.
    unfilled: dict[int, int] = field(default_factory=dict)
    added: int = 0

    @property
    def has_closed_shell_charge(self) -> bool:
        """Whether the formal charges account for every electron that is not marked as unpaired."""
        electrons = self.table.nuclear_charge - self.table.charge - self.table.unpaired
        return self.trusted and not self.unfilled and electrons % 2 == 0

    def why_unfilled(self) -> str:
        return (
            f"There are too few bonds at {self.table.named(list(self.unfilled))}. No hydrogen was "
            "added, since it looks like an ion or a radical that has all of its own."
        )

    def doubt(self) -> StateDoubt:
        return StateDoubt(
            f"{self.why_unfilled()} Give its charge or multiplicity, or add the hydrogen."
        )


def completed(
    table: ConnectionTable,
    warn: Warn,
    *,
    marks_ions: bool,
    marks_radicals: bool,
    charge: int | None = None,
    multiplicity: int | None = None,
) -> Completed:
    """The totals are those that the file states beside its atoms.

    `marks_ions` and `marks_radicals` say whether such an atom would have been marked as one.
    """
    if not table.orders_known:
        return Completed(table)
    _check_scale(table)
    unlisted = _unlisted_bonds(table)
    if not all(map(table.touches_metal, unlisted)):
        return Completed(table)
    formal = [site.charge for site in table.sites]
    table = ConnectionTable(table.sites, table.bonds + unlisted)
    charged = settle(table)
    missing = open_valences(table)
    unplaced = (0 if charge is None else abs(charge - table.charge)) + (
        0 if multiplicity is None else max(multiplicity - 1 - table.unpaired, 0)
    )
    whole = sum(missing.values()) <= unplaced or _looks_whole(table, missing, marks_ions)
    # A radical centre may be pyramidal, and one hydrogen is seldom all that a file forgets.
    whole |= not marks_radicals and sum(missing.values()) == 1 and table.has_hydrogen_on_carbon()
    if not _orders_fit(table, missing) or (not whole and _has_flat_centre(table, missing)):
        for site, stated in zip(table.sites, formal, strict=True):
            site.charge = stated
        return Completed(table)
    if whole:
        return Completed(table, trusted=True, charged=charged, unfilled=missing)
    filled = _with_hydrogens(table, missing, warn)
    added = len(filled.sites) - len(table.sites)
    return Completed(filled, trusted=True, charged=charged, added=added)


def _check_scale(table: ConnectionTable) -> None:
    bonds = [bond for bond in table.bonds if bond.order and not table.touches_metal(bond)]
    stretches = [table.stretch(bond) for bond in bonds]
    if len(bonds) > 2 and not 0.72 < (usual := np.median(stretches)) < 1.25:
        raise InputError(
            f"Its bonds are {usual:.2g} times as long as real ones, yet it is no flat drawing. "
            "Save it with 3D coordinates in Angstrom, or in 2D."
        )


def _unlisted_bonds(table: ConnectionTable) -> list[Bond]:
    """Atoms that touch although the file does not say so, as if by dative bonds."""
    radii = np.array([site.radius for site in table.sites])
    listed = {frozenset(bond.ends) for bond in table.bonds}
    tree = scipy.spatial.KDTree(table.positions)
    if tree.count_neighbors(tree, 0.3) > len(radii):
        raise InputError("Two of its atoms lie within 0.3 Angstrom of each other.")
    pairs = tree.query_pairs(2 * BONDED * radii.max(), output_type="ndarray")
    distances = np.linalg.norm(np.subtract(*table.positions[pairs.T]), axis=1)
    touching = pairs[distances < BONDED * radii[pairs].sum(axis=1)].tolist()
    bonds = [Bond(a, b, order=0) for a, b in touching if frozenset((a, b)) not in listed]
    # Across a small ring, and beside a ligand's donor atom, atoms touch without a bond.
    return [
        bond
        for bond in bonds
        if not set(table.neighbours(bond.first)) & set(table.neighbours(bond.second))
        and not (table.touches_metal(bond) and table.symbols(bond) & {"C", "H"})
        and (table.touches_metal(bond) or table.stretch(bond) < 1.08)
    ]


def _orders_fit(table: ConnectionTable, missing: dict[int, int]) -> bool:
    """Some programs list every bond as single, or guess the orders from the distances."""
    for bond in table.bonds:
        could_be_double = all(atom in missing for atom in bond.ends) and table.stretch(bond) < 0.925
        if could_be_double and any(_is_saturated_carbon(table, atom) for atom in bond.ends):
            return False
    return not has_overbonded_carbon(table)


def _is_saturated_carbon(table: ConnectionTable, atom: int) -> bool:
    site = table.sites[atom]
    return site.symbol == "C" and not (table.is_unsaturated(atom) or site.charge or site.unpaired)


def _looks_whole(table: ConnectionTable, missing: dict[int, int], marks_ions: bool) -> bool:
    """Whether every atom that lacks a bond is likelier an ion or a radical than short of an H."""
    lists_hydrogens = any(site.symbol == "H" for site in table.sites)
    if any(table.sites[atom].symbol == "C" for atom in missing):
        lists_hydrogens = table.has_hydrogen_on_carbon()
    if not lists_hydrogens or any(table.sites[atom].valence is not None for atom in missing):
        return False
    return all(_looks_bare(table, atom, count, marks_ions) for atom, count in missing.items())


def _looks_bare(table: ConnectionTable, atom: int, lacking: int, marks_ions: bool) -> bool:
    site, bonds = table.sites[atom], table.bonds_at[atom]
    if any(map(table.touches_metal, bonds)):
        return True
    if lacking > 1 or site.charge:
        return False
    if site.symbol == "C":
        return _is_flat(table, atom)
    if not marks_ions or not bonds:
        return True
    # The bond to the oxygen of a phenoxide, a nitroxide or a sulfonate is shorter than to an OH.
    limit = 0.98 if table.symbols(bonds[0]) == {"N", "O"} else 0.915
    return site.symbol == "O" and table.stretch(bonds[0]) < limit


def _is_flat(table: ConnectionTable, atom: int) -> bool:
    """Three bonds in a plane leave no place for a fourth."""
    return len(table.bonds_at[atom]) == 3 and bool(table.angles(atom).sum() > 354)


def _has_flat_centre(table: ConnectionTable, missing: dict[int, int]) -> bool:
    return any(table.sites[atom].symbol == "C" and _is_flat(table, atom) for atom in missing)


def _with_hydrogens(table: ConnectionTable, missing: dict[int, int], warn: Warn) -> ConnectionTable:
    crowded = [atom for atom, count in missing.items() if len(table.bonds_at[atom]) + count > 4]
    if not table.has_hydrogen_on_carbon():
        carbons = [atom for atom, site in enumerate(table.sites) if site.symbol == "C"]
        crowded = sorted({*crowded, *(atom for atom in carbons if _is_side_on(table, atom))})
    if crowded:
        raise InputError(
            f"Hydrogens are missing, and those at {table.named(crowded)} cannot be told from the "
            "bonds. Save it with all its hydrogens."
        )
    check_aromatic_atoms(table, missing, warn)
    parents = [atom for atom in sorted(missing) for _ in range(missing[atom])]
    bonds = [Bond(parent, len(table.sites) + k) for k, parent in enumerate(parents)]
    filled = ConnectionTable(table.sites + hydrogen_sites(table, missing), table.bonds + bonds)
    count = "1 missing hydrogen was" if len(bonds) == 1 else f"{len(bonds)} missing hydrogens were"
    message = f"{count} added, which makes {filled.atoms().get_chemical_formula()}."
    if table.has_hydrogen_on_carbon() or len(bonds) < 3:
        message += (
            f" If {table.named(sorted(missing))} should rather bear a charge or an unpaired "
            "electron, mark that in the file."
        )
    warn(message)
    return filled


def _is_side_on(table: ConnectionTable, atom: int) -> bool:
    """It is bonded to a metal together with a neighbouring carbon, as in ferrocene."""
    neighbours = table.neighbours(atom)
    return any(
        table.sites[metal].is_metal
        and table.sites[other].symbol == "C"
        and other in table.neighbours(metal)
        for metal in neighbours
        for other in neighbours
    )
