"""From a SMILES to a checked molecule of RDKit's."""

from typing import Any

from ..engine.core.errors import InputError
from ..geometry.patterns import (
    FIXED_VALENCE,
    is_dative,
    is_metal,
    matches,
    rdkit,
    share_electrons,
    silence,
)

#: The most atoms, with hydrogens, that are built. Embedding costs their cube.
MAX_ATOMS = 1000
MAX_CHARACTERS = 10_000


def parsed_smiles(text: str) -> Any:
    """A checked molecule of RDKit's, small enough to be built."""
    chem, label = rdkit(), f"SMILES {text!r:.100}"
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"The {label} is too long: it has {len(text):,} characters, and the limits are "
            f"{MAX_CHARACTERS:,} characters and {MAX_ATOMS:,} atoms."
        )
    # RDKit would take what follows a space for a name, and drop a foreign last character.
    plain = text.isascii() and text.strip().isprintable() and len(text.split()) == 1
    with silence():
        molecule = chem.MolFromSmiles(text.strip(), sanitize=False) if plain else None
        if molecule is None:
            raise InputError(f"The {label} cannot be read.{_likely_cause(text.strip())}")
        check_size(molecule)  # before the search for rings, which can be slow too
        molecule = chem.RemoveHs(sanitised(molecule, label), sanitize=False)
        sanitised(molecule, label)
        chem.AssignStereochemistry(molecule, cleanIt=True, force=True)
    return molecule


def _likely_cause(text: str) -> str:
    if text.startswith("InChI="):
        return " It is an InChI; convert it to a SMILES."
    if len(text.split()) > 1:
        return " It has a space; leave out any name or extension."
    if text.count("(") != text.count(")") or text.count("[") != text.count("]"):
        return " Its brackets do not pair up."
    return ""


def check_size(molecule: Any) -> None:
    counted = rdkit().Mol(molecule)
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
    """Refuse what RDKit could not read, or what is no molecule."""
    if molecule is None or not molecule.GetNumAtoms():
        raise InputError(f"The {label} cannot be read.")
    if not all(atom.GetAtomicNum() for atom in molecule.GetAtoms()):
        raise InputError(f"The {label} has a wildcard atom.")
    try:
        with silence():
            molecule.UpdatePropertyCache(strict=False)
            _charge_chelates(molecule)
            rdkit().SanitizeMol(molecule)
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
