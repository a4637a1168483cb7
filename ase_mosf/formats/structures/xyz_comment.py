"""What the comment line of an XYZ frame states: charge, multiplicity, name, solvent and unit."""

import re
from collections.abc import Iterator

from ...units import BOHR
from ..text import Line, Warn, quoted, real
from .stated import SYNONYMS, as_digits, state_value

#: In Angstrom.
UNITS = (
    dict.fromkeys(("bohr", "bohrs", "au", "a.u", "a.u.", "a0", "atomic"), BOHR)
    | dict.fromkeys(("angstrom", "angstroms", "angstroem", "ångström", "angs", "ang"), 1.0)
    | {"a": 1.0, "å": 1.0, "nm": 10.0, "pm": 0.01}
)
_UNIT_KEYS = ("units", "unit", "length_unit", "length_units")
#: xtb's key for the number of unpaired electrons.
_UNPAIRED = "uhf"
#: All keys that are read here, but for the name.
KEYS = (*SYNONYMS["charge"], *SYNONYMS["multiplicity"], _UNPAIRED, *_UNIT_KEYS, "solvent")

_NAME = re.compile(r"""\bname\s*=\s*(?:"((?:\\.|[^"\\])*)"|'([^']*)'(?![^\s,;])|(\S+))""", re.I)
_COLUMNS = re.compile(r"\bproperties\s*=\s*\S+", re.I)
#: A value ends at a space, or at a comma unless that is within a name such as 1,4-dioxane.
_SOLVENT = re.compile(
    r"""(?<![\w-])solvent\s*[=:]\s*(?:"([^"]*)"|'([^']*)'|(?!\w+=)((?:[^\s,;]|,(?=[\dN]+[,-]))+))""",
    re.I,
)
_PAIR = re.compile(r"([+-]?[0-9])(?:[\s,;]+)([1-9])[,;]*(?:\s+([^\W\d].*))?")
_IN_BOHR = re.compile(
    r"(?:^|[(\[]|\b(?:in|units?)\s)\s*bohrs?\s*(?:$|[)\],;.]|units|\w+\s*=)"
    r"|\b(?:coordinates|coords|geometry|positions)\s+[(\[]?(?:in\s+)?(?:bohr|a\.?u\b|atomic units)",
    re.I,
)


def name(comment: Line) -> str:
    """The value of `name=`, or else the whole comment unless it is extended XYZ."""
    text = comment.text.strip()
    if stated := _NAME.search(text):
        return (stated[1] or "").replace('\\"', '"') or stated[2] or stated[3] or ""
    return "" if "properties=" in text.lower() else text


def solvent(comment: Line) -> str | None:
    if not (stated := _SOLVENT.search(_statements(comment))):
        return None
    if (word := stated[3]) is None:
        return stated[1] or stated[2]
    return word if "(" in word else word.rstrip(").")


def explicit_keys(comment: Line) -> set[str]:
    """Which of `charge=` and `multiplicity=` the comment has in just that form."""
    text = _statements(comment)
    return {key for key in SYNONYMS if re.search(rf"(?<![\w-]){key}\s*[=:]", text, re.I)}


def state(comment: Line, protons: int, warn: Warn, doubt: Warn) -> dict[str, int]:
    """The charge and the multiplicity, as far as they are stated."""
    found: dict[str, int] = {}
    for key, value in _state_values(comment, doubt):
        if found.setdefault(key, value) != value:
            raise comment.error(f"The {key} is given as {found[key]} and as {value}. Keep one.")
    found = found or _bare_pair(comment, protons, warn)
    for spin in _values(comment, ("spin",)):
        if "multiplicity" not in found and (real(spin) or 0) > 1:
            warn(
                comment.says(
                    f"spin={spin} is not used, since programs mean S, 2S or 2S + 1 by it. Write "
                    "multiplicity=."
                )
            )
    return found


def unit(head: Line, comment: Line, warn: Warn) -> float:
    """The unit of the coordinates, in Angstrom."""
    words = [*head.fields[1:], *_values(comment, _UNIT_KEYS)]
    if _IN_BOHR.search(_statements(comment)):
        words.append("bohr")
    for word in words:
        if word.lower().rstrip(".") not in UNITS:
            warn(comment.says(f"The unit {quoted(word)} is no length known here, and not used."))
    sizes = {UNITS[key] for word in words if (key := word.lower().rstrip(".")) in UNITS}
    if len(sizes) > 1:
        raise comment.error(f"The unit is given as {' and as '.join(words)}. Keep one.")
    return sizes.pop() if sizes else 1.0


def _statements(comment: Line) -> str:
    """The comment without the name, a list of columns, or the unit of an energy."""
    # A name may be an earlier file's whole comment, as in name=units=bohr.
    text = _NAME.sub(lambda match: match[0] if match[3] else " ", comment.plain)
    text = re.sub(r"(?i)\bname=[^\s,;]+", " ", text)
    return re.sub(r"(?i)\benergy\s+units?\b", " ", _COLUMNS.sub(" ", text))


def _values(comment: Line, keys: tuple[str, ...]) -> list[str]:
    """What follows any of the keys after = or a colon."""
    pattern = rf"(?<![\w-])(?:{'|'.join(keys)})\s*[=:]\s*[\"']?([^\s,;\"')\]]+)"
    return re.findall(pattern, _statements(comment), re.I)


def _state_values(comment: Line, doubt: Warn) -> Iterator[tuple[str, int]]:
    for key, names in SYNONYMS.items():
        # In "charge -1", only the number tells the statement from prose.
        spaced = rf"(?<![\w-])(?:{'|'.join(names)})\s+([+-]?[0-9][+-]?)(?![^\s,;)])"
        for text in _values(comment, names) + re.findall(spaced, _statements(comment), re.I):
            if real(as_digits(key, text)) is None:
                doubt(comment.says(f"The {key} {quoted(text)} is no number, and not used."))
            else:
                yield key, state_value(comment, key, text)
    for text in _values(comment, (_UNPAIRED,)):
        if text.isdecimal():  # or else it is the method, as in "UHF: -75.98"
            yield "multiplicity", comment.integer(text, "uhf") + 1


def _bare_pair(comment: Line, protons: int, warn: Warn) -> dict[str, int]:
    """Two numbers such as 0 1, as Psi4 writes them, if they fit the number of electrons."""
    if not (pair := _PAIR.fullmatch(comment.plain)):
        return {}
    charge, multiplicity = int(pair[1]), int(pair[2])
    fits = (protons - charge + multiplicity) % 2 == 1
    # The numbers in "1,2 dichloroethane" would make it a radical cation.
    locants = pair[3] and pair[1] in "123456789" and (multiplicity > 1 or not fits)
    if fits and not locants:
        return {"charge": charge, "multiplicity": multiplicity}
    if fits or not locants:
        reason = "may be part of the name" if fits else "do not fit the number of electrons"
        warn(
            comment.says(
                f"{charge} and {multiplicity} are not taken for the charge and the multiplicity, "
                f"since they {reason}. To state those, write charge= and multiplicity=."
            )
        )
    return {}
