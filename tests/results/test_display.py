"""How results print, show in notebooks, and name their sources."""

import base64
import json
import pickle
import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from ase.build import molecule
from hypothesis import given, settings

from ase_mosf import MOSF, predict
from ase_mosf.cli import main
from ase_mosf.engine.hamiltonians.methods import METHODS
from ase_mosf.formats.formulas import drawing_of
from ase_mosf.qcschema import run_qcschema
from helpers import ROOT, attached, moved, seeds

NITROANILINE = str(ROOT / "examples/p_nitroaniline.xyz")
GETTERS = {
    "states": MOSF.get_excitations,
    "excitons": MOSF.get_excitons,
    "spin_orbit": MOSF.get_spin_orbit,
    "two_photon": MOSF.get_two_photon,
    "excited_absorption": MOSF.get_excited_absorption,
    "alpha": MOSF.get_polarizability,
    "beta": MOSF.get_first_hyperpolarizability,
    "gamma": MOSF.get_second_hyperpolarizability,
    "dispersion": lambda calc: calc.get_dispersion("shg", [0.5, 1.0]),
}


class Page(HTMLParser):
    """The tags, the table's rows and the pictures of what a notebook shows."""

    def __init__(self, result):
        super().__init__()
        self.tags, self.rows, self.pictures, self._in_cell = set(), [], [], False
        self.feed(result._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self._in_cell = tag in ("th", "td")
        if tag == "tr":
            self.rows.append([])
        elif self._in_cell:
            self.rows[-1].append("")
        elif tag == "img":
            self.pictures.append(base64.b64decode(dict(attributes)["src"].partition(",")[2]))

    def handle_data(self, text):
        if self._in_cell:
            self.rows[-1][-1] += text


@pytest.mark.parametrize("name", GETTERS)
def test_every_result_shows_and_names_its_sources(name):
    result = GETTERS[name](attached("H2CO", nstates=2).calc)
    page = Page(result)
    assert page.tags & {"table", "pre"}
    assert [picture[:4] for picture in page.pictures] == [b"\x89PNG"] * hasattr(result, "plot")
    assert any("Ridley and Zerner" in line for line in result.citations)
    assert pickle.loads(pickle.dumps(result)).citations == result.citations


def test_the_table_of_states():
    states = attached("H2CO", nstates=3).calc.get_excitations()
    head, *rows = Page(states).rows
    assert [float(row[head.index("eV")]) for row in rows] == list(states.energies.round(3))
    assert "<S^2>" in Page(attached("CH3", multiplicity=2).calc.get_excitations()).rows[0]
    assert not Page(replace(states, energies=-states.energies)).pictures


@pytest.mark.parametrize("name", ["alpha", "beta", "gamma"])
def test_each_component_stands_under_its_indices(name):
    tensor = GETTERS[name](attached(moved(molecule("CH3OH"), 0)[0]).calc)
    tensor = replace(tensor, values=np.random.default_rng(0).uniform(1, 9, tensor.values.shape))
    (_, *columns), *rows = Page(tensor).rows
    cells = {r[0] + c: float(v) for r in rows for c, v in zip(columns, r[1:], strict=True)}
    assert len(cells) == tensor.values.size
    for indices, value in cells.items():
        assert value == pytest.approx(tensor.values[tuple(map("xyz".index, indices))], abs=1e-3)


def test_a_prediction_shows_its_structure_and_keeps_text_as_text():
    dye = predict("O=c1ccc2ccccc2o1", solvent="ethanol")
    page = Page(replace(dye, warnings=("<script>x</script>",)))
    assert {"svg", "img"} <= page.tags
    assert dict(page.rows)["Absorption"].startswith(f"{dye.absorption.wavelength:.0f} nm")
    assert dict(page.rows)["Warning"] == "<script>x</script>"
    assert "dyes-1" in dye.citations[-1]


@settings(max_examples=5)
@given(seeds)
def test_what_symmetry_forbids_prints_as_zero(seed):
    calc = attached(moved(molecule("C2H4"), seed)[0], theory="rpa").calc
    beta = calc.get_first_hyperpolarizability("shg", omega=1.0, damping=0.1)
    assert "total 0 [" in repr(beta)
    assert "total 0 [" in repr(beta.to("esu"))
    assert repr(calc.get_dispersion("shg", [1.0])).split()[-1] == "0"


def test_a_summary_has_no_noise_and_no_line_twice(capsys):
    assert main(["run", NITROANILINE, *"--alpha --beta --beta static --gamma --cite".split()]) == 0
    text = capsys.readouterr().out
    lines = [line for line in text.splitlines() if line]
    assert len(lines) == len(set(lines))
    assert text.count("beta(") == 1
    assert "xxx 0  yyy 0" in text
    assert not re.search(r"\.\d+e-", text)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_names_a_paper(method):
    assert any(re.search(r"\d+ \(\d{4}\)|, 1970\)", c) for c in MOSF(method=method).get_citations())


@pytest.mark.parametrize(
    ("options", "getter", "author"),
    [
        ({"solvent": "water"}, "states", "Caricato"),
        ({"solvent": "water"}, "alpha", "Klamt"),
        ({"solvent": "water", "cavity_radius": 3}, "states", "Onsager"),
        ({"theory": "rpa"}, "states", "McLachlan"),
        ({"theory": "rpa"}, "beta", "Sekino"),
        ({"method": "PM6"}, "states", "Stewart"),
    ],
)
def test_only_what_was_used_is_cited(options, getter, author):
    for given_options, is_cited in ((options, True), ({}, False)):
        lines = GETTERS[getter](attached("H2CO", **given_options).calc).citations
        assert any(author in line for line in lines) == is_cited


def test_json_and_qcschema_cite_what_was_asked_for(capsys):
    assert main(["run", NITROANILINE, "--json", "--rotatory-strengths", "--alpha"]) == 0
    lines = json.loads(capsys.readouterr().out)["citations"]
    assert len(lines) == len(set(lines))
    assert all(author in " ".join(lines) for author in ("Rosenfeld", "Orr", "Foresman"))
    task = {"driver": "energy", "model": {"method": "PM6"}}
    result = run_qcschema(task | {"molecule": {"symbols": ["He"], "geometry": [0, 0, 0]}})
    assert result.extras["mosf"]["citations"] == list(MOSF(method="PM6").get_citations())


@pytest.mark.parametrize(
    ("flags", "author"),
    [("", "Longuet-Higgins"), ("--optimize PM6", "J. Mol. Model."), ("--optimize none", "Halgren")],
)
def test_the_source_of_a_built_geometry_is_cited(flags, author, capsys):
    assert main(["run", "--smiles", "C=CC=O", "--cite", *flags.split()]) == 0
    assert author in capsys.readouterr().out


def test_a_radical_is_drawn_with_its_dot():
    assert [text for *_, text in drawing_of("[CH2]c1ccccc1", molecule("H2"))[1]] == ["CH₂•"]


@pytest.mark.parametrize(
    "command", ["predict C=CC=CC=C", "run --smiles C=CC=O --conformers 2", "run --smiles C=O"]
)
def test_the_flag(command, capsys):
    for flags in ([], ["--cite"]):
        assert main([*command.split(), *flags]) == 0
        assert ("Foresman" in capsys.readouterr().out) == bool(flags)
