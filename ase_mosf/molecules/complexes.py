"""One standard form for every complex: the metal's cation, with a dative bond from each donor.

Covalent, dative, charge-separated and ionic SMILES all come to this. Counter-ions that were drawn
with a bond become parts of their held, and boron's chelates are written B(-)-N(+).
"""

from collections.abc import Callable
from typing import Any

from rdkit import Chem

from ..engine.core.errors import InputError
from ..geometry.patterns import (
    ends,
    is_dative,
    is_metal,
    matching,
    neighbours,
)
from ..options import Options
from .chelates import ANIONS, best_site, chelating_atoms
from .smiles import share_electrons

ALKALI = frozenset({"Li", "Na", "K", "Rb", "Cs"})
ALKALINE_EARTH = frozenset({"Mg", "Ca", "Sr", "Ba"})
#: The elements whose d shell may be open, with their valence electrons.
TRANSITION = {"Sc": 3, "Ti": 4, "V": 5, "Cr": 6, "Mn": 7, "Fe": 8, "Co": 9, "Ni": 10, "Cu": 11}
#: An unbound aryl, alkynyl or cyclopentadienyl anion, or a carbene.
CARBON_DONOR = "[#6;$([-;X1,X2;!$(*#N)]),$([-;r5;X3]),$([+0;X2;v2])]"
MAX_DONORS = 6
REMEDY = "Give a 3D structure instead."


def with_whole_complexes(molecule: Any, warn: Callable[[str], None]) -> Any:
    """Return the molecule with every metal either in its closed chelate rings or free."""
    centres = [atom.GetIdx() for atom in molecule.GetAtoms() if _may_be_centre(atom)]
    centres = sorted({*centres, *matching(molecule, "[$([#5X3][#7,#8]),$([Si,Ge,P,As,Sb][#7R])]")})
    if not centres:
        return molecule
    ligands, drawn = _taken_apart(molecule, centres)
    donors = {centre: _donors(molecule, ligands, centre, drawn[centre]) for centre in centres}
    if ordinary := [centre for centre in centres if _is_ordinary(molecule, centre, donors[centre])]:
        donors = {centre: donors[centre] for centre in centres if centre not in ordinary}
        if not donors:
            return molecule
        ligands, _ = _taken_apart(molecule, list(donors))
    _check_carbon_donors(ligands, donors)
    _bind_free_ligands(ligands, donors)

    for centre, atoms in donors.items():
        if ligands.GetAtomWithIdx(centre).GetChiralTag() != Chem.ChiralType.CHI_UNSPECIFIED:
            warn("The arrangement of the ligands was chosen anew, whatever the metal's @ states.")
            ligands.GetAtomWithIdx(centre).SetChiralTag(Chem.ChiralType.CHI_UNSPECIFIED)
        for donor in atoms:
            ligands.AddBond(donor, centre, Chem.BondType.DATIVE)
            if ligands.GetAtomWithIdx(centre).GetSymbol() == "B":
                bond = ligands.GetBondBetweenAtoms(donor, centre)
                share_electrons(bond, ligands.GetAtomWithIdx(donor))
    _sanitise(ligands)
    return ligands.GetMol()


def check_buildable(molecule: Any) -> None:
    """Refuse the complexes for which no geometry can be trusted."""
    for atom in molecule.GetAtoms():
        symbol, bound = atom.GetSymbol(), atom.GetNeighbors()
        _check_parameters(atom)
        if len(bound) > MAX_DONORS:
            raise InputError(f"{symbol} with {len(bound)} neighbours cannot be built. {REMEDY}")
        if symbol in TRANSITION and any(other.GetSymbol() in ("C", "H") for other in bound):
            raise InputError(f"Organometallic compounds of {symbol} cannot be built. {REMEDY}")
        donated = [b for b in atom.GetBonds() if is_dative(b) and ends(b)[0] == atom.GetIdx()]
        if len(donated) > 1 or (is_metal(atom) and any(map(is_metal, bound))):
            raise InputError(f"Bridged metals and clusters cannot be built. {REMEDY}")


def _check_parameters(atom: Any) -> None:
    if not is_metal(atom):
        return
    if not Options.parse({"method": "PM6"}).chosen_method.covers(atom.GetAtomicNum()):
        raise InputError(f"There are no parameters for {atom.GetSymbol()} in any method.")


def _check_carbon_donors(ligands: Any, donors: dict[int, list[int]]) -> None:
    """Refuse a metal beside a carbanion or a carbene, which it would hold, so nothing is torn."""
    for metal in map(ligands.GetAtomWithIdx, donors):
        may_hold = is_metal(metal) and metal.GetSymbol() not in ALKALI
        if may_hold and metal.GetFormalCharge() >= 0 and matching(ligands, CARBON_DONOR):
            _check_parameters(metal)
            raise InputError(
                f"Organometallic compounds of {metal.GetSymbol()} cannot be built. {REMEDY}"
            )


def _may_be_centre(atom: Any) -> bool:
    """Whether an atom is a metal, or a cation that lacks its chelate, such as [Si+4] or F[B+]F."""
    is_bare = not atom.GetTotalDegree() and atom.GetFormalCharge() > 1
    return is_metal(atom) or is_bare or _is_halide_cation(atom)


def _is_halide_cation(atom: Any) -> bool:
    only_halides = all(k.GetSymbol() in ("F", "Cl", "Br", "I", "O") for k in atom.GetNeighbors())
    is_cation = atom.GetFormalCharge() > 0 and atom.GetDegree() < 3
    return atom.GetSymbol() in ("B", "Si", "Ge") and is_cation and only_halides


def _taken_apart(molecule: Any, centres: list[int]) -> tuple[Any, dict[int, list[int]]]:
    """Cut the centres' bonds, leaving the electrons with the donors. Also return those donors."""
    ligands = Chem.RWMol(molecule)
    Chem.Kekulize(ligands, clearAromaticFlags=True)
    drawn: dict[int, list[int]] = {centre: [] for centre in centres}
    for centre in centres:
        metal = ligands.GetAtomWithIdx(centre)
        for index in neighbours(ligands, centre):
            donor, bond = ligands.GetAtomWithIdx(index), ligands.GetBondBetweenAtoms(index, centre)
            if donor.GetSymbol() in ("C", "H") or index in centres:
                continue
            order = 0 if is_dative(bond) else int(bond.GetBondTypeAsDouble())
            if is_dative(bond) and donor.GetNumRadicalElectrons():
                order = 1  # an arrow from an anion that was drawn without its charge
            for atom, change in ((donor, -order), (metal, order)):
                atom.SetNumExplicitHs(atom.GetTotalNumHs())
                atom.SetNoImplicit(True)
                atom.SetNumRadicalElectrons(0)
                atom.SetFormalCharge(atom.GetFormalCharge() + change)
                atom.UpdatePropertyCache(strict=False)
            ligands.RemoveBond(index, centre)
            drawn[centre].append(index)
    _sanitise(ligands)
    return ligands, drawn


def _sanitise(molecule: Any) -> None:
    """Sanitise without RDKit's check of valences, which knows no ions such as Si(4+)."""
    flags = Chem.SanitizeFlags
    molecule.UpdatePropertyCache(strict=False)
    try:
        Chem.SanitizeMol(molecule, flags.SANITIZE_ALL ^ flags.SANITIZE_PROPERTIES)
    except ValueError as error:
        raise InputError(f"Its ligands make no valid molecule: {error}. {REMEDY}") from None


def _donors(molecule: Any, ligands: Any, centre: int, drawn: list[int]) -> list[int]:
    """Return a centre's drawn donors and those that close their rings; none for a counter-ion."""
    atom, donors = molecule.GetAtomWithIdx(centre), chelating_atoms(ligands, drawn)
    if is_metal(atom) and _is_counter_ion(atom.GetSymbol(), ligands, drawn, donors):
        return []
    is_tetrapyrrole = len(matching(ligands, "[#7r5]").intersection(donors)) >= 4
    if is_tetrapyrrole and atom.GetSymbol() != "B":
        return donors
    # If a bond from a neutral donor is drawn, all bonds are taken to be drawn.
    if any(not ligands.GetAtomWithIdx(donor).GetFormalCharge() for donor in drawn):
        return drawn
    if atom.GetSymbol() == "B":
        conjugated = matching(ligands, "[#7X2,#8X1;$(*=,:*)]")
        return drawn + [donor for donor in donors[len(drawn) :] if donor in conjugated][:1]
    return donors if is_metal(atom) else drawn


def _is_counter_ion(symbol: str, ligands: Any, drawn: list[int], donors: list[int]) -> bool:
    """Whether a metal's bonds only spell a salt, as in O[Na]. A diatomic such as NaCl is none."""
    if not any(ligands.GetAtomWithIdx(donor).GetDegree() for donor in drawn):
        return False
    has_nitrogen = not matching(ligands, "[#7]").isdisjoint(donors)
    if symbol in ALKALI - {"Li"}:
        return len(drawn) == 1
    if symbol in ("Li", "Ca", "Sr", "Ba"):
        return len(drawn) <= 2 and not (has_nitrogen and len(donors) > 1)
    oxyanions = "[$([O-]S),$([O-]C=O)]" if symbol == "Mg" else "[O-]S"
    return matching(ligands, oxyanions).issuperset(drawn) and not has_nitrogen


def _is_ordinary(molecule: Any, centre: int, donors: list[int]) -> bool:
    """Whether an atom is better left with its covalent bonds, as in a silane or a stannane."""
    atom = molecule.GetAtomWithIdx(centre)
    bound = neighbours(molecule, centre)
    if not bound or atom.GetSymbol() in TRANSITION or any(map(is_dative, atom.GetBonds())):
        return False
    if _is_halide_cation(atom):
        return False
    if not is_metal(atom):
        return {*donors} <= {*bound} and len(bound) <= 4
    if atom.GetSymbol() in ("Be", "Mg", "Al", "Zn", "Cd", "Ga", "In") and donors:
        return False
    is_counter_ion = not donors and not matching(molecule, "[#6,#1]").issuperset(bound)
    return {*donors} <= {*bound} and not is_counter_ion


def _bind_free_ligands(ligands: Any, donors: dict[int, list[int]]) -> None:
    """Give a metal the chelating parts that were written beside it, and the anions it lacks."""
    bound = {*donors, *(donor for atoms in donors.values() for donor in atoms)}
    free = [part for part in Chem.GetMolFrags(ligands) if bound.isdisjoint(part)]
    metals = [centre for centre in donors if _takes_ligands(ligands, centre, donors[centre])]
    if not metals:
        return
    metal = ligands.GetAtomWithIdx(metals[0])
    anions, sites = matching(ligands, ANIONS), []
    firm_anions = anions - matching(ligands, "[O-]C=O")
    for part in free:
        site = best_site(ligands, part)
        if metal.GetSymbol() in ALKALINE_EARTH and firm_anions.isdisjoint(site):
            continue
        if site and (_charge(ligands, part) <= 0 or anions.intersection(site)):
            sites += site
    if sites and len(metals) > 1:
        raise InputError(
            "It has several metal ions, and which ligand holds which is not clear. "
            "Write one complex, or its bonds."
        )
    held = donors[metals[0]]
    held += sites
    if not any(ligands.GetAtomWithIdx(donor).GetDegree() for donor in held):
        return
    anions |= matching(ligands, "[F-,Cl-,Br-,I-,O-2,OH-]")
    for part in free:
        lacks_anions = _charge(ligands, [metals[0], *held]) > 0 and len(held) < MAX_DONORS
        if lacks_anions and {*held}.isdisjoint(part) and _charge(ligands, part) < 0:
            held += sorted(anions.intersection(part))[:1]


def _takes_ligands(ligands: Any, centre: int, donors: list[int]) -> bool:
    """Whether a metal is neither a counter-ion, such as Na+ or ZnCl4(2-), nor chelated already."""
    metal = ligands.GetAtomWithIdx(centre)
    if metal.GetSymbol() in ALKALI or metal.GetFormalCharge() <= 0:
        return False
    bare = not any(ligands.GetAtomWithIdx(donor).GetDegree() for donor in donors)
    return bare and _charge(ligands, [centre, *donors]) >= 0


def _charge(molecule: Any, atoms: Any) -> int:
    return sum(molecule.GetAtomWithIdx(index).GetFormalCharge() for index in atoms)
