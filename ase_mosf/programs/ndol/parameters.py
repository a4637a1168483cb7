"""Lines of atomic parameters: the atomic number and PAR(1) to PAR(8), in the format I3,8F9.0."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from ...engine.core.elements import SYMBOLS
from ...engine.hamiltonians.zdo.method import ZdoMethod
from ...engine.parameters.names import allowed_range
from ...formats.text import Line, Warn
from .records import cells

FILE_NAME = "atomic_parameters.opt"
#: Our names for PAR(1) to PAR(7). PAR(8) belongs to the INDOL modes.
NAMES = "Zs", "Zp", "Is", "Ip", "As", "Ap", "Bsp"


class Changes(NamedTuple):
    line: Line
    values: dict[str, float]


def read_parameters(
    lines: Sequence[Line], present: Collection[int], method: ZdoMethod, warn: Warn
) -> dict[int, Changes]:
    """Read parameters by atomic number. A zero or an empty field keeps the tabulated value."""
    found: dict[int, Changes] = {}
    for line in lines:
        if len(line.plain.split()) > 1 or ";" in line.plain:
            line.refuse_decimal_commas()
        first, *fields = cells(line, [3] + [9] * 8)
        number = line.integer(first, "The atomic number")
        if not 0 < number < len(SYMBOLS):
            raise line.error(f"There is no element with the atomic number {number}.")
        symbol = SYMBOLS[number]
        if number in found:
            raise line.error(f"{symbol} has its parameters in line {found[number].line.number}.")
        found[number] = Changes(line, {})
        if number not in present:
            warn(line.says(f"These parameters are not used: the molecule has no {symbol}."))
        for k, field in enumerate(fields):
            if not (value := line.real(field or "0", f"PAR({k + 1})")):
                continue
            if k == len(NAMES) or NAMES[k] not in method.usable(number):
                warn(line.says(f"PAR({k + 1}) has no effect on {symbol} in {method.name}."))
                continue
            low, high = allowed_range(name := NAMES[k])
            if not low <= value <= high:
                raise line.error(f"PAR({k + 1}) must be from {low:g} to {high:g}, not {value:g}.")
            found[number].values[name] = abs(value) if name == "Bsp" else value
    return {number: found[number] for number in found if number in present}
