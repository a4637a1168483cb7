"""Running the sections of a release's script, and recording what they give. See README.md."""

import contextlib
import inspect
import io
import json
import pickle
import re
import shlex
import shutil
import tempfile
import warnings
from importlib import import_module
from pathlib import Path

import numpy as np

import ase_mosf
from ase_mosf.cli import main

HERE = Path(__file__).resolve().parent
PACKAGES = [
    "ase_mosf",
    "ase_mosf.crystal",
    "ase_mosf.formats",
    "ase_mosf.qcschema",
    "ase_mosf.screening",
]


def functions_of(modules, prefix):
    """The functions whose names begin with the prefix, by the rest of their names."""
    found = {}
    for module in modules:
        for name, function in vars(module).items():
            if name.startswith(prefix):
                assert name.removeprefix(prefix) not in found, f"{name} is defined twice"
                found[name.removeprefix(prefix)] = function
    return found


def run(section):
    """Call a section in a new folder that holds the inputs. A later release may warn more."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(HERE / "inputs", folder, dirs_exist_ok=True)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ase_mosf.MOSFWarning)
            return plain(section())


def plain(value):
    """As JSON holds it, with ten digits but at most eight decimals."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        return plain([value.real, value.imag])
    if isinstance(value, float):
        return round(float(f"{value:.10g}"), 8) + 0.0
    return value


def shell(command):
    """The exit status, standard output and standard error of a command line of `mosf`."""
    program, *arguments = shlex.split(command)
    assert program == "mosf"
    output, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        try:
            status = main(arguments)
        except SystemExit as stop:
            status = stop.code
    return status, output.getvalue(), errors.getvalue()


def output_of(command):
    """The standard output of a command that must succeed."""
    status, output, errors = shell(command)
    assert status == 0, f"{command}: {errors}"
    return output


def flags_of(command):
    """The flags that a command's help lists."""
    return re.findall(r"^ +(?:-\w, )?(--[\w-]+)", output_of(f"mosf {command} --help"), re.M)


def words_in(schema):
    """The choices and the keys that an option's JSON Schema allows, at any depth."""
    keys = schema.get("properties", {})
    words = [*keys, *(schema.get("examples", []) if "pattern" in schema else [])]
    parts = [schema.get("items"), schema.get("additionalProperties"), *schema.get("anyOf", [])]
    for part in [*parts, *keys.values()]:
        if isinstance(part, dict):
            words += words_in(part)
    return sorted(set(words))


def parameter_sets(method, names):
    """Those that a method accepts."""
    accepted = []
    for name in names:
        with contextlib.suppress(ase_mosf.InputError):
            ase_mosf.MOSF(method=method, parameter_set=name)
            accepted.append(name)
    return accepted


def surface(objects):
    """The names that the imported release offers. `objects` has one of each public class."""
    exports = {name: import_module(name).__all__ for name in PACKAGES}
    members = [
        (name, getattr(import_module(package), name))
        for package, names in exports.items()
        for name in names
    ]
    attributes = {}
    for item in objects:
        kind = type(item)
        own = [base for base in kind.__mro__ if base.__module__.startswith("ase_mosf")]
        names = {name for base in own for name in vars(base)}
        names |= set(getattr(kind, "__dataclass_fields__", ()))
        if names := sorted(name for name in names if not name.startswith("_")):
            attributes[kind.__name__] = names
            members += [(name, getattr(kind, name, None)) for name in names]
    arguments = {}
    for name, member in members:
        if inspect.isfunction(member):
            for parameter in inspect.signature(member).parameters.values():
                if parameter.name != "self" and parameter.kind != parameter.VAR_KEYWORD:
                    arguments.setdefault(name, set()).add(parameter.name)
    keywords = json.loads(output_of("mosf qcschema --schema"))["properties"]
    options = {name: words_in(schema) for name, schema in keywords.items()}
    commands = re.findall(r"^    (\w+) ", output_of("mosf --help"), re.M)
    return {
        "exports": exports,
        "attributes": attributes,
        "arguments": {name: sorted(names) for name, names in arguments.items()},
        "options": options,
        "methods": {m: parameter_sets(m, options["parameter_set"]) for m in options["method"]},
        "flags": {command: flags_of(command) for command in ["", *commands]},
    }


def write_json(path, groups):
    """A dictionary of dictionaries, with a line for each inner key."""
    blocks = []
    for name, group in groups.items():
        lines = [
            f" {json.dumps(key)}: {json.dumps(value, separators=(',', ':'), allow_nan=False)}"
            for key, value in group.items()
        ]
        blocks.append(f"{json.dumps(name)}: {{\n" + ",\n".join(lines) + "\n}")
    path.write_text("{\n" + ",\n".join(blocks) + "\n}\n")


def record(folder, sections, reports, objects):
    """Store what the imported release gives, in a folder that must not exist yet."""
    if folder.exists():
        raise SystemExit(f"{folder} exists. What a release gave is never recorded again.")
    folder.mkdir()
    pickles = {name: pickle.dumps(item) for name, item in objects.items()}
    (folder / "objects.pickle").write_bytes(pickle.dumps(pickles))
    write_json(folder / "surface.json", surface(objects.values()))
    write_json(folder / "values.json", {name: run(section) for name, section in sections.items()})
    for name, report in reports.items():
        (folder / f"{name}.txt").write_text(run(report), encoding="utf-8")
    print(f"Recorded {ase_mosf.__file__} in {folder}")
