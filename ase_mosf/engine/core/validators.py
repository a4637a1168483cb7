"""Kinds of option value. Each checks a value, makes it plain JSON, and describes itself."""

import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .errors import InputError, suggestion

Schema = dict[str, Any]


class Kind(ABC):
    """A set of acceptable values."""

    @abstractmethod
    def takes(self, value: Any) -> bool:
        """Whether the value has the right type, whatever its content."""

    @abstractmethod
    def convert(self, name: str, value: Any) -> Any:
        """The canonical form of a value of the right type."""

    @abstractmethod
    def describe(self) -> str:
        """What is acceptable, in words that follow "must be"."""

    @abstractmethod
    def schema(self) -> Schema:
        """What is acceptable, as a JSON Schema."""

    def parse(self, name: str, value: Any) -> Any:
        """The canonical form of any value, or an error that names it."""
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if not self.takes(value):
            raise self.refusal(name, value)
        return self.convert(name, value)

    def refusal(self, name: str, value: Any, advice: str = "") -> InputError:
        return InputError(f"{name} must be {self.describe()}, not {value!r:.80}.{advice}")


@dataclass(frozen=True)
class Number(Kind):
    """A finite number within closed limits."""

    low: float = -math.inf
    high: float = math.inf
    whole: bool = False

    def takes(self, value: Any) -> bool:
        return isinstance(value, numbers.Real) and not isinstance(value, bool)

    def convert(self, name: str, value: Any) -> float:
        if not (self.low <= value <= self.high and abs(value) < 1e15) or (self.whole and value % 1):
            raise self.refusal(name, value)
        return int(value) if self.whole else float(value)

    def describe(self) -> str:
        noun = "a whole number" if self.whole else "a number"
        if self.high < math.inf:
            return f"{noun} from {self.low:g} to {self.high:g}"
        return f"{noun} of at least {self.low:g}" if self.low > -math.inf else noun

    def schema(self) -> Schema:
        limits = {"minimum": self.low, "maximum": self.high}
        return {"type": "integer" if self.whole else "number"} | {
            key: limit for key, limit in limits.items() if math.isfinite(limit)
        }


class Flag(Kind):
    """True or false."""

    def takes(self, value: Any) -> bool:
        return isinstance(value, bool)

    def convert(self, name: str, value: Any) -> bool:
        return bool(value)

    def describe(self) -> str:
        return "true or false"

    def schema(self) -> Schema:
        return {"type": "boolean"}


class Text(Kind):
    """Any string."""

    def takes(self, value: Any) -> bool:
        return isinstance(value, str)

    def convert(self, name: str, value: Any) -> str:
        return str(value)

    def describe(self) -> str:
        return "a string"

    def schema(self) -> Schema:
        return {"type": "string"}


class Choice(Kind):
    """One of some names, in any letter case."""

    def __init__(self, names: Iterable[str], noun: str = "") -> None:
        self.names = {name.lower(): name for name in names}
        self._noun = noun

    def takes(self, value: Any) -> bool:
        return isinstance(value, str)

    def convert(self, name: str, value: Any) -> str:
        if (key := value.strip().lower()) not in self.names:
            raise self.refusal(name, value, suggestion(value, self.names.values()))
        return self.names[key]

    def describe(self) -> str:
        names = ", ".join(f'"{name}"' for name in self.names.values())
        return self._noun or (f"one of {names}" if len(self.names) > 1 else names)

    def schema(self) -> Schema:
        # JSON Schema has no flag for ignoring case, so the pattern spells it out.
        def any_case(character: str) -> str:
            if character.isalpha():
                return f"[{character}{character.upper()}]"
            return f"[{character}]" if character in ".+*" else character

        pattern = "|".join("".join(map(any_case, name)) for name in self.names)
        return {"type": "string", "pattern": f"^({pattern})$", "examples": [*self.names.values()]}


@dataclass(frozen=True)
class ListOf(Kind):
    """A list that is not empty, and perhaps of a fixed length."""

    item: Kind
    length: int | None = None

    def takes(self, value: Any) -> bool:
        return isinstance(value, Sequence) and not isinstance(value, str | bytes)

    def convert(self, name: str, value: Any) -> list[Any]:
        if len(value) != (self.length or max(len(value), 1)):
            raise self.refusal(name, value)
        return [self.item.parse(f"{name}[{index}]", item) for index, item in enumerate(value)]

    def describe(self) -> str:
        return f"a list of {self.length or 'one or more'}, each {self.item.describe()}"

    def schema(self) -> Schema:
        schema = {"type": "array", "items": self.item.schema(), "minItems": self.length or 1}
        return schema | ({"maxItems": self.length} if self.length else {})


@dataclass(frozen=True)
class Record(Kind):
    """A dictionary with known keys."""

    fields: Mapping[str, Kind]
    required: tuple[str, ...] = ()

    def takes(self, value: Any) -> bool:
        return isinstance(value, Mapping)

    def convert(self, name: str, value: Any) -> dict[str, Any]:
        keys = Choice(self.fields)
        record = {}
        for given, item in value.items():
            key = keys.parse(f"A key of {name}", given)
            if key in record:
                raise InputError(f"{name} gives {key} twice.")
            record[key] = self.fields[key].parse(f"{name}[{key!r}]", item)
        if missing := [key for key in self.required if key not in record]:
            raise InputError(f"{name} lacks {' and '.join(map(repr, missing))}.")
        return record

    def describe(self) -> str:
        shown = [f'"{key}": ...' for key in self.fields]
        return "{" + ", ".join(shown if len(shown) < 6 else [*shown[:2], "..."]) + "}"

    def schema(self) -> Schema:
        return {
            "type": "object",
            "properties": {key: kind.schema() for key, kind in self.fields.items()},
            "additionalProperties": False,
        } | ({"required": list(self.required)} if self.required else {})


@dataclass(frozen=True)
class Table(Kind):
    """A dictionary whose keys a function checks and turns into strings."""

    key: Callable[[str, Any], str]
    item: Kind
    noun: str

    def takes(self, value: Any) -> bool:
        return isinstance(value, Mapping)

    def convert(self, name: str, value: Any) -> dict[str, Any]:
        table = {
            self.key(f"A key of {name}", key): self.item.parse(f"{name}[{key!r}]", item)
            for key, item in value.items()
        }
        if len(table) < len(value):
            raise InputError(f"{name} has two keys that mean the same: {list(value)}.")
        return table

    def describe(self) -> str:
        return f"a dictionary by {self.noun} of {self.item.describe()}"

    def schema(self) -> Schema:
        return {"type": "object", "additionalProperties": self.item.schema()}


class Either(Kind):
    """The first of several kinds that takes the value's type."""

    def __init__(self, *kinds: Kind) -> None:
        self.kinds = kinds

    def takes(self, value: Any) -> bool:
        return any(kind.takes(value) for kind in self.kinds)

    def convert(self, name: str, value: Any) -> Any:
        return next(kind for kind in self.kinds if kind.takes(value)).convert(name, value)

    def describe(self) -> str:
        return "; or ".join(kind.describe() for kind in self.kinds)

    def schema(self) -> Schema:
        return {"anyOf": [kind.schema() for kind in self.kinds]}


COUNT = Number(1, whole=True)
INDEX = Number(0, whole=True)
VECTOR = ListOf(Number(), 3)
CHARGES = Record(
    {"charges": ListOf(Number()), "positions": ListOf(VECTOR)}, ("charges", "positions")
)
