"""The chosen state: contradicted charges, idle options of open shells, solvation of a root."""

import ase.io
import pytest
from ase.build import molecule
from ase.units import Hartree

from ase_mosf import MOSF, InputError
from ase_mosf.cli import main
from ase_mosf.qcschema import run_qcschema
from helpers import attached, schema_input

IDLE = {"spin": "triplet", "root": 1}


@pytest.mark.parametrize("name", IDLE)
def test_an_open_shell_refuses_what_it_would_ignore(name, tmp_path, capsys):
    option, refusal = {name: IDLE[name]}, f"{name} has no effect on an open shell"
    with pytest.raises(InputError, match=refusal):
        attached("CH3", **option).get_potential_energy()
    with pytest.raises(InputError, match=refusal):
        run_qcschema(schema_input("CH3", driver="energy", **option))
    ase.io.write(path := tmp_path / "methyl.xyz", molecule("CH3"))
    assert main(["run", str(path), "--no-states", f"--{name}", str(IDLE[name])])
    assert refusal in capsys.readouterr().err


def test_default_values_are_no_request():
    radical = attached("CH3", root=0)
    again = MOSF(**radical.calc.todict())
    assert again.get_potential_energy(radical) == radical.get_potential_energy()


@pytest.mark.parametrize(
    "state",
    [
        {"root": 1},
        {"root": 2, "spin": "triplet"},
        {"root": 1, "theory": "rpa"},
        {"ci": [4, 2], "root": 1},
        {"ci": 2},
        {"half_electron": True, "multiplicity": 3},
    ],
    ids=str,
)
def test_the_solvation_energy_is_that_of_the_root(state):
    state = {"method": "AM1", **state}
    wet, dry = attached("H2CO", solvent="water", **state), attached("H2CO", **state)
    expected = wet.get_potential_energy() - dry.get_potential_energy()
    assert wet.calc.get_solvation_energy() == pytest.approx(expected, abs=1e-7)
    task = schema_input("H2CO", driver="energy", solvent="water", **state)
    task["molecule"]["molecular_multiplicity"] = state.get("multiplicity", 1)
    recorded = run_qcschema(task).extras["mosf"]["solvation_energy"]
    assert recorded * Hartree == pytest.approx(expected, abs=1e-5)


@pytest.mark.filterwarnings("always::ase_mosf.MOSFWarning")
def test_a_command_reports_a_contradicted_charge_once(tmp_path, capsys):
    (path := tmp_path / "ion.xyz").write_text("2\ncharge=1\nO 0 0 0\nH 0 0 0.97\n")
    assert main(["run", str(path), "--charge", "-1", "--optimize", "PM3"]) == 0
    assert capsys.readouterr().err.count("charge disagree") == 1
