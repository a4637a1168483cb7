"""Options files of numbers: a line with IOPT(1) to IOPT(25), and the lines that it calls for."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ...formats.text import Line, Warn
from .keywords import FRACTION, THRESHOLD, Operand
from .records import integers
from .settings import GAMMAS, GROUPS, TABLES, DeckSettings

_PURE = {4: "1SS", 5: "1CC", 6: "2SS", 7: "2CC"}
#: Of two digits, the first chooses the attraction by other cores and the second the atom's own U.
MODES = (
    {1: "CNDO/1", 2: "CNDO/2", 3: "CNDO/S"}
    | {code: f"CNDOL/{name}" for code, name in _PURE.items()}
    | {
        10 * first + second: f"CNDOL/{_PURE[second][:2]}{_PURE[first][2]}"
        for first in _PURE
        for second in _PURE
        if first != second
    }
)
_ON = {1: True}


class Option(NamedTuple):
    """One IOPT: its setting, and the value for each code. Zero always leaves the default."""

    setting: str
    values: Mapping[int, Any]


#: By the index of IOPT.
CODES = {
    4: Option("elements", {count: count for count in range(1, 100)}),
    5: Option("gamma", {code: code for code in range(1, len(GAMMAS))}),
    6: Option("spins", {1: ("singlet",), 2: ("triplet",), 3: ("triplet",)}),
    8: Option("transitions", {count: count for count in range(1, 1000)}),
    9: Option("max_pairing", _ON),
    11: Option("exponents", {1: "burns", 2: "clementi", 3: "slater"}),
    12: Option("modified_resonance", _ON),
    13: Option("max_iterations", {count: count for count in range(1, 1000)}),
    14: Option("damping", {code: code for code in range(-99, 5)}),
    15: Option("threshold", _ON),
    19: Option("guess", {code: code for code in range(1, 1000)}),
    20: Option("check_only", _ON),
    23: Option("gamma_file", _ON),
    24: Option("group", dict(enumerate(GROUPS, 1))),
}
REFUSED = {
    16: "one-centre terms of the INDO and INDOL modes",
    18: "a .ptn file for potential surfaces",
    22: "MMH files",
}
OBSOLETE = {
    10: "the report lists every core repulsion",
    21: "the extension of the geometry file tells its format",
    25: "the report always lists the dispersion energy",
}


def read_numeric(lines: list[Line], warn: Warn) -> DeckSettings:
    settings, (line, *rest) = DeckSettings(lines=lines), lines
    codes = integers(line, "The options")
    if (full := re.search(r"[^,]{3},(?=.*[1-9])", line.text)) and full[0].strip(", "):
        warn(
            line.says(
                f"The comma after {full[0][:3].strip()} only ends that field here. NDOL may take "
                "a comma after three characters for a further, empty field."
            )
        )
    words = {index: f"IOPT({index}) = {code}" for index, code in enumerate(codes, 1)}
    chosen = {index: code for index, code in enumerate(codes, 1) if code}
    meanings = {index: dict(_meaning(index, code, line)) for index, code in chosen.items()}

    settings.parameter_lines, rest = rest[: chosen.get(4, 0)], rest[chosen.get(4, 0) :]
    extra = iter(rest)
    if abs(chosen.get(14, 0)) in (2, 4):
        _value(next(extra, None), FRACTION, "the damping factor", words[14], line)
    if 15 in chosen:
        threshold = _value(next(extra, None), THRESHOLD, "the threshold", words[15], line)
        meanings[15]["threshold"] = threshold
    if left := next(extra, None):
        raise left.error(f"No option in line {line.number} calls for this line.")

    for index, meaning in meanings.items():
        for name, value in meaning.items():
            settings.give(name, value, words[index], line)
        if index in OBSOLETE:
            warn(line.says(f"{words[index]} has no effect: {OBSOLETE[index]}."))
    return settings


def _meaning(index: int, code: int, line: Line) -> Iterator[tuple[str, Any]]:
    """The settings that a code other than zero stands for."""
    word, size = f"IOPT({index}) = {code}", abs(code)
    if index in REFUSED:
        raise line.error(f"{word} is not supported: it asks for {REFUSED[index]}.")
    if index == 1 and 8 <= size <= 14:
        family = "INDOL" if size > 10 else "INDO"
        raise line.error(f"{word} is not supported: it is an {family} mode.")
    if index == 1 and size in MODES:
        yield from (("method", MODES[size]), ("excited", code > 0))
    elif index == 2:
        rule = {"configurations": "bound"} if code == 1 else {"per_orbital": code}
        yield "active_space", rule if code > 0 else "all"
    elif index == 3 and size < 200 and size != 100:
        yield from (("populations", size % 100), ("maps", code < 0), ("densities", size > 100))
    elif index == 7:
        yield "charge", code
    elif index == 17 and set(str(code)) <= set("0123456"):
        yield from ((TABLES[int(digit) - 1], True) for digit in str(code).replace("0", ""))
    elif index in CODES and code in CODES[index].values:
        yield CODES[index].setting, CODES[index].values[code]
    elif index not in OBSOLETE:
        raise line.error(f"{word} has no meaning.")


def _value(line: Line | None, operand: Operand, what: str, word: str, first: Line) -> float:
    if line is None:
        raise first.error(f"{word} calls for a further line with {what}.")
    line.refuse_decimal_commas()
    if len(line.fields) != 1:
        raise line.error(f"{word} calls for {what} alone on this line.")
    return operand.read(line, line.fields[0], f"{what} of {word}")
