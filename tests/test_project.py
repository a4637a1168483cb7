"""Examples, generated files and packaging."""

import runpy
import shutil
import subprocess
import sys

import pytest

from helpers import ROOT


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
