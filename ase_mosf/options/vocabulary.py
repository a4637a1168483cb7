"""All options as one flat, checked set."""

import copy
import textwrap
from collections.abc import Mapping
from dataclasses import fields
from functools import cached_property
from inspect import get_annotations
from typing import Any

from ..engine.core.errors import InputError, suggestion
from ..engine.core.settings import OptionGroup
from ..engine.core.validators import Kind
from ..engine.hamiltonians.base import Method
from ..engine.hamiltonians.methods import METHODS
from .compatibility import check_together
from .groups import AllGroups


class Options(AllGroups):
    """Options that have been checked, each alone and all together."""

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "Options":
        """Check the user's keywords. None selects the default."""
        values = {}
        for name, value in given.items():
            if name not in KINDS:
                advice = suggestion(str(name), KINDS) or f" The options are {', '.join(KINDS)}."
                raise InputError(f"Unknown option {name!r}.{advice}")
            if value is not None and value is not getattr(cls, name):  # a default needs no check
                values[name] = KINDS[name].parse(name, value)
        options = cls(**values)
        check_together(options, options.chosen_method)
        return options

    def as_dict(self) -> dict[str, Any]:
        """Every option that has a value, defaults included."""
        return {
            name: copy.deepcopy(value) if isinstance(value, list | dict) else value
            for name in KINDS
            if (value := getattr(self, name)) is not None
        }

    def in_force(self) -> dict[str, Any]:
        """The options of a stored run, which names its models whatever the defaults become."""
        return self.as_dict() | self.chosen()

    def chosen(self) -> dict[str, str]:
        """What "auto" stands for."""
        model = {"solvent_model": self.chosen_model} if self.solvent else {}
        return {"theory": self.chosen_theory} | model

    def is_given(self, name: str) -> bool:
        """Whether an option differs from its default. The method's own theory is no request."""
        if name == "theory":
            return self.chosen_theory != self.chosen_method.theory
        return super().is_given(name)

    @property
    def chosen_theory(self) -> str:
        return self.chosen_method.theory if self.theory == "auto" else self.theory

    @cached_property
    def chosen_method(self) -> Method:
        """The method with its parameter set, as these options set it up."""
        sets = METHODS[self.method]
        if self.parameter_set is not None and self.parameter_set not in sets:
            raise InputError(
                f"{self.method} has no parameter_set {self.parameter_set!r}; it has "
                f"{' and '.join(map(repr, sets))}."
            )
        method = sets[self.parameter_set or next(iter(sets))].with_settings(self)
        return method.for_triplets() if self.spin == "triplet" else method

    @property
    def chosen_model(self) -> str:
        """The solvent's model, with "auto" resolved."""
        if self.solvent_model != "auto":
            return self.solvent_model
        return "A" if self.cavity_radius else self.chosen_method.solvent_model

    @property
    def cavity(self) -> float | str:
        """The radius of a sphere, or the rule for it."""
        return self.cavity_radius or self.chosen_method.cavity_radius

    def __getstate__(self) -> dict[str, Any]:
        # Plain values only, so that a pickle names none of the engine's classes.
        return self.given()


KINDS: dict[str, Kind] = {option.name: option.metadata["kind"] for option in fields(Options)}
MEANINGS: dict[str, str] = {option.name: option.metadata["meaning"] for option in fields(Options)}
#: The names of the options under the title of each group, the everyday ones first.
GROUPS: dict[str, list[str]] = {
    group.title: [name for name in get_annotations(group) if name in KINDS]
    for group in reversed(AllGroups.__bases__)
    if issubclass(group, OptionGroup)
}


def describe_options() -> str:
    """Every option with its default, its meaning and its values, as text for a docstring."""
    lines = []
    for title, names in GROUPS.items():
        lines += ["", f"**{title}**", ""]
        for name in names:
            lines.append(f"`{name}={getattr(Options, name)!r}`")
            text = f"{MEANINGS[name]} Takes {KINDS[name].describe()}."
            wrapped = textwrap.wrap(text, 88, break_on_hyphens=False)
            lines += [f"    {line}" for line in wrapped]
    return "\n".join(lines)
