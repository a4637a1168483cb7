"""ASE's label, directory and restart."""

import contextlib
import json
from pathlib import Path

import numpy as np
import pytest
from ase.build import molecule
from ase.calculators.calculator import Calculator, CalculatorError, ReadError
from ase.constraints import FixAtoms

from ase_mosf import MOSF, InputError
from ase_mosf.engine.scf import ground_state
from helpers import assert_close, attached, distorted

FILE = Path("ion.mosf.json")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def ion():
    """A radical cation that has been computed and saved."""
    atoms = attached(
        distorted("H2O", 1), method="PM3", solvent={"epsilon": 4, "refractive_index": 1}
    )
    atoms.info |= {"charge": np.int64(1), "multiplicity": 2, "unstorable": object()}
    atoms.constraints = [FixAtoms([0])]
    atoms.get_forces()
    atoms.calc.write("ion")
    return atoms


@pytest.mark.parametrize(
    "keywords",
    [{}, {"label": "a"}, {"label": "d/a"}, {"label": "d/"}, {"label": "a", "directory": Path("d")}],
)
def test_label_and_directory_mean_what_they_do_in_ase_and_make_no_files(keywords):
    later, expected = MOSF(), Calculator(**keywords)
    later.set(**keywords)
    for calc in (MOSF(**keywords), later):
        calc.get_potential_energy(molecule("H2"))
        for name in ("label", "directory", "prefix"):
            assert getattr(calc, name) == getattr(expected, name)
        assert calc.todict() == MOSF().todict()
    assert list(Path().iterdir()) == []


def test_a_new_label_keeps_the_results_and_a_refusal_keeps_the_label():
    atoms = attached("H2", label="a", directory="d")
    atoms.get_potential_energy()
    assert atoms.calc.set(label="b") == {"label": "d/b"}
    for wrong in ({"nstates": 0}, {"directory": 3}, {"directory": "e"}, {"restart": True}):
        with pytest.raises(InputError):
            atoms.calc.set(label="f/c", **wrong)
    assert atoms.calc.label == "d/b"
    assert "energy" in atoms.calc.results


def _by_read():
    calc = MOSF()
    calc.read("ion")
    return calc.get_atoms()


def _by_set():
    calc = MOSF(nstates=3)
    calc.set(restart=FILE)
    return calc.get_atoms()


def _into_atoms():
    atoms = molecule("H2O")
    MOSF(restart="ion", atoms=atoms)
    return atoms


@pytest.mark.parametrize(
    "restart", [_by_read, _by_set, _into_atoms, lambda: MOSF.read_atoms("ion")]
)
def test_a_restart_computes_nothing_until_the_atoms_change(ion, restart, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(ground_state, "solve")
        back = restart()
        assert back.calc.todict() == ion.calc.todict()
        assert back.get_potential_energy() == ion.get_potential_energy()
        assert_close(back.get_forces(apply_constraint=False), ion.calc.results["forces"], 0)
    for atoms in (ion, back):
        atoms.positions[1, 2] += 0.05
    assert back.get_potential_energy() == pytest.approx(ion.get_potential_energy())


def test_a_keyword_wins_over_the_file(ion):
    back = MOSF.read_atoms("ion", method="AM1")
    ion.calc.set(method="AM1")
    assert back.get_potential_energy() == pytest.approx(ion.get_potential_energy())


def test_stale_results_are_neither_written_nor_read(ion):
    document = json.loads(FILE.read_text())
    document["computed_by"]["parameter_digest"] = "another"
    FILE.write_text(json.dumps(document))
    assert MOSF(restart="ion").results == {}
    ion.info["charge"] = -1
    ion.calc.write("ion")
    assert MOSF(restart="ion").results == {}
    assert MOSF.read_atoms("ion").get_charges().sum() == pytest.approx(-1)


def test_files_go_into_the_directory_and_keep_embedded_charges():
    keywords = {"restart": "wet", "directory": "runs/first"}
    atoms = attached("H2O", atomic_parameters={1: {"Es": 13.5}}, **keywords)  # starts afresh
    atoms.calc.embed([1.0]).set_positions([[0, 0, 3]])
    atoms.calc.write()
    assert [path.as_posix() for path in Path().rglob("*.*")] == ["runs/first/wet.mosf.json"]
    assert_close(MOSF(**keywords).get_eigenvalues(), atoms.calc.get_eigenvalues(), 1e-9)


def test_what_cannot_be_done_is_refused(ion):
    with pytest.raises(InputError, match="Give a label"):
        MOSF().write()
    with pytest.raises(InputError, match="Cannot make the folder"):
        MOSF().write(FILE / "below")
    with pytest.raises(ReadError, match="no restart file"):
        MOSF().read("absent")
    with pytest.raises(CalculatorError, match="not compatible"):
        MOSF(restart="ion", atoms=molecule("NH3"))


@pytest.mark.parametrize("name", ["bad.mosf.json", "bad"])
@pytest.mark.parametrize("content", [b"", b"[]", b'{"format": 2}', b"\x80\x04\xff"])
def test_a_bad_file_is_an_error_unless_it_is_to_be_ignored(name, content):
    Path(name).write_bytes(content)
    with pytest.raises(ReadError, match="damaged"):
        MOSF(restart="bad")
    with pytest.warns(FutureWarning, match="deprecated"):
        calc = MOSF(restart="bad", ignore_bad_restart_file=True, method="AM1")
    assert (calc.atoms, calc.parameters["method"]) == (None, "AM1")


def test_a_damaged_file_gives_a_calculator_or_a_read_error(ion):
    rng, whole, loaded = np.random.default_rng(0), FILE.read_bytes(), 0
    for _ in range(200):
        start = rng.integers(len(whole))
        patch = rng.choice([b"", b"7", b'"', b"null", b"[]", b"-"])
        FILE.write_bytes(whole[:start] + patch + whole[start + rng.integers(4) :])
        with contextlib.suppress(ReadError):
            loaded += len(MOSF.read_atoms("ion")) == 3
    assert 0 < loaded < 200
