"""`predict` and `mosf predict`, as a chemist uses them."""

import json
import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from matplotlib.figure import Figure
from rdkit import Chem

from ase_mosf import MOSF, InputError, MOSFWarning, predict
from ase_mosf.cli import main
from ase_mosf.prediction.colours import VISIBLE, emission_colour, solution_colour
from ase_mosf.units import HC
from helpers import ROOT, assert_close, seeds

COUMARIN = "CCN(CC)c1ccc2c(C)cc(=O)oc2c1"
BODIPY = "CC1=CC(C)=[N+]2C1=C(c1ccccc1)c1c(C)cc(C)n1[B-]2(F)F"
NILE_RED = "CCN(CC)c1ccc2nc3c(cc(=O)c4ccccc34)oc2c1"
known = cache(predict)


def numbers(dye):
    absorption, emission = dye.absorption, dye.emission
    return [
        absorption.wavelength,
        *absorption.interval,
        absorption.log_epsilon,
        emission.wavelength,
    ]


@pytest.mark.parametrize(
    ("smiles", "solvent", "absorbs", "log_epsilon", "emits"),
    [  # well-known dyes; it has learned from most of them
        (COUMARIN, "ethanol", 373, 4.37, 450),
        (BODIPY, "toluene", 503, 4.9, 515),
        (NILE_RED, "methanol", 552, 4.6, 636),
        ("c1ccc2cc3ccccc3cc2c1", "cyclohexane", 376, 3.95, 400),  # its 0-0 band
    ],
)
def test_familiar_dyes(smiles, solvent, absorbs, log_epsilon, emits):
    dye = known(smiles, solvent)
    assert dye.absorption.energy == pytest.approx(HC / absorbs, abs=0.17)
    assert dye.emission.energy == pytest.approx(HC / emits, abs=0.17)
    assert dye.absorption.log_epsilon == pytest.approx(log_epsilon, abs=0.3)
    assert dye.stokes_shift == pytest.approx(dye.absorption.energy - dye.emission.energy)
    for band in (dye.absorption, dye.emission):
        assert band.interval[0] < band.wavelength < band.interval[1]
        assert 0.05 < band.width < 0.9


def test_a_push_pull_dye_moves_to_the_red_in_polar_solvents():
    hexane, methanol = (known(NILE_RED, solvent) for solvent in ("hexane", "methanol"))
    assert methanol.absorption.wavelength > hexane.absorption.wavelength + 25
    assert methanol.stokes_shift > 0
    assert methanol.emission.wavelength > hexane.emission.wavelength + 50
    average = known(NILE_RED)
    assert hexane.emission.wavelength < average.emission.wavelength < methanol.emission.wavelength
    assert "average solvent" in str(average)


def test_hydrogen_bonds_count_beside_the_permittivity():
    with pytest.warns(MOSFWarning, match="no hydrogen bonds"):
        aprotic = predict(NILE_RED, {"epsilon": 32.63, "refractive_index": 1.33001})
    methanol = known(NILE_RED, "methanol")
    assert aprotic.absorption.raw_wavelength == pytest.approx(methanol.absorption.raw_wavelength)
    assert methanol.emission.wavelength > aprotic.emission.wavelength + 3


def test_the_raw_numbers_are_the_calculators():
    dye = known(COUMARIN, "ethanol")
    calc = MOSF(atoms=dye.atoms.copy(), method="INDO/SR2", solvent="ethanol")
    states = calc.get_excitations()
    assert dye.absorption.raw_wavelength == pytest.approx(
        states.absorption_maximum.wavelength, abs=0.05
    )
    assert_close(dye.states.energies, states.energies, 1e-3)
    assert_close(dye.dipole, calc.get_dipole_moment(), 1e-3)


@settings(max_examples=5, deadline=None)
@given(seeds)
def test_any_spelling_gives_the_same_answer(seed):
    smiles = "CCCCOc1ccc(C=CC(=O)c2cccs2)cc1C(C)N"
    (other,) = Chem.MolToRandomSmilesVect(
        Chem.MolFromSmiles(smiles), 1, seed % 2**31, kekuleSmiles=seed % 2 == 0
    )
    assert numbers(predict(other, "DMSO")) == numbers(known(smiles, "DMSO"))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Nc1ccc(cc1)N(=O)=O", "[H]N([H])c1ccc([N+]([O-])=O)cc1"),
        ("CN(C)c1ccc(C=Cc2cc[n+](C)cc2)cc1", "[I-].CN(C)c1ccc(/C=C/c2cc[n+](C)cc2)cc1"),
        ("CN(C)c1ccc(C=Cc2cc[n+](C)cc2)cc1", "C[N+](C)=C1C=CC(C=C1)=CC=C1C=CN(C)C=C1"),
        ("F[B-]1(F)n2c(C)ccc2C=C2C=CC=[N+]12", "F[B-]1(F)[N+]2=C(C)C=CC2=Cc2cccn12"),
    ],
    ids=["nitro", "salt", "resonance of a cation", "resonance of a BODIPY"],
)
@pytest.mark.filterwarnings("ignore:Only the part")
def test_other_drawings_of_one_dye_agree(first, second):
    assert_close(numbers(predict(second, "ethanol")), numbers(known(first, "ethanol")), 1.5)


def test_a_remembered_dye_warns_again_and_shares_no_atoms():
    salt, found = "C[n+]1ccc(C=Cc2ccccc2)cc1.[I-]", []
    for solvent in ("water", "ethanol"):
        with pytest.warns(MOSFWarning, match="Dropped"):
            atoms = predict(salt, solvent).atoms
        found.append((atoms.positions.copy(), dict(atoms.info)))
        atoms.rattle(1.0)
        atoms.info["charge"] = 5
    assert_close(found[0][0], found[1][0], 0)
    assert found[0][1] == found[1][1]


def test_long_side_chains_are_kept_but_not_computed():
    chain = "C" * 16
    long, short = (
        known(f"{chain}N({chain})c1ccc2c(C)cc(=O)oc2c1", "ethanol"),
        known(COUMARIN, "ethanol"),
    )
    assert long.atoms.get_chemical_formula() == "C42H73NO2"
    assert long.chromophore.get_chemical_formula() == short.atoms.get_chemical_formula()
    assert_close(numbers(long), numbers(short), 2)


def test_the_intervals_widen_with_distance():
    near, far = known(BODIPY, "toluene"), known("S=C1SC(=C2SC(=S)N(C)C2=[Se])C=N1", "toluene")
    assert far.similarity < 0.45 < near.similarity
    widths = [
        HC / dye.absorption.interval[0] - HC / dye.absorption.interval[1] for dye in (near, far)
    ]
    assert widths[1] > 3 * widths[0]
    assert "unfamiliar" in str(far)


@pytest.mark.parametrize(
    ("smiles", "solvent", "reason"),
    [
        ("CC(C)=O", "water", "no chromophore"),
        ("CCCCCC", None, "no chromophore"),
        ("[CH2]c1ccccc1", None, "radical"),
        ("CC([O-])=CC(C)=O.CC([O-])=CC(C)=O.[Zn+2]", "ethanol", "metal"),
        (COUMARIN, "gas", "in solution"),
    ],
)
def test_beyond_its_domain_it_gives_the_physics_and_says_so(smiles, solvent, reason):
    with pytest.warns(MOSFWarning) as caught:
        dye = predict(smiles, solvent)
    assert any(reason in str(warning.message) for warning in caught)
    assert reason in dye.beyond_domain
    assert reason in str(dye)
    assert (dye.model, dye.emission, dye.similarity, dye.stokes_shift) == (
        "INDO/SR2",
        None,
        None,
        None,
    )
    if dye.absorption:
        assert (dye.absorption.wavelength, dye.absorption.interval) == (
            dye.absorption.raw_wavelength,
            None,
        )
    json.dumps(dye.as_dict(), allow_nan=False)


def test_a_large_correction_draws_a_warning():
    with pytest.warns(MOSFWarning, match="between two"):
        predict("S=C(c1ccccc1)c1ccccc1", "ethanol")


@pytest.mark.slow
def test_impossible_stereocentres_are_left_open():
    with pytest.warns(MOSFWarning, match="left open"):
        dye = predict("CC1(C)[C@@H]2CC[C@]1(C)c1nc3ccccc3nc12", "ethanol")
    assert 280 < dye.absorption.wavelength < 360


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["c1ccccc"], "cannot be read"),
        ([None], "must be a string"),
        ([COUMARIN, "etanol"], "Unknown solvent"),
        (["c1cc[te]c1"], "no parameters for Te"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        predict(*arguments)


@pytest.mark.parametrize(
    ("nm", "solution", "glow"),
    [
        (300, "colourless", "ultraviolet"),
        (455, "yellow", "blue"),
        (535, "pink", "green"),
        (630, "cyan", "red"),
    ],
)
def test_a_solution_has_the_complement_of_its_band(nm, solution, glow):
    band = np.exp(-(((VISIBLE - nm) / 30) ** 2))
    assert solution_colour(3e4 * band).name == solution
    assert emission_colour(band, nm).name == glow


def test_the_curves_peak_at_the_maxima():
    dye = known(COUMARIN, "ethanol")
    absorption, emission = dye.plot(ax=Figure().add_subplot()).lines[0::4][:2]
    for line, band in ((absorption, dye.absorption), (emission, dye.emission)):
        x, y = line.get_data()
        assert x[x > 330][y[x > 330].argmax()] == pytest.approx(band.wavelength, abs=1)
    peak = dye.absorptivity([dye.absorption.wavelength])
    assert np.log10(peak) == pytest.approx(dye.absorption.log_epsilon)
    grid = np.linspace(1, 5, 4001)
    half = grid[replace(dye.emission, width=0.4).curve(grid) > 0.5]
    assert np.ptp(half) == pytest.approx(0.4, abs=0.003)


def test_it_survives_a_pickle():
    dye = known(COUMARIN, "ethanol")
    assert str(pickle.loads(pickle.dumps(dye))) == str(dye)
    assert pickle.loads(pickle.dumps(dye.colour)).name == dye.colour.name


def test_the_command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dye = known(COUMARIN, "ethanol")
    assert main(["predict", COUMARIN, "--solvent", "EtOH", "--plot"]) == 0
    assert capsys.readouterr().out.startswith(str(dye))
    assert (tmp_path / "prediction.png").read_bytes().startswith(b"\x89PNG")
    assert main(["predict", COUMARIN, "--solvent", "ethanol", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == dye.as_dict()
    assert main(["predict", COUMARIN, "--plot", "dye.txt"]) == 2


def test_the_model_is_small_plain_and_cited():
    path = ROOT / "ase_mosf" / "prediction" / "models" / "dyes-1.npz"
    assert path.stat().st_size < 5e6
    with np.load(path, allow_pickle=False) as arrays:
        texts = {name for name in arrays if arrays[name].dtype.kind in "US"}
        assert texts == {"metadata"}
        assert "Joung" in str(arrays["metadata"])
