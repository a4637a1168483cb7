"""Groups of settings. Each setting is declared once, with its default, values and meaning."""

from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

from .validators import Kind


def setting(default: Any, kind: Kind, meaning: str) -> Any:
    """A field of a group. Its keyword, flag, schema and line in the manual follow from this."""
    return field(default=default, metadata={"kind": kind, "meaning": meaning})


@dataclass(frozen=True)
class OptionGroup:
    """Checked values, each plain JSON in its canonical spelling. None means "not given"."""

    #: The heading of the group in the manual and in `--help`.
    title: ClassVar[str]

    @classmethod
    def names(cls) -> list[str]:
        return [declared.name for declared in fields(cls)]

    @classmethod
    def taken_from(cls, options: "OptionGroup") -> Self:
        """Return this group's part of a larger set of settings."""
        return cls(**{name: getattr(options, name) for name in cls.names()})

    def is_given(self, name: str) -> bool:
        """Whether a setting differs from its default."""
        return bool(getattr(self, name) != getattr(type(self), name))

    def given(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        return {name: getattr(self, name) for name in self.names() if self.is_given(name)}
