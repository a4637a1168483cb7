"""From a 3D connection table to the whole molecule: which hydrogens and charges does it lack?

An atom with too few bonds has an implicit hydrogen, or is the centre of an ion or a radical.
A file that lists no hydrogens on carbon leaves them out. In one that does, the geometry decides.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy
from ase.data import covalent_radii

from ...engine.core.errors import InputError
from ...formats.structures.connection_table import DATIVE, ConnectionTable
from ...formats.structures.entry import StateDoubt
from ...formats.text import Warn
from .drawings import check_aromatic_atoms, is_saturated_carbon
from .hydrogen_sites import hydrogen_sites
from .valence import has_overbonded_carbon, open_valences, settle

#: A metal and its donor, or two other atoms, are bonded within these multiples of their radii.
BONDED_TO_METAL, BONDED = 1.15, 1.08


@dataclass(frozen=True)
class Completed:
    table: ConnectionTable
    #: Whether the listed bonds fit the geometry. If not, nothing was concluded from them.
    trusted: bool = False
    #: The atoms whose bonds imply a charge that they did not have.
    charged: list[int] = field(default_factory=list)
    #: The atoms that were left short of bonds, and by how many.
    unfilled: dict[int, int] = field(default_factory=dict)
    #: The number of hydrogens that were added.
    added: int = 0

    @property
    def has_closed_shell_charge(self) -> bool:
        """Whether the formal charges account for every electron that is not marked as unpaired."""
        paired = self.table.numbers.sum() - self.table.charge - self.table.unpaired.sum()
        return self.trusted and not self.unfilled and paired % 2 == 0

    def why_unfilled(self) -> str:
        return (
            f"There are too few bonds at {self.table.named(self.unfilled)}. No hydrogen was "
            "added, since it looks like an ion or a radical that has all of its own."
        )

    def doubt(self) -> StateDoubt:
        return StateDoubt(
            f"{self.why_unfilled()} Give its charge or multiplicity, or add the hydrogen."
        )


def completed(
    listed: ConnectionTable,
    warn: Warn,
    *,
    marks_ions: bool,
    marks_radicals: bool,
    charge: int | None = None,
    multiplicity: int | None = None,
) -> Completed:
    """Complete a copy of the table. The file may state `charge` and `multiplicity` beside it.

    `marks_ions` and `marks_radicals` say whether the file would have marked such an atom.
    """
    if not listed.orders_known:
        return Completed(listed)
    _check_scale(listed)
    unlisted = _unlisted_bonds(listed)
    if not all(listed.is_metal[pair].any() for pair in unlisted):
        return Completed(listed)
    table = listed.extended(unlisted, DATIVE)
    charged = settle(table)
    missing = open_valences(table)
    unplaced = 0 if charge is None else abs(charge - table.charge)
    unplaced += max((multiplicity or 1) - table.multiplicity, 0)
    whole = sum(missing.values()) <= unplaced or _looks_whole(table, missing, marks_ions)
    # A radical centre may be pyramidal, and one hydrogen is seldom all that a file forgets.
    whole |= not marks_radicals and sum(missing.values()) == 1 and table.has_hydrogen_on_carbon()
    has_flat_carbon = any(_is_flat_carbon(table, atom) for atom in missing)
    if not _orders_fit(table, missing) or (not whole and has_flat_carbon):
        table.charges = listed.charges
        return Completed(table)
    if whole:
        return Completed(table, trusted=True, charged=charged, unfilled=missing)
    filled = _with_hydrogens(table, missing, warn)
    return Completed(filled, trusted=True, charged=charged, added=len(filled) - len(table))


def _check_scale(table: ConnectionTable) -> None:
    stretches = table.stretches[(table.orders > 0) & ~table.touches_metal]
    if len(stretches) > 2 and not 0.72 < (usual := np.median(stretches)) < 1.25:
        raise InputError(
            f"Its bonds are {usual:.2g} times as long as real ones, yet it is no flat drawing. "
            "Save it with 3D coordinates in Angstrom, or in 2D."
        )


def _unlisted_bonds(table: ConnectionTable) -> list[list[int]]:
    """Return the pairs of atoms that are near enough for a bond, but are not listed as one."""
    radii, tree = covalent_radii[table.numbers], scipy.spatial.KDTree(table.positions)
    if tree.count_neighbors(tree, 0.3) > len(table):
        raise InputError("Two of its atoms lie within 0.3 Angstrom of each other.")
    pairs = tree.query_pairs(2 * BONDED_TO_METAL * radii.max(), output_type="ndarray")
    distances = np.linalg.norm(np.subtract(*table.positions[pairs.T]), axis=1)
    # Across a small ring, and beside a ligand's donor atom, atoms touch without a bond.
    to_metal = np.where(np.isin(table.numbers[pairs], (1, 6)).any(axis=1), 0, BONDED_TO_METAL)
    limits = np.where(table.is_metal[pairs].any(axis=1), to_metal, BONDED)
    touching = pairs[distances < limits * radii[pairs].sum(axis=1)].tolist()
    around = table.neighbours
    return [[a, b] for a, b in touching if {a, *around[a]}.isdisjoint(around[b])]


def _orders_fit(table: ConnectionTable, missing: dict[int, int]) -> bool:
    """Whether the bond orders fit the lengths. Some programs guess them, or list all as single."""
    for ends in table.bonds[table.stretches < 0.925].tolist():
        if missing.keys() >= {*ends} and any(is_saturated_carbon(table, atom) for atom in ends):
            return False
    return not has_overbonded_carbon(table)


def _looks_whole(table: ConnectionTable, missing: dict[int, int], marks_ions: bool) -> bool:
    """Whether every atom that lacks a bond is likelier an ion or a radical than short of an H."""
    at_carbon = any(table.symbols[atom] == "C" for atom in missing)
    lists_hydrogens = table.has_hydrogen_on_carbon() if at_carbon else "H" in table.symbols
    if not lists_hydrogens or missing.keys() & table.stated_hydrogens:
        return False
    return all(_needs_no_hydrogen(table, *item, marks_ions) for item in missing.items())


def _needs_no_hydrogen(table: ConnectionTable, atom: int, lacking: int, marks_ions: bool) -> bool:
    bonds = table.bonds_at(atom)
    if table.touches_metal[bonds].any():
        return True
    if lacking > 1 or table.charges[atom]:
        return False
    if table.symbols[atom] == "C":
        return _is_flat_carbon(table, atom)
    if not marks_ions or not bonds:
        return True
    # The bond to the oxygen of a phenoxide, a nitroxide or a sulfonate is shorter than to an OH.
    limit = 0.98 if table.elements(bonds[0]) == {"N", "O"} else 0.915
    return table.symbols[atom] == "O" and table.stretches[bonds[0]] < limit


def _is_flat_carbon(table: ConnectionTable, atom: int) -> bool:
    """Whether a carbon has three bonds in a plane, which leave no place for a fourth."""
    return table.symbols[atom] == "C" and table.is_trigonal(atom, 354)


def _with_hydrogens(table: ConnectionTable, missing: dict[int, int], warn: Warn) -> ConnectionTable:
    crowded = {atom for atom, count in missing.items() if table.degrees[atom] + count > 4}
    if not table.has_hydrogen_on_carbon():
        crowded |= _side_on_carbons(table)
    if crowded:
        raise InputError(
            f"Hydrogens are missing, and those at {table.named(sorted(crowded))} cannot be told "
            "from the bonds. Save it with all its hydrogens."
        )
    check_aromatic_atoms(table, missing, warn)
    parents = [atom for atom in sorted(missing) for _ in range(missing[atom])]
    bonds = [(parent, hydrogen) for hydrogen, parent in enumerate(parents, len(table))]
    filled = table.extended(bonds, 1, hydrogen_sites(table, missing))
    count = "1 missing hydrogen was" if len(bonds) == 1 else f"{len(bonds)} missing hydrogens were"
    message = f"{count} added, which makes {filled.atoms().get_chemical_formula()}."
    if table.has_hydrogen_on_carbon() or len(bonds) < 3:
        message += (
            f" If {table.named(sorted(missing))} should rather bear a charge or an unpaired "
            "electron, mark that in the file."
        )
    warn(message)
    return filled


def _side_on_carbons(table: ConnectionTable) -> set[int]:
    """Return the carbons that are bonded to a metal together with a neighbour, as in ferrocene."""
    found = set()
    for metal in np.flatnonzero(table.is_metal):
        carbons = {link.atom for link in table.links[metal] if link.symbol == "C"}
        found |= {atom for atom in carbons if carbons.intersection(table.neighbours[atom])}
    return found
