"""Solvents as chemists write them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdkit import Chem

from ase_mosf import InputError, MOSFWarning
from ase_mosf.engine.parameters import load
from ase_mosf.options import Options
from ase_mosf.options.solvent_names import canonical_name, medium_of, permittivities
from ase_mosf.options.solvents import name_key, spellings, table
from helpers import calculator

SMILES = load("solvent_names")["smiles"]


def parsed(text):
    return Options.parse({"solvent": text}).solvent


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("Ethanol", "CCO|OCC|[2H]OCC|EtOD|abs. ethanol|ethanol-d6|ethanol (99.8%)"),
        ("Dichloromethane", "ClCCl|CH₂Cl₂|CD2Cl2|dichloromethane (DCM)|dry DCM|DCM, 298 K"),
        ("Dimethylsulfoxide", "DMSO-d6|d6-DMSO|[D6]DMSO|deuterated DMSO|C[S+](C)[O-]"),
        ("Chloroform", "CDCl3|chloroform-d|deuterochloroform"),
        ("Water", "O|D2O|heavy water|DI water|aqueous solution"),
        ("Methanol", "CO|CD3OD|MeOD|methanol (10 μM)"),
        ("Hexane", "hexanes|n-hexane|CCCCCC"),
        ("Formamide", "NC=O|N=CO"),
        ("2-Methyltetrahydrofuran", "2-MeTHF|Me-THF|CC1CCCO1"),
        ("Hexafluoroisopropanol", "HFIP"),
        ("PMMA", "PMMA film|PMMA (1 wt%)|10 wt% PMMA|5 wt% in PMMA|poly(methyl methacrylate)"),
        ("CBP", "cbp|c1ccc2c(c1)c1ccccc1n2-c1ccc(-c2ccc(-n3c4ccccc4c4ccccc43)cc2)cc1"),
        ("Water (pH 7.4)", "PBS|1x PBS|PBS buffer (pH 7.4)|10 mM HEPES|water, pH=7,4"),
        ("Water (pH 7.5)", "Tris-HCl (50 mM, pH 7.5)|pH 7.5|pH 7.5 buffer|PBS pH 7.5"),
        ("Water (pH 13)", "0.1 M NaOH|100 mM KOH (aq)"),
        ("Methanol/Water (1:1)", "MeOH/H2O (1:1)|H2O-MeOH 50:50|50% methanol|CO/O = 1/1 v/v"),
        (
            "Ethanol/Water (7:3)",
            "70% aqueous ethanol|EtOH (30% H2O)|EtOH in water (70%)|"
            "EtOH/H2O (fw = 30%)|30% water in EtOH|water : ethanol (3 : 7)",
        ),
        (
            "Dimethylsulfoxide/Water (1:99, pH 7.4)",
            "1% DMSO in PBS|PBS (10 mM, pH 7.4, 1% DMSO)|PBS containing 1% DMSO|PBS + 1% DMSO",
        ),
        ("1,4-Dioxane/N,N-Dimethylformamide (3:1)", "1,4-dioxane-N,N-dimethylformamide (3:1)"),
    ],
)
def test_spellings(name, spellings):
    assert {parsed(text) for text in (name, *spellings.split("|"))} == {name}


def test_no_two_solvents_share_a_spelling_and_each_has_its_scales():
    keys = [(name_key(text), name) for name, row in table().items() for text in row["aliases"]]
    assert len(dict(keys)) == len(set(keys))
    assert all(parsed(text) == name for text, name in spellings().items())
    assert all(0 <= min(medium_of(name).hydrogen_bonding) <= 1 for name in table())


@given(st.sampled_from(sorted(SMILES)), st.integers(0, 99))
def test_any_smiles_of_a_solvent_names_it(name, seed):
    (smiles,) = Chem.MolToRandomSmilesVect(Chem.MolFromSmiles(SMILES[name]), 1, seed)
    assert parsed(smiles) == parsed(SMILES[name]) == name


@given(st.lists(st.sampled_from(sorted(table())), min_size=2, max_size=3, unique=True), st.data())
def test_a_mixture_has_one_name_and_lies_between_its_parts(names, data):
    volumes = [data.draw(st.integers(1, 20)) for _ in names]

    def written(order):
        return f"{' / '.join(names[order])} ({':'.join(map(str, volumes[order]))}, v/v)"

    name = parsed(written(slice(None)))
    assert name == parsed(name) == parsed(written(slice(None, None, -1)))
    for mixed, pure in zip(
        permittivities(name), zip(*map(permittivities, names), strict=True), strict=True
    ):
        assert min(pure) - 1e-9 <= mixed <= max(pure) + 1e-9


def test_the_rule_for_mixtures():
    """Measured for half and half methanol and water, by volume: 59 and 1.34."""
    epsilon, index = permittivities("MeOH/H2O (1:1)")
    assert epsilon == pytest.approx((table()["Methanol"]["epsilon"] + 80.1) / 2)
    assert index == pytest.approx(1.34, abs=0.012)


def test_a_buffer_is_water_to_the_calculator():
    energies = [calculator("H2CO", solvent=s).get_solvation_energy() for s in ("PBS", "water")]
    assert energies[0] == energies[1] < 0


def test_a_mixture_without_proportions_warns():
    with pytest.warns(MOSFWarning, match=r"taken as Chloroform/Methanol \(1:1\)"):
        parsed("CHCl3-MeOH")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("MeOH/H2O (1:1:1)", "proportions"),
        ("MeOH/H2O (0:0)", "proportions"),
        ("MeOH/DCM (10%)", "proportions"),
        ("0.1 M NaOH in EtOH", "not in water"),
        ("2-MeTHF (77 K)", "Unknown"),
        ("50% chloroform", "proportions"),
        ("MeOH/H2O (1:1 w/w)", "by volume"),
        ("MeOH/treacle (1:1)", "because of 'treacle'"),
        ("ethanol, pH 7", "needs water"),
        ("water, pH 74", "from -1 to 15"),
        ("buffer", "needs its pH"),
        ("glycol ether", "Unknown"),
        ("tolune", "Did you mean 'Toluene'"),
        ("chlorofrom", "Did you mean 'Chloroform'"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parsed(text)


@pytest.mark.parametrize(
    "text",
    "methanal|ethanal|dimethyl ether|2-hexanol|p-dichlorobenzene|ethyl butanoate|CCCN(C)C|"
    "pyrimidine|CH3CH2CHO|diethyl sulfoxide|2-ethylpyridine|nitrotoluene".split("|"),
)
def test_a_hint_never_names_another_substance(text):
    with pytest.raises(InputError, match="Unknown solvent") as caught:
        parsed(text)
    assert "Did you mean" not in str(caught.value)


@given(st.lists(st.sampled_from([*"O/:-(), %.", "1", "0", "MeOH", "PBS", "pH", " M ", "aq"])))
def test_any_text_gives_a_name_that_reads_back_or_none(pieces):
    name = canonical_name("".join(pieces))
    assert name is None or canonical_name(name) == name
