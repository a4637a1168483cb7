"""Examples, generated files, layers and packaging."""

import ast
import runpy
import shutil
import subprocess
import sys
from importlib.util import resolve_name

import pytest

from helpers import ROOT

#: A module imports only from its own layer and those below; the two adapters stay apart.
LAYERS = {
    "engine": 0,
    "calculator": 2,
    "qcschema": 2,
    "geometry": 3,
    "formats": 3,
    "crystal": 3,
    "screening": 4,
    "cli": 5,
    "__main__": 6,
}


def imports(path):
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    for path in (ROOT / "ase_mosf").rglob("*.py"):
        own = path.relative_to(ROOT).with_suffix("").parts[1]
        for name in imports(path):
            top, other, *_ = [*name.split("."), ""]
            if top == "ase_mosf" and own not in (other, "__init__"):
                high, low = LAYERS.get(own, 1), LAYERS.get(other, 1)
                assert low < high or low == high == 1, (path, name)
            elif own == "engine":
                assert top in {"ase_mosf", "numpy", "scipy", *sys.stdlib_module_names}, (path, name)


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_examples_run(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(path), run_name="__main__")
    assert any(character.isdigit() for character in capsys.readouterr().out)


def test_generated_files_are_current():
    for path, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["current"]().items():
        assert path.read_text() == text, f"{path.name} is stale: run python docs/generate.py"


def test_a_built_wheel_works_from_another_folder(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "*.egg-info", "build"))
    build = "import setuptools.build_meta as backend; backend.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*-py3-none-any.whl")
    shutil.unpack_archive(wheel, tmp_path / "site", "zip")
    assert [
        path.name for path in (tmp_path / "site").glob("*") if "dist-info" not in path.name
    ] == ["ase_mosf"]
    structure = ROOT / "examples" / "p_nitroaniline.xyz"
    command = [sys.executable, "-m", "ase_mosf", "run", str(structure)]
    finished = subprocess.run(command, cwd=tmp_path / "site", capture_output=True, text=True)
    assert "C6H6N2O2" in finished.stdout, finished.stderr
