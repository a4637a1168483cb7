"""The part of a salt or a mixture that absorbs."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from rdkit import Chem

from ..engine.core.errors import InputError
from ..geometry.patterns import conjugated_systems, is_metal, matching
from .acidity import base_steps
from .chelates import could_chelate
from .complexes import ALKALI, ALKALINE_EARTH
from .smiles import smiles_of

#: Parts rank by the size of their largest conjugated system. Counter-ions and solvents rank no
#: higher than this: below any dye if they are colourless, and else just above a pyridinium.
INORGANIC, COLOURLESS, COLOURED = 0.5, 3.5, 6.5
#: A dropped part with this many conjugated atoms absorbs in the near ultraviolet, at least.
CHROMOPHORE = 8
#: Each pattern covers the whole conjugated system of a counter-ion or a solvent.
SPECTATORS = {
    "c1ccccc1": COLOURLESS,  # tosylate, BPh4-, BArF, PPh4+, toluene
    "[nX2]1ccccc1": COLOURLESS,
    "O=C(O)C(=O)O": COLOURLESS,
    "O=C(O)[CH]=[CH]C(=O)O": COLOURLESS,
    "N#C[N-]C#N": COLOURLESS,
    "N#C[C-](C#N)C#N": COLOURLESS,
    "NC(N)=N": COLOURLESS,
    "O=C(O)c1ccccc1": COLOURED,
    "O=C(O)c1ccccc1O": COLOURED,
    "[$(cS(=O)(=O)O)]1ccc2ccccc2c1": COLOURED,
    "[$(cS(=O)(=O)O)]1cccc2ccccc12": COLOURED,
    "Oc1c(N(~O)~O)cc(N(~O)~O)cc1N(~O)~O": COLOURED,  # picrate
}
STRONG_ACID = "[$([Cl,Br,I;H1;X1]),$([#1+]),$([OH][S,Cl,N+]~[OX1]),$([OH]C(=O)C(F)(F)F)]"
WEAK_ACID = "[OH][$(C=O),$(P=O)]"
#: A strong acid protonates a base above the first pKa, and a weak acid one above the second.
BY_STRONG_ACID, BY_WEAK_ACID = 2.0, 6.5


def chromophore(molecule: Any, warn: Callable[[str], None]) -> tuple[Any, list[str]]:
    """Return the part with the largest conjugated system, and the SMILES of the other parts."""
    found = Chem.GetMolFrags(molecule, asMols=True, sanitizeFrags=False)
    if len(found) == 1:
        return molecule, []
    for part in found:
        Chem.GetSymmSSSR(part)
    names = [smiles_of(part) for part in found]
    parts, counts = dict(zip(names, found, strict=True)), Counter(names)
    name = max(sorted(parts), key=lambda name: _rank(parts[name]))
    kept = parts.pop(name)
    if not parts:
        warn(f"Of {len(found)} identical parts, one was computed.")
        return kept, []
    _check_metals(kept, list(parts.values()))
    warn(
        f"Only the part with the largest conjugated system was computed, {name}. "
        f"Dropped: {', '.join(parts)}."
    )
    if coloured := [other for other, part in parts.items() if _absorbs(part)]:
        warn(
            f"The dropped {' and '.join(coloured)} is a chromophore too, so the spectrum lacks "
            "its bands. If that part was meant, give it alone."
        )
    acids = sum(counts[other] for other, part in parts.items() if matching(part, STRONG_ACID))
    charge_of_ions = sum(counts[other] * _ion_charge(part) for other, part in parts.items())
    is_neutral = Chem.GetFormalCharge(kept) == 0
    weak_acids = sum(counts[other] for other, part in parts.items() if matching(part, WEAK_ACID))
    if is_neutral and (acids or weak_acids) and not any(map(is_metal, kept.GetAtoms())):
        protons = max((acids or weak_acids) // counts[name], 1)
        kept = _protonated(kept, protons, BY_STRONG_ACID if acids else BY_WEAK_ACID, warn)
    elif is_neutral and charge_of_ions:
        warn(
            "It is written as a salt, but the part that was computed is neutral. If its ion is "
            "meant, write that with its charge."
        )
    return kept, list(parts)


def _ion_charge(part: Any) -> int:
    """Return a part's charge. Catalogues write a sodium salt as the acid beside a neutral [Na]."""
    is_alkali = part.GetNumAtoms() == 1 and part.GetAtomWithIdx(0).GetSymbol() in ALKALI
    return 1 if is_alkali else Chem.GetFormalCharge(part)


def _largest_system(part: Any) -> set[int]:
    return max(conjugated_systems(part), key=len, default=set())


def _ceiling(part: Any) -> float:
    """Return the highest rank that a part may have, whatever its size."""
    if not matching(part, "[#6]"):
        return INORGANIC
    size = len(_largest_system(part))
    for smarts, ceiling in SPECTATORS.items():
        if Chem.MolFromSmarts(smarts).GetNumAtoms() == size and matching(part, smarts):
            return ceiling
    return float("inf")


def _rank(part: Any) -> tuple[float, int, bool, int]:
    size = len(_largest_system(part))
    is_bare_metal = part.GetNumAtoms() == 1 and is_metal(part.GetAtomWithIdx(0))
    return min(size, _ceiling(part)), size, not is_bare_metal, part.GetNumHeavyAtoms()


def _absorbs(part: Any) -> bool:
    if matching(part, "[$(I~I),V,Cr,Mn,Fe,Co,Ni,Cu,Ru,Os,Ir,Pt]"):
        return True
    return len(_largest_system(part)) >= CHROMOPHORE and _ceiling(part) > COLOURLESS


def _check_metals(kept: Any, dropped: list[Any]) -> None:
    """Refuse to drop a metal that may be bound to the dye."""
    binding_anion = matching(kept, "[-;!$([O-][S,Cl,N+]);!$([#5]);!$(*->*)]") or matching(
        kept, "[#6X3;v3]"
    )
    is_cation = Chem.GetFormalCharge(kept) > 0
    has_halide = any(matching(part, "[F,Cl,Br,I]") for part in dropped)
    for part in dropped:
        for atom in filter(is_metal, part.GetAtoms()):
            symbol = atom.GetSymbol()
            if symbol in ALKALI or (atom.GetDegree() and Chem.GetFormalCharge(part) < 0):
                continue
            if symbol in ALKALINE_EARTH:
                doubtful = could_chelate(kept, "#7")
            elif atom.GetDegree() and matching(part, "[#6]"):
                doubtful = False  # a complex of its own
            elif is_cation and has_halide and not binding_anion:
                doubtful = False  # a double salt, as with zinc chloride
            else:
                is_atom = not atom.GetDegree() and not atom.GetFormalCharge()
                doubtful = is_atom or bool(binding_anion) or could_chelate(kept, "#7,#8,#16")
            if doubtful:
                raise InputError(
                    f"The {symbol} seems to belong to the dye, but how it is bound is not clear, "
                    "and only chelates can be built. Write its bonds, or the metal's cation with "
                    "the ligands' anions; or give a 3D structure."
                )


def _protonated(base: Any, protons: int, least_pka: float, warn: Callable[[str], None]) -> Any:
    """Return the cation of a salt that is written as base and acid, such as "dye.Cl"."""
    cation = base
    for _ in range(protons):
        if found := list(base_steps(cation, least_pka)):
            cation = max(found, key=lambda step: (step.pka, smiles_of(step.molecule))).molecule
    if cation is not base:
        warn(
            f"It was read as the salt of its acid, with the cation {smiles_of(cation)}. "
            "For the free base or another site of the proton, write that alone."
        )
    elif least_pka == BY_STRONG_ACID:
        warn("It has no basic nitrogen, so the acid left it unprotonated.")
    return cation
