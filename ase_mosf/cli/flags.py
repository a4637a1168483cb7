"""A command-line flag for each option."""

import argparse
import json
from typing import Any

from ..engine.core.errors import InputError
from ..engine.core.validators import Choice, Either, Flag, Kind, ListOf
from ..options import Options
from ..options.vocabulary import GROUPS, KINDS, MEANINGS


def add_option_flags(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each option, such as --active-space, grouped as in the manual."""
    defaults = Options().as_dict()
    for title, names in GROUPS.items():
        group = parser.add_argument_group(title)
        for name in names:
            kind = KINDS[name]
            default = f" Default: {defaults[name]}." if name in defaults else ""
            group.add_argument(
                "--" + name.replace("_", "-"),
                nargs="*" if _accepts(kind, Flag) else "+" if _accepts(kind, ListOf) else 1,
                metavar="VALUE",
                help=f"{MEANINGS[name]}{default} Takes {kind.describe()}.".replace("%", "%%"),
            )
    parser.epilog = "An option that takes a dictionary is written as JSON."


def given_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the options that were given as flags, as Python values."""
    return {
        name: _value(name, words) for name in KINDS if (words := getattr(args, name)) is not None
    }


def parse_json(name: str, text: str) -> Any:
    """Parse the value of the flag `name` as JSON."""
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"--{name.replace('_', '-')} is not valid JSON: {error}.") from None


def _accepts(kind: Kind, wanted: type[Kind]) -> bool:
    if isinstance(kind, Either):
        return any(_accepts(part, wanted) for part in kind.kinds)
    return isinstance(kind, wanted)


def _is_choice(kind: Kind, text: str) -> bool:
    """Return whether the words together are one named value, such as "nuclear charge"."""
    if isinstance(kind, Either):
        return any(_is_choice(part, text) for part in kind.kinds)
    return isinstance(kind, Choice) and text.lower() in kind.names


def _value(name: str, words: list[str]) -> Any:
    text = " ".join(words or ["true"]).strip()
    if text.startswith(("{", "[")):
        return parse_json(name, text)
    kind = KINDS[name]
    items = [_scalar(word) for word in text.replace(",", " ").split()]
    if isinstance(kind, ListOf) or (
        _accepts(kind, ListOf) and len(items) > 1 and not _is_choice(kind, text)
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
