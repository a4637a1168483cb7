"""The report's numbers: against the manual's chapter 4, the calculator, and their definitions."""

import re

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from ase.io.cube import read_cube_data

import manual
from ase_mosf.programs.mosf import pictures
from decks import EXAMPLE, FORMALDEHYDE, Report, deck
from helpers import MOSF_BOHR, MOSF_DEBYE, MOSF_HARTREE, assert_close, calculator

PRINT_ALL = (
    "INDO/S CI=All NStates=All ECharge=All SOut GOut Guess HCore Fock Dens MOCoef=All MODens=All "
    "MOInt CIMat CIVec Dipole TMom=All Beta"
)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def full():
    return Report(deck(PRINT_ALL))


def tensor_of(report, start, rank):
    values = np.zeros((3,) * rank)
    for name, value in report.named(start).items():
        if re.fullmatch(f"[XYZ]{{{rank}}}", name):
            values[tuple(map("XYZ".index, name))] = value
    return values


def test_the_worked_example():
    report = Report(EXAMPLE)
    assert not report.warnings
    manual.check_ground_state(
        report.rows("Ground state")[0][0],
        report.numbers("Orbital energies"),
        report.numbers("Atomic charges"),
        report.rows("Dipole moment (")[-1][:3],
    )
    dipoles = np.array(report.rows("Dipole moments of")[1:])[:, :3]
    manual.check_states(report.states[:, 0], report.states[:, 3], dipoles)
    for rank, name in enumerate(["Alpha", "Beta", "Gamma"], 2):
        manual.check_tensor(tensor_of(report, name, rank))


def test_the_worked_example_to_every_printed_digit():
    report = Report(EXAMPLE.replace("WinMOPAC", "SCF=NoExtrap SCFCrt=0.00003"))
    assert report.rows("Standard geometry")[0].tolist() == [0, 0, 2.096891355]
    assert "C6H6N2O2" in report["Standard geometry"]
    assert "46 basis functions" in report["INDO/S calculation"]
    assert "Converged in 10 iterations, to 2.46E-05" in report["Closed-shell SCF"]
    total, electronic, nuclear = report.rows("Ground state")
    assert_close([total[0], electronic[0]], [manual.ENERGY, -263.203542326], 2e-7)
    assert [*total[1:], *nuclear] == [-226.88592, -5232.112, 254.865641759, 6935.24994, 159930.625]
    assert_close(report.numbers("Orbital energies"), manual.ORBITAL_ENERGIES, 0)
    assert_close(report.numbers("Atomic charges"), manual.CHARGES, 0)
    assert [row[3] for row in report.rows("Dipole moment (")] == [7.7777, 0.5787, 0, 8.3563]
    assert_close(report.states[:, [0, 3]].T, [manual.STATES, manual.STRENGTHS], 0)
    assert_close(report.states[[0, 9], 1:3], [[31644.40, 316.012], [60272.78, 165.912]], 0)
    listed = re.findall(r"(\d+) -> +(\d+) +\S+ \( *(\d+)%", report["Transitions"])
    assert [tuple(map(int, row)) for row in listed] == [c for s in manual.CONFIGURATIONS for c in s]
    dipoles = np.array(report.rows("Dipole moments of")[1:])
    assert_close(dipoles[:, 2], manual.STATE_DIPOLES, 0)
    assert dipoles[[0, 9], 4].tolist() == [11.6058, 12.8395]
    for rank, name in enumerate(["Alpha", "Beta", "Gamma"], 2):
        printed = report.named(name)
        assert {k: printed[k.upper()] for k in manual.TENSORS[rank]} == manual.TENSORS[rank]
    assert report.named("Alpha")["Average"] == 10.40859
    assert [report.named("Beta")[name] for name in ("Z", "Vec", "Tot")] == [10.122] * 3
    assert report.named("Gamma")["Average"] == pytest.approx(0.0640342, abs=2.1e-7)
    oxygen = report["Atomic parameters"].partition("Element O")[2]
    assert (
        re.findall(r"= +(\S+)", oxygen)
        == (
            "32.50000 15.90000 34.00000 34.00000 2.27500 2.27500 13.00000 11.81545 6.90282 1.52000"
        ).split()
    )


def test_parameters_by_atom_count_the_dummies():
    _, *middle, _, _ = EXAMPLE.strip().split("\n\n")
    changes = "N1Amino Ep=26.70 G=17.44\nN2Nitro Ep=20.40 G=14.89\n13 Ep=20.8\nO2Nitro Ep=20.8"
    report = Report("\n\n".join(["Coord=Z Parm=Atom", *middle, changes]))
    own = {
        1: {"Ep": 26.7, "G": 17.44},
        9: {"Ep": 20.4, "G": 14.89},
        10: {"Ep": 20.8},
        11: {"Ep": 20.8},
    }
    calc = calculator(manual.ATOMS, method="CNDO/S", active_space=(10, 10), atomic_parameters=own)
    assert_close(report.states[:, 0], calc.get_excitations().energies, 6e-6)
    assert re.search(
        r"Atom 2 \(centre 4, N1Amino\)\n.*Ep1 = +26.70000", report["Atomic parameters"]
    )


@pytest.mark.parametrize(
    ("keyword", "process", "nm"),
    [
        ("BetaEOPE", "eope", 632.82),
        ("BetaOR HeNeNM=700", "or", 700),
        ("BetaSHG", "shg", 1064.8),
        ("GammaKerr", "kerr", 632.82),
        ("GammaDCSHG YAGNM=1300", "dc-shg", 1300),
        ("GammaTHG", "thg", 1907),
        ("GammaDFWM HeNeNM=1200", "dfwm", 1200),
        ("GammaDCOR", "dc-or", 632.82),
    ],
)
def test_each_process(keyword, process, nm):
    name, atoms = re.match("Beta|Gamma", keyword)[0], manual.ATOMS.copy()
    atoms.rotate(40, (1, 2, 3))
    report = Report(deck(f"INDO/S {keyword} Minor{name}Tensor", atoms))
    calc = calculator(atoms, active_space=(10, 10))
    get = (
        calc.get_first_hyperpolarizability
        if name == "Beta"
        else calc.get_second_hyperpolarizability
    )
    expected = get(process, 1239.8424 / nm).to("esu", convention="mosf").values
    assert_close(tensor_of(report, name, expected.ndim), expected, 7e-4)


@pytest.mark.parametrize(
    ("keywords", "photons", "step"),
    [
        ("AlphaDispersion", 1, 0.2),
        ("BetaDispersionSHG BetaFreqStep=0.5", 2, 0.5),
        ("GammaDispersionTHG GammaFreqStep=0.3", 3, 0.3),
        ("GammaDispersionDFWM GammaFreqStep=0.7", 2, 0.7),
    ],
)
def test_a_scan_runs_up_to_the_first_resonance(keywords, photons, step):
    report = Report(deck(f"INDO/S {keywords}"))
    curve = np.array(report.rows("Dispersion"))
    assert_close(curve[:, 0], np.arange(step, report.states[0, 0] / photons, step), 1e-9)
    if photons == 1:
        alpha = calculator(FORMALDEHYDE).get_polarizability(curve[-2, 0]).to("esu")
        assert curve[-2, 2] == pytest.approx(alpha.average, abs=2e-5)


def test_integrals_of_hydrogen():
    rho, gamma = 1.2 * 1.4, 12.85 / MOSF_HARTREE
    report = Report(deck(PRINT_ALL, Atoms("H2", [(0, 0, 0), (0, 0, 1.4 * MOSF_BOHR)])))
    overlap, between = np.exp(-rho) * (1 + rho + rho**2 / 3), 1.2 / (1.4 + 1.2 / gamma)
    ionisation, resonance = 13.06 / MOSF_HARTREE, -12 / MOSF_HARTREE * overlap
    for title, diagonal, off in [
        ("Overlap", 1, overlap),
        ("Repulsion integrals gamma", gamma, between),
        ("Hueckel matrix", -ionisation, resonance),
        ("Core", -ionisation - between, resonance),
        ("Fock", gamma / 2 - ionisation, resonance - between / 2),
        ("Density", 1, 1),
    ]:
        assert_close(report.matrix(title), [[diagonal, off], [off, diagonal]], 6e-7)
    levels = (-ionisation + np.array([resonance, -resonance])) * MOSF_HARTREE
    assert_close(report.matrix("Hueckel orbitals")[0], levels, 1e-6)
    integrals = [(gamma + between) / 2, (gamma - between) / 2]
    assert_close(report.numbers("Repulsion integrals between"), integrals, 1e-9)
    assert_close(np.abs(report.matrix("Dipole integrals <p|z")), [[0, 0.7], [0.7, 0]], 1e-6)
    assert "Vec = none" in report["Beta"]


def test_the_ground_state_matrices_fit_together(full):
    levels, *orbitals = full.matrix("MO coefficients")
    c, fock, density = np.array(orbitals), full.matrix("Fock"), full.matrix("Density")
    assert_close(c.T @ fock @ c, np.diag(levels / MOSF_HARTREE), 5e-6)
    assert_close(2 * c[:, :6] @ c[:, :6].T, density, 5e-6)
    electronic = np.vdot(density, fock + full.matrix("Core")) / 2
    assert electronic == pytest.approx(full.rows("Ground state")[1][0], abs=3e-5)
    assert_close(full.matrix("MO densities")[1:], np.add.reduceat(c**2, [0, 4, 8, 9]), 3e-6)


def test_the_excited_state_print_outs_fit_together(full):
    matrix, levels = full.matrix("CI matrix"), full.matrix("MO coefficients")[0] / MOSF_HARTREE
    direct, exchange = np.transpose(full.rows("Repulsion integrals between"))
    gaps = np.diag((levels[6:] - levels[:6, None]).ravel())
    assert_close((matrix - gaps)[np.tril_indices(24)], 2 * exchange - direct, 1e-6)
    energies, *rows = full.matrix("CI eigenvectors")
    assert_close(matrix @ rows, np.array(rows) * energies, 5e-6)
    assert_close(energies * MOSF_HARTREE, full.states[:, 0], 3e-5)

    # Sections 5.4.3 to 5.4.6 of the manual.
    x = np.transpose(rows).reshape(24, 6, 4)
    r = np.array([full.matrix(f"Dipole integrals <p|{axis}") for axis in "xyz"])
    moments = np.array(full.rows("Transition moments"))[:, :3]
    assert_close(moments, -np.sqrt(2) * np.einsum("kia,xia->kx", x, r[:, :6, 6:]), 1e-5)
    between = np.einsum("kia,lib,xab->klx", x, x, r[:, 6:, 6:])
    between -= np.einsum("kia,lja,xij->klx", x, x, r[:, :6, :6])
    assert_close(full.rows("Moments between"), between[np.tril_indices(24)], 1e-5)
    ground, *excited = (row[:3] for row in full.rows("Dipole moments of"))
    assert_close(excited - ground, -MOSF_DEBYE * np.einsum("kkx->kx", between), 2e-4)
    shares = full.matrix("MO densities")[1:]
    change = np.einsum("ia,Aia->A", x[2] ** 2, shares[:, :6, None] - shares[:, None, 6:])
    assert_close(full.numbers("Atomic charges of state 3 minus"), change, 1e-5)
    assert_close(
        full.numbers("Atomic charges of state 3"), full.numbers("Atomic charges") + change, 2e-5
    )


def test_the_parts_of_a_dipole_with_d_orbitals():
    charges, sp, pd, total = Report(deck("CNDO/2 Don2 NoCI", "SH2")).rows("Dipole moment (")
    assert pd[3] > 0.5
    assert_close((charges + sp + pd)[:3], total[:3], 2e-4)


def test_constants():
    usual = Report(deck("Alpha Beta Gamma", manual.ATOMS))
    stretched = manual.ATOMS.copy()
    stretched.positions *= 2
    other = Report(
        deck(f"Alpha Beta Gamma ToAng={2 * MOSF_BOHR} Planck=13.252151 ToCal=2.092", stretched)
    )
    assert other.rows("Ground state")[0] == pytest.approx(usual.rows("Ground state")[0] * [1, 1, 2])
    assert_close(other.states[:, :3] / usual.states[:, :3], np.tile([1, 0.5, 2], (10, 1)), 1e-5)
    assert_close(other.numbers("Dipole moment ("), 2 * usual.numbers("Dipole moment ("), 2e-4)
    for name, element, power in [("Alpha", "ZZ", 3), ("Beta", "ZZZ", 5), ("Gamma", "ZZZZ", 6)]:
        assert other.named(name)[element] / 2**power == pytest.approx(
            usual.named(name)[element], abs=6e-4
        )
    hartree, ev, kcal = Report(deck("AUtoEV=27 EVtoKC=20")).rows("Ground state")[0]
    assert [ev, kcal] == pytest.approx([27 * hartree, 540 * hartree], rel=1e-7)
    bent = Report(deck("Coord=Z NoCI Pi=3", "O\nH 1 1.0\nH 1 1.0 2 100"))
    assert_close(bent.rows("Input geometry")[2], [np.cos(5 / 3), np.sin(5 / 3), 0], 1e-9)


@pytest.mark.parametrize(("keyword", "width"), [("TSS", 80), ("L/P", 133)])
def test_lines_fit_the_page(keyword, width):
    keywords = f"{keyword} {PRINT_ALL} Gamma BetaDispersionSHG PrintSolvent ParmOut=All AtDist Symm"
    lines = Report(deck(keywords.replace(" ", "\n"))).text.splitlines()
    assert width - 12 < max(map(len, lines)) <= width


@pytest.mark.parametrize(
    ("keywords", "states", "warning"),
    [
        ("", [], None),
        ("ECharge=2", [1, 2], None),
        ("ECharge NStates=1 wms=CIDens(2 3)", [2, 3], None),
        ("ECharge CI(2 1) wms=CIDens(2 9)", [2], "only 2 states"),
        ("ECharge=2 wms=NoCIDens", [], None),
        ("ECharge=2 wms=CIDens=1MB", [1], "Only 1 of 2"),
        ("ECharge=2 wms=CIDens=2KB", [], "Only 0 of 2"),
    ],
)
def test_molden_and_cube_files(keywords, states, warning, tmp_path):
    report = Report(deck(f"WinMOPAC {keywords}", "H2O"))
    names = ["TestMOS.molden", *(f"TestMOS.state{state}.cube" for state in states)]
    assert sorted(path.name for path in tmp_path.iterdir()) == names
    assert re.findall(r"TestMOS\S+", report["Files"]) == names
    assert [warning in text for text in report.warnings] == [True] * bool(warning)
    assert (tmp_path / names[0]).read_text().count("Occup=") == 6
    for name, state in zip(names[1:], states, strict=True):
        _, atoms = read_cube_data(name)
        assert_close(atoms.positions, molecule("H2O").positions, 1e-5)
        if state == 1:
            assert f"{report.states[0, 0]:.2f}"[:-1] in (tmp_path / name).read_text()[:200]


def test_the_ordinary_size_of_cube_files(monkeypatch, tmp_path):
    monkeypatch.setattr(pictures, "ORDINARY_SIZE", 1024**2)
    assert "Only 1 of 2" in Report(deck("WinMOPAC ECharge=2", "H2O")).warnings[0]
    assert "take 1 MB" in Report(deck("WinMOPAC ECharge=2 wms=CIDens=ECharge", "H2O")).warnings[0]
    assert len(list(tmp_path.glob("*.cube"))) == 2


def test_a_matrix_is_read_back_across_blocks():
    atoms = molecule("C6H6")
    printed = Report(deck("AtDist NoCI", atoms)).matrix("Interatomic")
    np.testing.assert_allclose(printed, atoms.get_all_distances(), atol=5.1e-7)
