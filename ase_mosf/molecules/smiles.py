"""From a SMILES to a checked molecule of RDKit's, and back."""

import re
from typing import Any

from rdkit import Chem, rdBase

from ..engine.core.errors import InputError
from ..geometry.patterns import is_dative, is_metal, matches
from .axes import mark_axes_of_smiles

#: The most atoms, with hydrogens, that are built. The cost of embedding grows with their cube.
MAX_ATOMS = 1000
MAX_CHARACTERS = 10_000
#: The centres of chelates for which RDKit counts a dative bond against the valence.
FIXED_VALENCE = frozenset("Be B Al Si P Ga Ge As In Sn Sb Pb Bi".split())
#: A SMILES, and any extension of CXSMILES.
_PLAIN = re.compile(r"[!-~]+( \|[ -{}~]*\|)?")


def parsed_smiles(text: str) -> Any:
    """Return a checked molecule of RDKit's, small enough to be built. CXSMILES is read too."""
    label = f"SMILES {text!r:.100}"
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"The {label} is too long: it has {len(text):,} characters, and the limits are "
            f"{MAX_CHARACTERS:,} characters and {MAX_ATOMS:,} atoms."
        )
    # RDKit would take what follows a space for a name, and drop a foreign last character.
    plain = _PLAIN.fullmatch(text := " ".join(text.split()) if text.isascii() else text)
    if plain and re.search(r"[|,](Sg:(?!Sg)|m:|LN:|RG:)", plain[1] or ""):
        raise InputError(
            f"The {label} stands for a polymer or a family of molecules. Write out one of them."
        )
    with rdBase.BlockLogs():
        molecule = Chem.MolFromSmiles(text, sanitize=False) if plain else None
        if molecule is None:
            raise InputError(f"The {label} cannot be read.{_likely_cause(text.strip())}")
        molecule.RemoveAllConformers()
        check_size(molecule)  # before the search for rings, which can be slow too
        mark_axes_of_smiles(molecule)
        molecule = Chem.RemoveHs(sanitised(molecule, label), sanitize=False)
        sanitised(molecule, label)
        Chem.AssignStereochemistry(molecule, cleanIt=True, force=True)
    return molecule


def smiles_of(molecule: Any) -> str:
    """Write a SMILES, with a complex's anions bound covalently so that RDKit can read it again."""
    written = Chem.RWMol(molecule)
    for bond in filter(is_dative, written.GetBonds()):
        donor, centre = bond.GetBeginAtom(), bond.GetEndAtom()
        if donor.GetFormalCharge() < 0 or centre.GetSymbol() in FIXED_VALENCE:
            share_electrons(bond, donor, order=min(max(-donor.GetFormalCharge(), 1), 3))
    written.UpdatePropertyCache(strict=False)
    return Chem.MolToSmiles(Chem.RemoveHs(written, sanitize=False))


def share_electrons(bond: Any, donor: Any, order: int = 1) -> None:
    """Make a donor's bond covalent, which moves charge from it to the acceptor."""
    acceptor = bond.GetOtherAtom(donor)
    bond.SetBondType(Chem.BondType.values[order])
    donor.SetFormalCharge(donor.GetFormalCharge() + order)
    acceptor.SetFormalCharge(acceptor.GetFormalCharge() - order)


def _likely_cause(text: str) -> str:
    if text.startswith("InChI="):
        return " It is an InChI; convert it to a SMILES."
    if len(text.split()) > 1:
        return " It has a space; leave out any name."
    if text.count("(") != text.count(")") or text.count("[") != text.count("]"):
        return " Its brackets do not pair up."
    return ""


def check_size(molecule: Any) -> None:
    counted = Chem.Mol(molecule)
    counted.UpdatePropertyCache(strict=False)
    count = counted.GetNumAtoms(onlyExplicit=False)
    if count > MAX_ATOMS:
        raise InputError(
            f"It is too large to build: it has {count:,} atoms with its hydrogens, and the limit "
            f"is {MAX_ATOMS:,}. Shorten its side chains, or give a 3D structure."
        )


def check_bonds(molecule: Any) -> None:
    """Refuse the bonds of a search pattern, such as ~, which leave the electrons uncounted."""
    for bond in molecule.GetBonds():
        kind = bond.GetBondType().name
        is_aromatic = kind == "AROMATIC" and bond.IsInRing() and bond.GetBeginAtom().GetIsAromatic()
        if kind not in ("SINGLE", "DOUBLE", "TRIPLE", "DATIVE") and not is_aromatic:
            symbols = bond.GetBeginAtom().GetSymbol(), bond.GetEndAtom().GetSymbol()
            raise InputError(
                f"The bond between {' and '.join(symbols)} must be single, double, triple, "
                "dative, or part of an aromatic ring."
            )


def sanitised(molecule: Any, label: str) -> Any:
    """Sanitise a molecule in place, and refuse one that is empty or invalid."""
    if molecule is None or not molecule.GetNumAtoms():
        raise InputError(f"The {label} cannot be read.")
    if not all(atom.GetAtomicNum() for atom in molecule.GetAtoms()):
        raise InputError(f"The {label} has a wildcard atom.")
    try:
        with rdBase.BlockLogs():
            molecule.UpdatePropertyCache(strict=False)
            _charge_chelates(molecule)
            Chem.SanitizeMol(molecule)
    except (ValueError, RuntimeError) as error:
        raise InputError(f"The {label} is no valid molecule: {error}") from None
    return molecule


def _charge_chelates(molecule: Any) -> None:
    """Write the donors of B, Al and the like as D(+)-A(-), the only form that RDKit takes.

    They are often drawn with an arrow, or with a plain line and no charges. So is a pyridine on
    any metal.
    """
    for bond in filter(is_dative, molecule.GetBonds()):
        if bond.GetEndAtom().GetSymbol() in FIXED_VALENCE:
            share_electrons(bond, bond.GetBeginAtom())
    pyridine = "$([n+0X3;!$(nc=O)]1aaaaa1)"
    for donor, other in matches(molecule, f"[$([N+0v4]),$([O+0v3]),{pyridine}]-[!#6;!#7;!#8]"):
        atom, centre = molecule.GetAtomWithIdx(donor), molecule.GetAtomWithIdx(other)
        if centre.GetSymbol() == "B":
            accepts = centre.GetDegree() == 4 and not centre.GetFormalCharge()
        elif centre.GetSymbol() in FIXED_VALENCE:
            accepts = is_metal(centre) or centre.GetDegree() > 4
        else:
            accepts = is_metal(centre) and atom.GetIsAromatic()
        if accepts:
            share_electrons(molecule.GetBondBetweenAtoms(donor, other), atom)
