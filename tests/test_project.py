"""Examples, tutorials, generated files and packaging."""

import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from ase.build import molecule
from matplotlib.pyplot import close

from ase_mosf import __version__
from helpers import ROOT

FOLLOW = runpy.run_path(str(ROOT / "docs/follow.py"))


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_examples_run(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(path), run_name="__main__")
    assert any(character.isdigit() for character in capsys.readouterr().out)


def test_generated_files_are_current():
    for path, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["current"]().items():
        assert path.read_text() == text, f"{path.name} is stale: run python docs/generate.py"


@pytest.mark.slow
@pytest.mark.parametrize("page", FOLLOW["PAGES"], ids=lambda path: path.name)
def test_tutorials_print_and_draw_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shown, printed = page.read_text().splitlines(), FOLLOW["followed"](page).splitlines()
    assert "```text" in shown
    for old, new in zip(shown, printed, strict=True):
        assert same_output(old, new), "Run python docs/follow.py"
    for name in FOLLOW["pictures"](page):
        assert list(tmp_path.glob(Path(name).stem + ".*")), name
    close("all")


def same_output(old, new):
    """Equal words. On another machine, a number or a colour may round the other way."""
    old, new = (re.split(r"(\d+\.?\d*)", re.sub(r"#\w{6}", "", line)) for line in (old, new))
    if "".join(old[::2]).split() != "".join(new[::2]).split():
        return False
    for before, now in zip(old[1::2], new[1::2], strict=True):
        last_digit = (
            10.0 ** -len(before.partition(".")[2]) if float(before) > 20 or "." in before else 0
        )
        if abs(float(now) - float(before)) > max(1.5 * last_digit, 1e-3 * float(before)):
            return False
    return True


def test_stale_output_is_noticed():
    assert same_output("457 nm, f = 1.18", "458 nm, f = 1.19")
    assert not same_output("457 nm", "460 nm")
    assert not same_output("9 ok", "8 ok")
    assert not same_output("yellow", "green")


@pytest.mark.parametrize("name", ["relax", "explicit-solvent"])
def test_recipes_run(name, capsys):
    names = {"atoms": molecule("H2CO")}
    page = (ROOT / f"docs/how-to/{name}.md").read_text()
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.S)), names)
    assert "singlet" in capsys.readouterr().out


def test_links_from_outside_the_manual():
    """Sphinx checks those within it."""
    for page in ROOT / "README.md", ROOT / "CONTRIBUTING.md", ROOT / "fitting/README.md":
        for path, _, anchor in re.findall(r"\]\((?!http)([^)#]+)(#([^)]+))?\)", page.read_text()):
            headings = re.findall(r"^#+ (.+)", (page.parent / path).read_text(), re.M)
            assert not anchor or anchor in ["-".join(h.lower().split()) for h in headings], anchor


def test_the_citation_file_has_this_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text()


@pytest.mark.slow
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
