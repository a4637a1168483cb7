"""The keywords of a QCSchema input: the options, and the list of wanted properties."""

from collections.abc import Mapping
from typing import Any

from ..engine.core.errors import InputError
from ..engine.core.validators import Schema
from ..options import Options
from ..options.properties import PROPERTIES, Wanted
from ..options.vocabulary import KINDS, MEANINGS


def read_keywords(method: str, driver: str, keywords: Mapping[str, Any]) -> tuple[Options, Wanted]:
    """Split the keywords into options and wanted properties."""
    given = dict(keywords)
    properties = given.pop("properties", None)
    options = Options.parse(given | {"method": method})
    if KINDS["method"].parse("method", given.get("method", method)) != options.method:
        raise InputError(
            f"The keyword method={given['method']!r} disagrees with model.method={method!r}. "
            "Remove the keyword."
        )
    if driver == "properties":
        return options, Wanted.parse(["excitations"] if properties is None else properties)
    if properties is not None:
        raise InputError(f'The keyword "properties" needs driver="properties", not "{driver}".')
    return options, Wanted()


def keywords_schema() -> Schema:
    """The JSON Schema of `keywords`."""
    defaults = Options().as_dict()
    properties = {
        name: {"description": MEANINGS[name]}
        | kind.schema()
        | ({"default": defaults[name]} if name in defaults else {})
        for name, kind in KINDS.items()
    }
    properties["properties"] = {
        "description": 'What driver="properties" computes. Frequencies and damping are in eV.',
        "default": ["excitations"],
    } | PROPERTIES.schema()
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Keywords of an ase-mosf QCSchema input",
        "type": "object",
        "properties": properties,
        "additionalProperties": False,
    }
