"""A program written against a release gives the same results in every later one. See README.md."""

import ast
import json
import re
from decimal import Decimal

import numpy as np
import pytest

import uses_0_1
import uses_0_2
from recording import HERE, PACKAGES, run

SCRIPTS = [uses_0_1, uses_0_2]

#: A number may differ by ABSOLUTE, plus RELATIVE times the largest number of its array.
ABSOLUTE, RELATIVE = 1e-6, 1e-7
RELATIVE_IF_SENSITIVE = 3e-6
NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)")
#: Release 0.2 gives a tensor's heading once, and noise as zero. The numbers and units stay.
REWORDED = {
    "run_tensors": {r"^\w+\(.* eV\):(?=.*\[1e-)": "  in esu:"},
    "run_crystal": {r"^\w+\(.* eV\):(?=.*\[1e-)": "  in esu:", r"xxx 3\.58029e-05": "xxx 0"},
}


def stored(script, name):
    return json.loads((script.RECORDED / f"{name}.json").read_text())


def is_array(value):
    """A number, or lists of numbers that are nested evenly."""
    if isinstance(value, list):
        return all(map(is_array, value)) and len({np.shape(item) for item in value}) == 1
    return isinstance(value, int | float) and not isinstance(value, bool)


def differences(old, new, absolute=ABSOLUTE, relative=RELATIVE, place=""):
    """Where new values depart from the recorded ones. A dictionary may have gained keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key in new:
                yield from differences(old[key], new[key], absolute, relative, f"{place}[{key!r}]")
            else:
                yield f"{place}[{key!r}] is gone"
    elif is_array(old) and is_array(new) and np.shape(old) == np.shape(new):
        error = np.abs(np.subtract(new, old)).max()
        if not error <= absolute + relative * np.abs(old).max():
            yield f"{place} is off by {error:.1e}: {new} was {old}"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for k in range(len(old)):
            yield from differences(old[k], new[k], absolute, relative, f"{place}[{k}]")
    elif type(old) is not type(new) or old != new:
        yield f"{place}: {new!r} was {old!r}"


def same_line(old, new, absolute):
    """Equal words and whole numbers. A decimal may differ by one in its last digit."""
    old_parts, new_parts = NUMBER.split(old), NUMBER.split(new)
    if [part.split() for part in old_parts[::2]] != [part.split() for part in new_parts[::2]]:
        return False
    for before, now in zip(old_parts[1::2], new_parts[1::2], strict=True):
        last_digit = 10.0 ** Decimal(before).as_tuple().exponent
        tolerance = max(1.5 * last_digit, absolute) if "." in before else 0
        if abs(float(now) - float(before)) > tolerance:
            return False
    return True


def first_lost_line(old, new, absolute=0):
    """The first recorded line that the new report lacks in its order. It may have gained lines."""
    remaining = iter(new.splitlines())
    for number, line in enumerate(old.splitlines(), 1):
        if line.strip() and not any(same_line(line, other, absolute) for other in remaining):
            return f"line {number}: {line}"
    return None


@pytest.mark.parametrize(
    ("script", "name"), [(script, name) for script in SCRIPTS for name in script.SECTIONS]
)
def test_section(script, name):
    old, new = stored(script, "values")[name], run(script.SECTIONS[name])
    relative = RELATIVE_IF_SENSITIVE if name in script.SENSITIVE else RELATIVE
    found = list(differences(old, new, script.TOLERANCES.get(name, ABSOLUTE), relative))
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("script", "name"), [(script, name) for script in SCRIPTS for name in script.REPORTS]
)
def test_report(script, name):
    old = (script.RECORDED / f"{name}.txt").read_text(encoding="utf-8")
    for before, now in REWORDED.get(name, {}).items():
        old = re.sub(before, now, old, flags=re.M)
    new = run(script.REPORTS[name])
    lost = first_lost_line(old, new, script.TOLERANCES.get(name, 0))
    assert old.strip()
    assert lost is None, f"{name}.txt, {lost}\nis not in\n{new}"


@pytest.mark.parametrize("script", SCRIPTS)
def test_all_that_was_recorded_is_compared(script):
    assert set(stored(script, "values")) == set(script.SECTIONS)
    assert {path.stem for path in script.RECORDED.glob("*.txt")} == set(script.REPORTS)
    assert {*script.TOLERANCES, *script.SENSITIVE} <= {*script.SECTIONS, *script.REPORTS}


def nodes(*kinds):
    """Those of the scripts' syntax trees, without the docstrings."""
    found = []
    for path in HERE.glob("uses_*.py"):
        tree = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        statements = {node.value for node in tree if isinstance(node, ast.Expr)}
        docstrings = {node for node in statements if isinstance(node, ast.Constant)}
        found += [node for node in tree if isinstance(node, kinds) and node not in docstrings]
    return found


def texts():
    return [node.value for node in nodes(ast.Constant) if isinstance(node.value, str)]


def last_name(node):
    """`b` of `a.b`, or of `b`."""
    return ast.unparse(node).rpartition(".")[2]


def test_the_scripts_import_nothing_private():
    imported = {alias.name for node in nodes(ast.Import) for alias in node.names}
    imported |= {node.module for node in nodes(ast.ImportFrom)}
    assert {name for name in imported if name.startswith("ase_mosf")} == set(PACKAGES)
    assert not [node.attr for node in nodes(ast.Attribute) if re.match("_[a-z]", node.attr)]


@pytest.mark.parametrize("script", SCRIPTS)
def test_every_export_and_attribute_is_used(script):
    surface = stored(script, "surface")
    used = {last_name(node) for node in nodes(ast.Name, ast.Attribute)}
    for package, names in surface["exports"].items():
        assert not set(names) - used, package
    used = {node.attr for node in nodes(ast.Attribute)}
    for kind, names in surface["attributes"].items():
        assert not set(names) - used, kind


@pytest.mark.parametrize("script", SCRIPTS)
def test_every_argument_is_given_by_name(script):
    given = {
        (last_name(call.func), keyword.arg) for call in nodes(ast.Call) for keyword in call.keywords
    }
    arguments = stored(script, "surface")["arguments"]
    assert not {(function, name) for function in arguments for name in arguments[function]} - given


@pytest.mark.parametrize("script", SCRIPTS)
def test_every_option_and_value_is_used(script):
    options = stored(script, "surface")["options"]
    assert not set(options) - {node.arg for node in nodes(ast.keyword)}
    words = {word for text in texts() for word in [text, *text.split()]}
    del options["d_orbitals"]  # its values are the elements
    assert options["method"]
    for option, values in options.items():
        assert not set(values) - words, option


@pytest.mark.parametrize("script", SCRIPTS)
def test_every_method_is_used_with_each_parameter_set(script):
    methods = stored(script, "surface")["methods"]
    pairs = {f"{method} of {name}" for method in methods for name in methods[method]}
    sections = [values for other in SCRIPTS for values in stored(other, "values").values()]
    assert pairs
    assert not pairs - {key for values in sections for key in values}


@pytest.mark.parametrize("script", SCRIPTS)
def test_every_flag_is_used(script):
    formatted = [ast.literal_eval(ast.unparse(node)[1:]) for node in nodes(ast.JoinedStr)]
    lines = texts() + formatted
    for command, flags in stored(script, "surface")["flags"].items():
        start = f"mosf {command or '-'}"
        words = {word for line in lines if line.startswith(start) for word in line.split()}
        assert words, command
        assert not set(flags) - words - {"--help"}, command  # use_help asks every command


@pytest.mark.parametrize(
    ("new", "count"),
    [
        ({"energy": -300.00001, "row": ["a", [1.0, 2.0]], "flag": True, "added": 0}, 0),
        ({"energy": -300.0001, "row": ["a", [1.0, 2.0]], "flag": True}, 1),
        ({"energy": float("nan"), "row": ["b", [1.0, 2.00001]], "flag": 1}, 4),
        ({"energy": [-300.0], "row": ["a", [1.0, 2.0, 3.0]], "flag": True}, 2),
        ({"row": ["a", [1.0, 2.0]], "flag": True}, 1),
    ],
)
def test_values_may_only_gain_keys(new, count):
    old = {"energy": -300.0, "row": ["a", [1.0, 2.0]], "flag": True}
    assert len(list(differences(old, new))) == count


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        ("State 1\nAdded\nEnergy   -1.2346 eV", True),
        ("State 1\nEnergy -1.2347 eV", False),
        ("State 1\nEnergy 1.2345 eV", False),
        ("State 2\nEnergy -1.2345 eV", False),
        ("State 1\nEnergy -1.2345 nm", False),
        ("Energy -1.2345 eV\nState 1", False),
    ],
)
def test_reports_may_only_gain_lines(new, kept):
    assert (first_lost_line("State 1\nEnergy -1.2345 eV", new) is None) == kept
