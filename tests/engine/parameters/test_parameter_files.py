"""Parameters are versioned data: what the files say of themselves, and what a digest covers."""

import re
import sys
from dataclasses import replace

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule

from ase_mosf.engine import parameters
from ase_mosf.engine.core.elements import NUMBERS
from ase_mosf.engine.core.errors import InputError
from ase_mosf.engine.hamiltonians.methods import METHODS
from ase_mosf.engine.hamiltonians.zdo.settings import D_ELEMENT
from ase_mosf.engine.parameters import about, digest, load
from ase_mosf.job.job import Job
from ase_mosf.options import Options
from helpers import ROOT, assert_close, attached, calculator, distorted, engine

FOLDER = ROOT / "ase_mosf" / "engine" / "parameters"
NAMES = sorted(path.stem for path in FOLDER.glob("*.toml"))

#: The digest of each version of each file. Add to this table, and change nothing in it.
DIGESTS = {
    "am1": {1: "p5c180e0334f0"},
    "am1_d": {1: "p80930201be3c"},
    "am1_mn": {1: "p25c192cd2e48"},
    "cavity": {1: "pa4b57ef4975a"},
    "cm2": {1: "p2fdfd89b3c0e"},
    "cndo_2": {1: "p21e34491163d"},
    "cndo_2_ndol": {1: "p22b9561c70e9"},
    "cndo_s": {1: "p031e4589a062"},
    "cndo_s2": {1: "pa358df098046"},
    "cndo_s_ndol": {1: "p10489f9a1190"},
    "cndol": {1: "p5bd376fb2dca"},
    "d3": {1: "pa4746e2dc60c"},
    "dispersion": {1: "p9295d52b9bf1"},
    "handbook_solvents": {1: "p0c176337787d"},
    "hhon": {1: "pe036b9109663"},
    "indo_s": {1: "pce930fcfaa1b"},
    "indo_s_openmopac": {1: "p4e7181daf1be"},
    "indo_sr": {1: "p9c764662eca3"},
    "indo_sr2": {1: "p604f7ed27187"},
    "hydrogen_bonding": {1: "pc2de9587c1d6"},
    "pi_field": {1: "p27e2c40565dc", 2: "p4d2dacffad89"},
    "acidity": {1: "p3f80fb3c8e5d"},
    "mindo3": {1: "p311b60b4c8d6"},
    "mndo": {1: "p98fd78189252"},
    "mndo_mn": {1: "p55551a8ee361"},
    "modifications": {1: "p2f775a68c131"},
    "mopac_atoms": {1: "pebef9db8377e"},
    "more_solvents": {1: "pb14c9c5fb7b0"},
    "ndol": {1: "p8ffee2e4955b"},
    "pddg_mndo": {1: "pf339a79b0faa"},
    "pddg_pm3": {1: "p25578825e7bf"},
    "pm3": {1: "p4c6a4d74b11f"},
    "pm3_d": {1: "p0c8401db982d"},
    "pm3_mn": {1: "p66f95848a05e"},
    "pm6": {1: "p76f1e336c2aa"},
    "pm6_mn": {1: "pa03723e1cdb1"},
    "pmo2": {1: "pa447b6c50962"},
    "pmo2a": {1: "p93de37784ac2"},
    "pmov1": {1: "p016c5e84999d"},
    "radii": {1: "pa7450f847615"},
    "rm1": {1: "pedb640a47038"},
    "rm1_mn": {1: "pb961b3285c90"},
    "solvent_names": {1: "p30e99ce378c4"},
    "solvents": {1: "pe272eb8d22ec"},
    "spin_orbit": {1: "pd7227d7c60fc"},
    "sto6g": {1: "p50a9ef9e30c5"},
    "zdo": {1: "p91d0696ec2a5"},
}


def forget_parameters():
    """Empty the engine's caches, which hold the files and much that follows from them."""
    for name, module in list(sys.modules.items()):
        if name.startswith("ase_mosf.engine."):
            for value in vars(module).values():
                if hasattr(value, "cache_clear"):
                    value.cache_clear()


class Files:
    """Stands in for the folder of parameter files. It notes which are read, and can edit them."""

    def __init__(self):
        self.read, self.texts = set(), {}

    def text(self, name):
        self.read.add(name)
        return self.texts.get(name) or (FOLDER / f"{name}.toml").read_text(encoding="utf-8")

    def edit(self, name, old, new):
        assert old in self.text(name)
        self.texts[name] = self.text(name).replace(old, new, 1)
        forget_parameters()


@pytest.fixture
def files(monkeypatch):
    files = Files()
    monkeypatch.setattr(parameters, "_text", files.text)
    forget_parameters()
    yield files
    forget_parameters()


@pytest.mark.parametrize("name", NAMES)
def test_a_file_says_what_it_is_and_what_to_cite(name):
    found = about(name)  # an unknown key raises
    assert type(found.version) is int
    assert found.references
    texts = [found.title, found.origin, *(reference.citation for reference in found.references)]
    assert all(re.fullmatch(r"\S.*\S", text) for text in texts)
    for reference in found.references:
        assert reference.doi is None or re.fullmatch(r"10\.\d{4,}/\S+\w", reference.doi)
    assert "about" not in load(name)


def test_a_paper_has_the_same_doi_in_every_file():
    papers = {(paper.citation, paper.doi) for name in NAMES for paper in about(name).references}
    dois = [doi for _, doi in papers if doi]
    assert len(dict(papers)) == len(papers)
    assert len(set(dois)) == len(dois)


@pytest.mark.parametrize("name", NAMES)
def test_the_paths_that_a_file_names_exist(name):
    text = (FOLDER / f"{name}.toml").read_text()
    for path in re.findall(r"[\w/]+\.(?:py|md|toml)\b", text):
        assert any((folder / path).exists() for folder in (ROOT, FOLDER, FOLDER.parent)), path


@pytest.mark.parametrize("name", sorted({*NAMES, *DIGESTS}))
def test_a_changed_value_needs_a_new_version(name):
    version, found = about(name).version, digest([name], {})
    assert DIGESTS.get(name, {}).get(version) == found, (
        f"If values in {name}.toml have changed, raise its version. Then add {found} to DIGESTS."
    )
    assert version == max(DIGESTS[name])


EVERY_METHOD = [
    {"method": name, "parameter_set": key} for name, sets in METHODS.items() for key in sets
]
OPTIONS_WITH_FILES = [
    {"method": "CNDO/2", "parameter_set": "ndol", "london_dispersion": True},
    {"method": "AM1", "hhon": True},
    {"method": "PM3", "charge_model": "cm2"},
    {"method": "PM3-D", "dispersion_damping": "sdamp"},
    {"method": "MNDO", "parameter_set": "mopac-mn", "hydrogen_p": True, "modifications": ["MOD1"]},
]


@pytest.mark.parametrize(
    "options",
    EVERY_METHOD + OPTIONS_WITH_FILES,
    ids=lambda options: " ".join(map(str, options.values())),
)
def test_a_method_lists_every_file_that_its_energy_reads(options, files):
    atoms = molecule("H2O" if options["method"].startswith("PMO") else "CH3CONH2")
    job = Job(Options.parse(options), atoms.numbers, atoms.positions, 0)
    assert np.isfinite(job.energy)
    read = set(files.read)
    listed = job.method.parameter_files
    assert listed[0] in read
    assert read <= set(listed) <= set(NAMES)


def test_a_method_lists_the_files_that_it_borrows_from(files):
    method = replace(METHODS["INDO/S"]["mosf"], borrow_cndo=True)
    atoms = molecule("HF")
    assert Job(Options.parse({}), atoms.numbers, atoms.positions, 0, method=method).energy < 0
    assert files.read == set(method.parameter_files)


def digest_of(subject="H2CO", **options):
    calc = calculator(subject, **options)
    calc.get_eigenvalues()
    return calc.get_parameter_digest()


@pytest.mark.parametrize(
    ("method", "name", "old", "new"),
    [
        ("INDO/S", "indo_s", "Es = 13.06", "Es = 13.07"),
        ("INDO/S", "zdo", "klondike = 0.4", "klondike = 0.5"),
        ("CNDOL/2CC", "zdo", "Cl = { ns = 3", "Cl = { ns = 4"),
        ("PM6-D3", "d3", "s8 = 0.612", "s8 = 0.7"),
    ],
)
def test_the_digest_changes_with_a_value_in_a_table(method, name, old, new, files):
    before = digest_of(method=method)
    files.edit(name, old, new)
    assert digest_of(method=method) != before


def test_d3_counts_only_for_the_methods_that_have_it(files):
    def state(method):
        return digest_of(method=method), attached("H2CO", method=method).get_potential_energy()

    plain, (_, energy) = state("PM6"), state("PM6-D3")
    files.edit("d3", "s8 = 0.612", "s8 = 0.7")
    assert state("PM6") == plain
    assert state("PM6-D3")[1] < energy


def test_the_digest_changes_with_the_users_parameters_and_the_set_for_triplets():
    digests = {
        digest_of(),
        digest_of(atomic_parameters={"O": {"Bs": 50}}),
        digest_of(atomic_parameters={"O": {"Bs": 51}}),
        digest_of(spin="triplet"),
    }
    assert len(digests) == 4
    assert digest_of(method="INDO/SR", spin="triplet") == digest_of(method="INDO/SR")


def test_the_digest_ignores_all_that_is_no_parameter(files):
    before = digest_of()
    assert digest_of(solvent="water") == digest_of(nstates=2) == before
    assert digest_of(distorted("H2CO", 0)) == digest_of("NH3") == before
    files.edit("indo_s", "[elements]", "# A comment.\n\n[elements]")
    files.edit("indo_s", "Es = 13.06, Bs = 12.0", "Bs = 12.00,  Es = 13.060")
    files.edit("indo_s", 'title = "', 'title = "Another title for ')
    assert digest_of() == before


def hydride(symbol):
    return Atoms([symbol, "H", "H"], [(0, 0, 0), (1.4, 0, 0), (0, 1.4, 0)])


def valence(atoms, **options):
    """The principal quantum numbers and the core charge of the first atom, in the Hamiltonian."""
    hamiltonian = engine(atoms, **options).field.hamiltonian
    shells = hamiltonian.basis.shells[hamiltonian.basis.kinds[0]]
    return [shell.n for shell in shells], hamiltonian.core_charges[0]


def test_a_d_shell_in_a_row_is_that_of_the_option_d_orbitals(files):
    atoms = hydride("S")
    assert valence(atoms, method="CNDO/2") == ([3, 3], 6)
    expected = calculator(atoms, method="CNDO/2", d_orbitals="S").get_eigenvalues()
    files.edit("cndo_2", "\nS = { ", "\nS = { nd = 3, ")
    assert valence(atoms, method="CNDO/2") == ([3, 3, 3], 6)
    assert_close(calculator(atoms, method="CNDO/2").get_eigenvalues(), expected, 0)
    assert valence(atoms, method="CNDO/S") == ([3, 3], 6)


@pytest.mark.parametrize(
    ("method", "name"), [("CNDO/S", "cndo_s"), ("INDO/S", "indo_s"), ("CNDOL/2CC", "cndol")]
)
def test_a_row_overrides_the_shells_and_the_core_charge(method, name, files):
    assert valence(hydride("O"), method=method) == ([2, 2], 6)
    files.edit(name, "\nO = { ", "\nO = { ns = 3, np = 4, core = 4, ")
    assert valence(hydride("O"), method=method) == ([3, 4], 4)
    assert calculator(hydride("O"), method=method).get_charges().sum() == pytest.approx(0)


def test_a_row_takes_a_shell_away(files):
    files.edit("cndo_s", "\nBe = { ", "\nBe = { np = 0, ")
    assert valence(hydride("Be"), method="CNDO/S") == ([2], 2)


def test_the_shells_come_from_the_file_that_has_the_elements_parameters(files):
    files.edit("indo_s_openmopac", "\nS = { ", "\nS = { ns = 4, ")
    files.edit("indo_s_openmopac", "\nO = { ", "\nO = { ns = 4, ")
    assert valence(hydride("S")) == ([4, 3], 6)
    assert valence(hydride("O")) == ([2, 2], 6)


@pytest.mark.parametrize(
    ("symbol", "own", "expected"),
    [("Se", "", ([4, 4], 6)), ("Pb", "ns = 6, np = 6, core = 4, ", ([6, 6], 4))],
)
def test_a_row_adds_an_element(symbol, own, expected, files):
    with pytest.raises(InputError, match=f"no parameters for {symbol}"):
        engine(hydride(symbol), method="CNDO/S")
    values = "Es = 16.0, Ep = 7.0, Bs = 12.0, Bp = 12.0, Zs = 2.4, Zp = 2.1, Gss = 9.0"
    files.edit("cndo_s", "[elements]\n", f"[elements]\n{symbol} = {{ {own}{values} }}\n")
    assert valence(hydride(symbol), method="CNDO/S") == expected
    assert calculator(hydride(symbol), method="CNDO/S").get_excitations().energies[0] > 0


def test_the_option_d_orbitals_takes_the_elements_that_the_table_has_a_d_shell_for():
    def is_taken(symbol):
        try:
            return D_ELEMENT.parse("d_orbitals", symbol) == symbol
        except InputError:
            return False

    rows = load("zdo")["elements"]
    with_d = {symbol for symbol, row in rows.items() if {"nd", "nd_optional"} & set(row)}
    assert set(filter(is_taken, NUMBERS)) == with_d
