"""`predict` and screening on the form that is in the flask."""

import json
import pickle
from pathlib import Path

import ase.db
import pytest

from ase_mosf import InputError, MOSFWarning, from_smiles, predict
from ase_mosf.cli import main
from ase_mosf.prediction.physics import implausibilities
from ase_mosf.screening import screen
from ase_mosf.units import DEBYE

pytestmark = pytest.mark.filterwarnings("ignore::ase_mosf.MOSFWarning")
CASES = Path(__file__).parents[1] / "data" / "cases"
CLOSED = dict(line.split()[::-1] for line in (CASES / "closed_forms.smi").read_text().splitlines())
UMBELLIFERONE = "Oc1ccc2ccc(=O)oc2c1"


def test_a_buffer_chooses_the_form():
    with pytest.warns(MOSFWarning, match="main form at pH 7.4"):
        dye = predict(CLOSED["fluorescein"], solvent="PBS")
    assert (dye.ph, dye.atoms.info["charge"], dye.colour.name) == (7.4, -2, "yellow")
    assert dye.absorption.wavelength == pytest.approx(490, abs=25)  # as measured
    assert "the main one at pH 7.4" in repr(dye)


def test_a_stated_ph_wins_over_the_buffers_and_implies_water():
    with pytest.warns(MOSFWarning, match="not the buffer's"):
        assert predict(UMBELLIFERONE, solvent="PBS", ph=10).atoms.info["charge"] == -1
    assert "that in water" in predict(UMBELLIFERONE, solvent="toluene", ph=4).warnings[0]
    acid = predict(UMBELLIFERONE, ph=4)
    assert (acid.solvent, acid.atoms.info["charge"], acid.other_forms) == ("Water", 0, ())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"ph": "acid"}, "ph"), ({"ph": 74}, "ph"), ({"ph": 7, "solvent": "gas"}, "no pH")],
)
def test_a_bad_ph(arguments, message):
    with pytest.raises(InputError, match=message):
        predict(UMBELLIFERONE, **arguments)


def test_other_forms_warn_and_survive_a_pickle():
    with pytest.warns(MOSFWarning, match="Another form .* ionised phenol"):
        dye = predict(UMBELLIFERONE, solvent="water")
    (form,) = pickle.loads(pickle.dumps(dye)).other_forms
    assert (form, form.reason) == (dye.other_forms[0], dye.other_forms[0].reason)
    assert predict(form, solvent="water").absorption.wavelength > dye.absorption.wavelength + 20


@pytest.mark.parametrize(
    ("name", "band", "measured"),
    [
        ("fluorescein", "absorption", 490),
        ("rhodamine_B", "absorption", 554),
        ("indigo", "absorption", 610),
        ("hydroxyphenylbenzothiazole", "emission", 515),
    ],
)
def test_the_command_gives_the_maxima_of_the_form_that_is_seen(name, band, measured, capsys):
    assert main(["predict", CLOSED[name], "--solvent", "ethanol", "--json"]) == 0
    (form,) = json.loads(capsys.readouterr().out)["other_forms"]
    low, high = form[band]["interval"]
    assert low < measured < high


def test_the_command_prints_other_forms(capsys):
    assert main(["predict", UMBELLIFERONE, "--ph", "7.5"]) == 0
    assert "Other form   the conjugate base" in capsys.readouterr().out


def test_without_a_solvent_the_physics_has_an_average_one():
    smiles = (CASES / "charged_chains.smi").read_text().split()[0]
    dye, in_ethanol = predict(smiles), predict(smiles, solvent="ethanol")
    assert dye.solvent is None
    assert dye.absorption.raw_wavelength == pytest.approx(
        in_ethanol.absorption.raw_wavelength, abs=5
    )
    assert dye.absorption.wavelength == pytest.approx(in_ethanol.absorption.wavelength, abs=10)
    assert dye.warnings == ()


def test_an_implausible_state_warns():
    """An electron falls from a phenolate to a distant cation at almost no cost."""
    dye = predict("[O-]c1ccc(cc1)CCCCc1cc[o+]cc1", solvent="hexane")
    assert dye.states.energies[0] < 0.8
    assert any("A lowest state at" in warning for warning in dye.warnings)


def test_a_dipole_is_implausible_only_beyond_that_of_the_formal_charges():
    neutral, zwitterion = map(from_smiles, ("NCCCCCCCCCCC(=O)O", "[NH3+]CCCCCCCCCCC(=O)[O-]"))
    (warning,) = implausibilities(neutral, None, [0, 0, 86 / DEBYE])
    assert "86 D is implausible" in warning
    assert implausibilities(zwitterion, None, [0, 0, 86 / DEBYE]) == []


@pytest.mark.usefixtures("workers_in_process")
@pytest.mark.parametrize("method", [{}, {"method": "INDO/SR2"}])
def test_screening_follows_each_rows_ph(tmp_path, method):
    table, db = tmp_path / "dyes.csv", tmp_path / "dyes.db"
    rows = [f"{UMBELLIFERONE},{solvent},0" for solvent in ("water", "pH 10", "pH 4")]
    table.write_text("\n".join(["smiles,solvent,charge", *rows]))
    options = {"properties": ["excitations"], "workers": 1, **method}
    assert screen(table, db, **options).ok == 3
    drawn, base, acid = ase.db.connect(db).select()
    assert [row.total_charge for row in (drawn, base, acid)] == [0, -1, 0]
    assert [row.get("ph") for row in (drawn, base, acid)] == [None, 10, 4]
    assert "ionised phenol" in drawn.warnings
    assert drawn.other_forms == base.smiles
    assert screen(table, db, ph=11, **options).skipped == 0
    assert [row.total_charge for row in ase.db.connect(db).select(ph=11)] == [-1, -1, -1]
    assert screen(table, db, ph=11, **options).skipped == 3


@pytest.mark.usefixtures("workers_in_process")
def test_a_row_without_a_solvent_is_the_prediction_with_the_gas_phases_tensors(tmp_path):
    smiles = "Nc1ccc(cc1)[N+](=O)[O-]"
    (tmp_path / "dye.smi").write_text(smiles)
    for solvent in (None, "gas"):
        screen(tmp_path / "dye.smi", tmp_path / "dye.db", solvent=solvent, workers=1)
    row, in_gas = ase.db.connect(tmp_path / "dye.db").select()
    dye = predict(smiles)
    assert "solvent" not in row
    assert row.lambda_max_nm == pytest.approx(dye.absorption.wavelength, abs=0.1)
    assert row.lowest_singlet_ev == pytest.approx(dye.states.energies[0], abs=0.002)
    assert (row.beta_au, row.dipole_debye) == pytest.approx((in_gas.beta_au, in_gas.dipole_debye))
