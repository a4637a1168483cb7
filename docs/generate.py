"""Rewrite what is derived from the code: tables in docs/, and the files in qcschema/."""

import json
import re
from pathlib import Path

from ase_mosf.engine.parameters.names import MEANINGS, SHORTHANDS
from ase_mosf.options import DOCS, KINDS, Options
from ase_mosf.qcschema import run_qcschema
from ase_mosf.qcschema.keywords import keywords_schema

ROOT = Path(__file__).resolve().parent.parent


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def options():
    defaults = {name: f"`{json.dumps(value)}`" for name, value in Options().as_dict().items()}
    return table(
        ["Option", "Default", "Meaning", "Values"],
        [
            [f"`{name}`", defaults.get(name, ""), DOCS[name], KINDS[name].describe()]
            for name in KINDS
        ],
    )


def atomic_parameters():
    def others(name):
        return ", ".join(f"`{other}`" for other, targets in SHORTHANDS.items() if name in targets)

    return table(
        ["Name", "Meaning", "Also set by"],
        [[f"`{name}`", meaning, others(name)] for name, meaning in MEANINGS.items()],
    )


def current():
    """What each generated file should hold. In docs/, a table follows `<!-- its_function -->`."""
    tables = {function.__name__: function for function in (options, atomic_parameters)}
    files = {
        path: re.sub(
            r"<!-- (\w+) -->\n(\|.*\n)*",
            lambda match: f"<!-- {match[1]} -->\n{tables[match[1]]()}\n",
            path.read_text(),
        )
        for path in ROOT.glob("docs/*.md")
    }
    files[ROOT / "qcschema/keywords.schema.json"] = as_json(keywords_schema())
    return files


def as_json(document):
    """Indented, but with each innermost list on one line."""
    text = json.dumps(document, indent=2)
    return (
        re.sub(r"\[\n\s+([^\[\]{}]*?)\n\s+\]", lambda m: f"[{' '.join(m[1].split())}]", text) + "\n"
    )


if __name__ == "__main__":
    for path, text in current().items():
        path.write_text(text)
    for path in ROOT.glob("qcschema/examples/*.input.json"):
        result = run_qcschema(json.loads(path.read_text())).serialize("json")
        rounded = json.loads(result, parse_float=lambda digits: round(float(digits), 7) + 0.0)
        path.with_name(path.name.replace("input", "result")).write_text(as_json(rounded))
