"""Rewrite what is derived from the code: tables in docs/, and the files in qcschema/."""

import json
import re
from collections import defaultdict
from pathlib import Path

from ase_mosf.engine.parameters import about
from ase_mosf.engine.parameters.names import MEANINGS, SHORTHANDS
from ase_mosf.job.citations import MODELS, PROGRAMS
from ase_mosf.options import Options
from ase_mosf.options.solvents import table as all_solvents
from ase_mosf.options.vocabulary import GROUPS as OPTION_GROUPS
from ase_mosf.options.vocabulary import KINDS
from ase_mosf.options.vocabulary import MEANINGS as OPTION_MEANINGS
from ase_mosf.programs.mosf.keywords import GROUPS, OBSOLETE
from ase_mosf.programs.mosf.operands import Operand
from ase_mosf.qcschema import run_qcschema
from ase_mosf.qcschema.keywords import keywords_schema

ROOT = Path(__file__).resolve().parent.parent


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def options():
    defaults = {name: f"`{json.dumps(value)}`" for name, value in Options().as_dict().items()}
    rows = []
    for title, names in OPTION_GROUPS.items():
        rows.append([f"**{title}**", "", "", ""])
        rows += [
            [f"`{name}`", defaults.get(name, ""), OPTION_MEANINGS[name], KINDS[name].describe()]
            for name in names
        ]
    return table(["Option", "Default", "Meaning", "Values"], rows)


def atomic_parameters():
    def others(name):
        return code(other for other, targets in SHORTHANDS.items() if name in targets)

    return table(
        ["Name", "Meaning", "Also set by"],
        [[f"`{name}`", meaning, others(name)] for name, meaning in MEANINGS.items()],
    )


def solvents():
    return table(
        ["Solvent", "ε", "n", "Other names"],
        [
            [name, f"{row['epsilon']:g}", f"{row['refractive_index']:g}", "; ".join(row["aliases"])]
            for name, row in sorted(all_solvents().items(), key=lambda item: item[0].lower())
        ],
    )


def model_papers():
    programs = [[f"The parameter set `{name}`", source] for name, source in PROGRAMS.items()]
    models = [[name[0].upper() + name[1:], "; ".join(papers)] for name, *papers in MODELS.values()]
    return table(["For", "Cite"], programs + models)


def parameter_files():
    names = (path.stem for path in (ROOT / "ase_mosf/engine/parameters").glob("*.toml"))
    return sorted(map(about, names), key=lambda file: file.title.lower())


def parameter_papers():
    def paper(reference):
        doi = f", doi:{reference.doi}" if reference.doi else ""
        return reference.citation + doi + (f" ({reference.purpose})" if reference.purpose else "")

    rows = [[file.title, "<br>".join(map(paper, file.references))] for file in parameter_files()]
    return table(["For", "Cite"], rows)


def terms():
    """Of the data sets that were fitted, and of the programs and tables that gave values."""
    users = defaultdict(list)
    for file in parameter_files():
        if fitted := [reference for reference in file.references if reference.licence]:
            for reference in fitted:
                users[reference.licence, reference.citation].append(file.title)
        else:
            users[file.licence or "None recorded", file.origin].append(file.title)
    rows = [[*key, "; ".join(titles)] for key, titles in sorted(users.items())]
    return table(["Terms", "Source", "Used for"], rows)


def code(words):
    return ", ".join(f"`{word}`" for word in words)


def deck_keywords():
    def default(keyword):
        if keyword.default is None:
            return ""
        if not isinstance(keyword.value, Operand):
            return "yes"
        values = keyword.default if isinstance(keyword.default, tuple) else [keyword.default]
        return " ".join(f"{value:.10g}" for value in values)

    rows = []
    for group, keywords in GROUPS.items():
        rows.append([f"**{group}**", "", "", ""])
        rows += [
            [code(k.spellings), k.meaning, default(k), "; ".join(need.words for need in k.needs)]
            for k in keywords
        ]
    return table(["Keyword", "Meaning", "Default", "Needs"], rows)


def obsolete_keywords():
    rows = [[code(words.split(", ")), advice] for words, advice in OBSOLETE.items()]
    return table(["Keyword", "What to do"], rows)


def current():
    """What each generated file should hold. In docs/, a table follows `<!-- its_function -->`."""
    functions = options, atomic_parameters, solvents, deck_keywords, obsolete_keywords
    functions += model_papers, parameter_papers, terms
    tables = {function.__name__: function for function in functions}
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
