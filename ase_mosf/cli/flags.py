"""A command-line flag for each option."""

import argparse
import json
from typing import Any

from ..engine.core.errors import InputError
from ..engine.core.validators import Choice, Either, Flag, Kind, ListOf
from ..options import Options
from ..options.vocabulary import GROUPS, KINDS, MEANINGS


def add_option_flags(parser: argparse.ArgumentParser) -> None:
    """`active_space` becomes --active-space, and so on, in the groups of the manual."""
    defaults = Options().as_dict()
    for title, names in GROUPS.items():
        group = parser.add_argument_group(title)
        for name in names:
            kind = KINDS[name]
            default = f" Default: {defaults[name]}." if name in defaults else ""
            group.add_argument(
                "--" + name.replace("_", "-"),
                nargs="*" if _has(kind, Flag) else "+" if _has(kind, ListOf) else 1,
                metavar="VALUE",
                help=f"{MEANINGS[name]}{default} Takes {kind.describe()}.".replace("%", "%%"),
            )
    parser.epilog = "An option that takes a dictionary is written as JSON."


def given_options(args: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, as Python values."""
    return {
        name: _value(name, words) for name in KINDS if (words := getattr(args, name)) is not None
    }


def _has(kind: Kind, wanted: type[Kind]) -> bool:
    if isinstance(kind, Either):
        return any(_has(part, wanted) for part in kind.kinds)
    return isinstance(kind, wanted)


def _names(kind: Kind, text: str) -> bool:
    """Whether several words are one of the kind's names, as "nuclear charge" is."""
    if isinstance(kind, Either):
        return any(_names(part, text) for part in kind.kinds)
    return isinstance(kind, Choice) and text.lower() in kind.names


def _value(name: str, words: list[str]) -> Any:
    text = " ".join(words or ["true"]).strip()
    if text.startswith(("{", "[")):
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            raise InputError(f"--{name.replace('_', '-')} is not valid JSON: {error}.") from None
    kind = KINDS[name]
    items = [_scalar(word) for word in text.replace(",", " ").split()]
    if isinstance(kind, ListOf) or (
        _has(kind, ListOf) and len(items) > 1 and not _names(kind, text)
    ):
        return items
    return _scalar(text)


def _scalar(word: str) -> Any:
    for convert in (int, float):
        try:
            return convert(word)
        except ValueError:
            pass
    return {"true": True, "false": False}.get(word.lower(), word)
