"""What may follow the equals sign or the bracket of a keyword."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from ...engine.core.errors import InputError, suggestion
from ...formats.text import Line, Warn, quoted, real
from ...options.solvent_names import SolventName

#: A count that stands for "all there are".
ALL = 10**9


@dataclass(frozen=True)
class Optical:
    """A request for alpha (order 1), beta (2) or gamma (3)."""

    order: int
    process: str
    #: The setting that holds the wavelength; none for a static tensor or a scan.
    light: str = ""
    scan: bool = False


@dataclass(frozen=True)
class Word:
    """A keyword as it was typed."""

    line: Line
    text: str

    def says(self, message: str) -> str:
        return self.line.says(f"{self.text:.60}: {message}")

    def error(self, message: str) -> InputError:
        return InputError(self.says(message))


class Operand(ABC):
    """A kind of value."""

    #: What holds without the keyword.
    default: Any = None

    @abstractmethod
    def read(self, text: str, word: Word, warn: Warn) -> Any:
        """The value; or None, after a warning, if the keyword is to be left out."""


@dataclass(frozen=True)
class Number(Operand):
    """A number within closed limits."""

    low: float
    high: float
    default: float | None = None
    whole: bool = False
    #: Where MOS-F goes on after a value out of range: what it does, and the value that says so.
    instead: str = ""
    fallback: float | None = None

    def read(self, text: str, word: Word, warn: Warn) -> float | None:
        convert = word.line.integer if self.whole else word.line.real
        value = convert(text, f"The value of {word.text.partition('=')[0]}")
        if self.low <= value <= self.high:
            return value
        complaint = f"The value must be from {self.low:g} to {self.high:g}."
        if not self.instead:
            raise word.error(complaint)
        warn(word.says(f"{complaint} {self.instead}"))
        return self.fallback


class Step(Operand):
    """The step of a dispersion scan, in eV."""

    default = 0.2

    def read(self, text: str, word: Word, warn: Warn) -> float:
        step = word.line.real(text, "The step of a scan")
        if step <= 0:
            warn(word.says(f"The step must be positive. {self.default} eV is used."))
            return self.default
        if step < 0.001:
            raise word.error("That makes too many frequencies. Take at least 0.001 eV.")
        return step


@dataclass(frozen=True)
class Count(Operand):
    """How many states or orbitals to print. -1 means all."""

    #: What takes the place of a count that makes no sense.
    fallback: int | str
    default: int | None = None

    def read(self, text: str, word: Word, warn: Warn) -> int | str | None:
        count = word.line.integer(text, f"The value of {word.text.partition('=')[0]}, if not All,")
        if count == 0 and self.default is None:
            warn(word.says("A count of zero prints nothing."))
            return None
        if count < 1 and count != -1:
            warn(word.says(f"The count must be positive, or -1 for all. {self.fallback} is used."))
            return self.fallback
        return ALL if count == -1 else count


class Window(Operand):
    """The numbers of occupied and virtual orbitals in CI(m n)."""

    default = (10, 10)

    def read(self, text: str, word: Word, warn: Warn) -> tuple[int, ...]:
        if not text.endswith(")"):
            warn(word.says("The closing bracket is missing."))
        counts = _pair(text, word)
        if 0 in counts:
            raise word.error("That leaves no configuration. For no excited states, write NoCI.")
        if min(counts) < -1:
            warn(word.says("A count must be positive, or -1 for all. 10 is used in its place."))
        return tuple(count if count > 0 else ALL if count == -1 else 10 for count in counts)


class States(Operand):
    """The first and the last state in wms=CIDens(m n), as a range from 0."""

    def read(self, text: str, word: Word, warn: Warn) -> range:
        if not text.endswith(")"):
            raise word.error("The closing bracket is missing.")
        first, last = _pair(text, word)
        if not 0 < first <= last:
            raise word.error("The states count from 1, and the first cannot follow the last.")
        return range(first - 1, last)


class Size(Operand):
    """A number of bytes, such as 2048KB or 0.5G."""

    def read(self, text: str, word: Word, warn: Warn) -> float:
        number, prefix = re.findall(r"^(.*?)([KMG]?)B?$", text.upper())[0]
        size = real(number)
        if size is None or size <= 0:
            raise word.error("Give ECharge, or a positive size such as 500KB, 20M or 1.5GB.")
        return size * 1024.0 ** ["", "K", "M", "G"].index(prefix)


class Radius(Operand):
    """The radius of the cavity in Angstrom. Zero stands for one that cannot be used."""

    def read(self, text: str, word: Word, warn: Warn) -> float | None:
        if real(text) is None:
            rules = ["vdW", "vdW+0.5", "vdW_cube"]
            raise word.error(
                f"Give a radius in Angstrom, or one of {', '.join(rules)}.{suggestion(text, rules)}"
            )
        return Number(0.1, 1e6, instead=NO_SOLVENT, fallback=0.0).read(text, word, warn)


class Solvent(Operand):
    """A name from the table of solvents."""

    def read(self, text: str, word: Word, warn: Warn) -> str:
        name = text.strip("\"'")
        try:
            return SolventName().convert("Solvent", name)
        except InputError as error:
            hint = re.search(r" Did you mean .*\?", str(error))
            raise word.line.error(
                f"Unknown solvent {quoted(name)}.{hint[0] if hint else ''} PrintSolvent lists "
                "the names; for any other give DielectricConstant= and RefractiveIndex=."
            ) from None


NO_SOLVENT = "The molecule is computed without a solvent."


def _pair(text: str, word: Word) -> tuple[int, int]:
    fields = re.findall(r"[^\s,]+", text.removesuffix(")"))
    if len(fields) != 2:
        raise word.error("The brackets must hold two whole numbers.")
    first, second = (word.line.integer(field, f"Each entry of {word.text:.60}") for field in fields)
    return first, second
