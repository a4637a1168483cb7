"""`mosf run` and `mosf qcschema`."""

import json

import pytest
from ase.build import molecule

from ase_mosf.cli import main
from helpers import assert_close, assert_tensor, attached, calculator, schema_input


@pytest.fixture
def mosf(capsys, tmp_path, monkeypatch):
    """Run the command in an empty folder that holds formaldehyde."""
    monkeypatch.chdir(tmp_path)
    molecule("H2CO").write("h2co.xyz")

    def run(*arguments):
        status = main(arguments)
        return status, *capsys.readouterr()

    return run


def test_summary(mosf):
    status, out, err = mosf("run", "h2co.xyz", "--alpha", "--beta", "--gamma")
    atoms = attached("H2CO")
    assert (status, err) == (0, "")
    assert f"{atoms.get_potential_energy():.6f} eV" in out
    assert f"{atoms.calc.get_excitations().wavelengths[0]:.1f}" in out
    assert repr(atoms.calc.get_polarizability()) in out


def test_json_with_options(mosf):
    flags = "--method cndo/s --active-space 4 3 --nstates all --beta shg --beta --omega 1.165"
    status, out, _ = mosf(
        "run", "h2co.xyz", "--json", *flags.split(), "--atomic-parameters", '{"0": {"Es": 27}}'
    )
    document = json.loads(out)
    calc = calculator(
        "H2CO",
        method="CNDO/S",
        active_space=(4, 3),
        nstates="all",
        atomic_parameters={0: {"Es": 27}},
    )
    assert status == 0
    assert_close(document["excitations"]["energies"], calc.get_excitations().energies, 1e-6)
    shg, static = (tensor["values"] for tensor in document["tensors"])
    assert_tensor(shg, calc.get_first_hyperpolarizability("shg", 1.165).values, 1e-6)
    assert_tensor(static, calc.get_first_hyperpolarizability().values, 1e-6)


def test_charge_in_the_comment_line(mosf, tmp_path):
    (tmp_path / "oh.xyz").write_text("2\ncharge=-1\nO 0 0 0\nH 0 0 0.97\n")
    assert sum(json.loads(mosf("run", "oh.xyz", "--json")[1])["charges"]) == pytest.approx(-1)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("missing.xyz", 2, "no file"),
        ("junk.xyz", 2, "junk.xyz"),
        ("two.xyz", 2, "--index"),
        ("two.xyz --index 5", 2, "two.xyz"),
        ("box.xyz", 2, "--no-pbc"),
        ("h2co.xyz --method indo", 2, "Did you mean"),
        ("h2co.xyz --atomic-parameters {C", 2, "JSON"),
        ("h2co.xyz --omega 1 --beta", 2, "--omega needs"),
        ("h2co.xyz --damping 1", 2, "--damping needs"),
        ("h2co.xyz --alpha --omega 9", 2, "resonance"),
        ("h2co.xyz --max-iterations 2", 1, "did not converge"),
    ],
)
def test_errors_are_one_line(mosf, tmp_path, arguments, status, message):
    (tmp_path / "junk.xyz").write_text("not a molecule\n")
    (tmp_path / "two.xyz").write_text((tmp_path / "h2co.xyz").read_text() * 2)
    molecule("H2O", vacuum=4, pbc=True).write("box.xyz")
    assert mosf("run", "two.xyz", "--index", "-1")[0] == mosf("run", "box.xyz", "--no-pbc")[0] == 0
    found, out, err = mosf("run", *arguments.split())
    assert (found, out, err.count("\n")) == (status, "", 1)
    assert message in err


@pytest.mark.parametrize("version", [1, 2])
def test_qcschema(mosf, tmp_path, version):
    (tmp_path / "good.json").write_text(json.dumps(schema_input("H2O", version)))
    (tmp_path / "bad.json").write_text(json.dumps(schema_input("H2O", version, nstate=1)))
    status, out, _ = mosf("qcschema", "good.json")
    assert (status, json.loads(out)["schema_version"]) == (0, version)
    assert len(json.loads(out)["return_result"]["excitation_energies"]) == 8
    status, out, _ = mosf("qcschema", "bad.json")
    assert (status, json.loads(out)["error"]["error_type"]) == (2, "input_error")
    assert mosf("qcschema", "h2co.xyz")[0] == 2


def test_a_name_of_two_words_is_no_list(mosf):
    status, out, _ = mosf("run", "h2co.xyz", "--json", "--dipole-origin", "nuclear charge")
    assert (status, json.loads(out)["options"]["dipole_origin"]) == (0, "nuclear charge")


def test_help_lists_the_everyday_options_first(mosf, capsys):
    with pytest.raises(SystemExit):
        mosf("run", "--help")
    text = capsys.readouterr().out.partition("positional arguments")[2]
    places = [text.index(word) for word in ("Everyday", "--method", "NDDO methods:", "--hhon")]
    assert places == sorted(places)
