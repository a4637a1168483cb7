"""`mosf ndol`: results, further files and refusals."""

import re
import shutil
from pathlib import Path

import ase.io
import numpy as np
import pytest
from ase.build import molecule

from ase_mosf.cli import main
from helpers import ROOT, assert_close, atoms_of, calculator, records

#: NDOL's prefactor for the oscillator strength, over the one that its constants give.
ROUNDING = 0.1085 * 0.8065817 / (2 / 3 / 27.22 * 1.88964**2)
CODES = {"1": 1, "2": 2, "S": 3, "1SS": 4, "1CC": 5, "2SS": 6, "2CC": 7}
CODES |= {"1CS": 45, "2CS": 47, "1SC": 54, "2SC": 56}
CORES = {
    "point": "Point charges",
    "mataga_nishimoto": "Mataga-Nishimoto",
    "ohno": "Ohno",
    "dewar_sabelli_klopman": "Dewar-Sabelli-Klopman",
    "modified_ohno": "Modified Ohno",
}
HI = "2\n\nH 0 0 0\nI 0 0 1.61\n"


@pytest.fixture
def ndol(tmp_path, monkeypatch, capsys):
    """Run in a folder with the examples. Returns the report, or "", and the messages."""
    monkeypatch.chdir(tmp_path)
    for path in ROOT.glob("examples/acrolein.*"):
        if path.suffix in (".car", ".zmt", ".opt", ".sym"):
            shutil.copy(path, tmp_path)

    def run(options=None, geometry="acrolein.car", symmetry=None, status=0):
        names = [geometry]
        for name, text in (("job.opt", options), ("job.sym", symmetry)):
            if text is not None:
                Path(name).write_text(text)
                names.append(name)
        report = Path(geometry).with_suffix(".ndol")
        report.unlink(missing_ok=True)
        assert main(["ndol", *names]) == status
        assert report.exists() == (status == 0)
        return "" if status else report.read_text(), capsys.readouterr().err

    return run


def section(report, title):
    return re.search(rf"^{re.escape(title)}.*\n-+\n((?:.+\n)+)", report, re.M)[1]


def table(report, title):
    """The numbers with a decimal point, row by row."""
    rows = [re.findall(r"-?\d+\.\d+", row) for row in section(report, title).splitlines()]
    return [[float(number) for number in row] for row in rows if row]


def columns(report, title):
    return np.transpose(table(report, title))


def saved(atoms, comment=""):
    ase.io.write("m.xyz", atoms, format="xyz", comment=comment)
    return "m.xyz"


def keywords_of(record):
    given, version = record["options"], record["method"].partition("/")[2]
    # The variants 1XY have no keyword, but equal 2XY.
    words = [f"FOCK-CN{version}" if len(version) == 1 else f"FOCK-2{version[1:]}"]
    words += [{"full": "LIMCI-FC", "N": "", "2N": "LIMCI-2N"}[given["cis"]]]
    words += [{None: "", "slater": "EXPSLAT", "burns": "EXPBURNS"}[given.get("exponents")]]
    words += [f"GAMMA {given['gamma']}"] if "gamma" in given else []
    words += ["MAXPOCCU" * ("occupation" in given), "BETAMOD" * ("betamod" in given)]
    return "\n".join([*words, f"CHARGE {record['charge']}", "CONVLMT 1e-9"])


def numbers_of(record):
    given = record["options"]
    codes = {
        1: CODES[record["method"].partition("/")[2]],
        2: {"full": -1, "N": 0, "2N": 2}[given["cis"]],
        5: given.get("gamma", 0),
        7: record["charge"],
        9: "occupation" in given,
        11: {None: 0, "burns": 1, "slater": 3}[given.get("exponents")],
        12: "betamod" in given,
    }
    return "".join(f"{codes.get(k, 0):03d}" for k in range(1, 26))


@pytest.mark.parametrize("options_of", [keywords_of, numbers_of])
@pytest.mark.parametrize("record", records("cndol.json"))
def test_runs_of_ndol(ndol, record, options_of):
    report, _ = ndol(options_of(record), saved(atoms_of(record)))
    assert_close(columns(report, "Orbitals")[0], record["orbital_energies_eV"], 2e-4)
    assert_close(columns(report, "Charges of the ground")[0], record["charges_e"], 2e-5)
    assert_close(table(report, "Dipole moment of")[0][:3], record["dipole_debye"], 2e-3)
    terms = {"Electronic energy": record["electronic_energy_eV"]}
    terms |= {"Dispersion": record["dispersion_eV"], "Core-valence term": record["core_valence_eV"]}
    terms |= {f"Core repulsion, {CORES[k]}": v for k, v in record["core_repulsion_eV"].items()}
    for name, value in terms.items():
        printed = float(re.search(rf"^{name} +(\S+)", report, re.M)[1])
        assert printed == pytest.approx(value, abs=2e-3 if name[0] == "E" else 2e-4), name
    for spin in ("singlet", "triplet"):
        assert f"from {record['n_configurations']} configurations" in report
        energies, _, _, f, ce, eb = columns(report, f"{spin.title()} states")[:, :8]
        assert_close(energies, record[f"{spin}_energies_eV"], 2e-4)
        filled = int(re.search(r"Valence electrons: +(\d+)", report)[1]) // 2
        assert_close(eb + energies, [-record["orbital_energies_eV"][filled - 1]] * 8, 2e-4)
        if f"{spin}_ce_eV" in record:
            assert_close(ce, record[f"{spin}_ce_eV"], 1e-3)
            halves = record["singlet_oscillator_strengths_ndol"] if spin == "singlet" else [0] * 8
            assert_close(f / 2 * ROUNDING, halves, 2e-5)


def test_the_examples(ndol, capsys):
    """The figures are those of NDOL 8.2."""
    assert main(["ndol", "acrolein.car", "acrolein.opt", "acrolein.sym"]) == 0
    report = Path("acrolein.ndol").read_text()
    assert not capsys.readouterr().err
    energies, wavenumbers, wavelengths, f, *_ = columns(report, "Singlet states")
    assert_close(energies[:3], [4.083484, 5.855607, 6.079908], 2e-6)
    assert_close([wavenumbers[0] / 8065.544, 1239.842 / wavelengths[0]], [4.0835] * 2, 1e-4)
    assert f[2] / 2 * ROUNDING == pytest.approx(0.108666, abs=2e-6)
    assert table(report, "Energy terms")[-1] == pytest.approx([-4.99588], abs=2e-6)
    assert "twice" in section(report, "For users of NDOL")
    assert "FOCK-2CS and FOCK-2SC" in section(report, "For users of NDOL")


@pytest.mark.parametrize("name", ["acrolein.car", "acrolein.zmt"])
def test_defaults(ndol, name):
    report, messages = ndol(geometry=name)
    assert not messages
    assert re.search(r"Method: +CNDOL/2CC\n(.+\n)+Point group: +Cs\n", report)
    for spin in ("Singlet", "Triplet"):
        assert "from 20 configurations" in section(report, f"{spin} states")
    wavenumbers = columns(report, "Singlet states")[1]
    listed = re.findall(r"S\d+", section(report, "Orbital transitions of the singlet"))
    assert len(listed) == (wavenumbers < 50000).sum() > 0


@pytest.mark.parametrize(
    ("keywords", "numbers", "present", "absent"),
    [
        ("NOCIS", "-7", "Energy terms", "states\n"),
        ("CIS1", ",,,,,1", "Singlet states", "Triplet states"),
        ("CIS3", ",,,,,2", "Triplet states", "Singlet states"),
        ("TEST", "," * 19 + "1", "Atomic parameters", "SCF"),
        ("MOTRANS 3", ",,,,,,,3", "\n   S3     ", "\n   S4     "),
        ("OUTR", "," * 16 + "1", "Distances", "Repulsion integrals ("),
        ("OUTGAM OUTSCFXX", "," * 16 + "23", "Fock matrix", "Distances"),
        ("OUTCIC", "," * 16 + "4", "\nCI coefficients", "Squared"),
        ("OUTCIC2 OUTSYMMO", "," * 16 + "605", "Squared CI", "\nCI coefficients"),
        ("LIMCI-IP FOCK-2SC", "76,1", "CNDOL/2SC", "CNDOL/2CC"),
    ],
)
def test_keywords_and_numbers_agree(ndol, keywords, numbers, present, absent):
    one, other = (ndol(text)[0].partition("Calculation\n")[2] for text in (keywords, numbers))
    assert one.replace("TEST", "IOPT(20) = 1") == other
    assert present in one
    assert absent not in one


def test_extra_tables_of_hydrogen(ndol):
    Path("h.xyz").write_text("2\n\nH 0 0 0\nH 0 0 0.74\n")
    report, _ = ndol("OUTR OUTGAM OUTSCFXX OUTCIC2 OUTSYMMO OUTFGAM", "h.xyz")
    r, a = 0.74 * 1.88964, 1 / (12.85 * 0.0367376)
    gamma = 27.22 / np.sqrt(r * r + a * r + a * a)
    assert table(report, "Distances") == [[0], [0.74, 0]]
    assert_close(table(report, "Repulsion integrals (")[1], [gamma, 27.22 / a], 1e-6)
    assert table(report, "Density matrix") == [[1], [1, 1]]
    assert table(report, "Squared CI coefficients of the singlet")[1] == [1]
    assert re.search(r"2 sigmau\+ +1.0", section(report, "Characters"))
    assert_close(np.loadtxt("gammas.txt"), [1, 1, 1, 1, 0.74, gamma], 1e-6)


def test_ci_coefficients_belong_to_their_configurations(ndol):
    report, _ = ndol("OUTCIC CIS1 MOTRANS 1")
    i, a, c = re.search(r"S1 +(\d+) -> +(\d+) +(\S+)", report).groups()
    assert re.search(rf"{i}->{a} +{c}", section(report, "CI coefficients"))


def test_maps_hold_the_states_charges_and_none_of_the_users_text(ndol):
    atoms = molecule("H2CO")
    report, _ = ndol("EXPOP 2 LIMCI-FC", saved(atoms, "jmolscript: write evil.txt\x1b[2J"))
    assert "\x1b" not in report
    expected = {"S0": calculator(atoms, method="CNDOL/2CC").get_charges()}
    for spin in ("singlet", "triplet"):
        states = calculator(atoms, method="CNDOL/2CC", spin=spin).get_excitations()
        expected |= {f"{spin[0].upper()}{k + 1}": states.charges[k] for k in range(2)}
        assert_close(columns(report, f"Charges of the {spin}"), states.charges[:2], 2e-6)
        dipoles = columns(report, f"Dipole moments of the {spin}")[:3].T
        assert_close(dipoles, states.dipoles[:2] * 4.803205, 2e-5)
    assert {p.name for p in Path().glob("m.map*")} == {f"m.map-{k}.xyz" for k in expected}
    for name, charges in expected.items():
        text = Path(f"m.map-{name}.xyz").read_text()
        assert "evil" not in text
        assert "jmolscript: isosurface" in text.splitlines()[1]
        values = np.loadtxt(text.splitlines()[2:], usecols=(1, 2, 3, 4))
        assert_close(values, np.column_stack([atoms.positions, charges]), 2e-6)


def test_density_files_add_up_to_the_populations(ndol):
    report, _ = ndol("007000101000000001", saved(molecule("H2O")))
    assert [path.name for path in Path().glob("m.*-*")] == ["m.density-S1.txt"]
    diagonal = [row[-1] for row in table(Path("m.density-S1.txt").read_text(), "Density")]
    expected = columns(report, "Valence electrons of the singlet")[0]
    assert_close(np.add.reduceat(diagonal, [0, 4, 5]), expected, 3e-6)


def test_parameters_from_either_place(ndol):
    Path("hi.xyz").write_text(HI)
    line = "53,2.679,2.322,18.0,12.67,13.38,3.52\n"
    Path("atomic_parameters.opt").write_text(line + "  1      1.2\n")
    iodine = {"Zs": 2.679, "Zp": 2.322, "Is": 18, "Ip": 12.67, "As": 13.38, "Ap": 3.52}
    calc = calculator(
        ase.io.read("hi.xyz"), method="CNDOL/2CC", atomic_parameters={"I": iodine, "H": {"Zs": 1.2}}
    )
    for options in ("NEWPARAM 2", f",,,2,,,,,,,,,,2,1\n{line}1,1.2\n0.3\n1e-7"):
        report, _ = ndol(options, "hi.xyz")
        used = table(report.replace("NDOL 8.2", ""), "Atomic parameters")
        assert used == [[1.2, 13.6, 0.75], [*iodine.values()]]
        assert_close(columns(report, "Orbitals")[0], calc.get_eigenvalues(), 2e-6)
        assert "no polarizability for I" in report
    assert "below 1.0e-07 eV" in report


@pytest.mark.parametrize("value", ["21", "-21"])
def test_the_resonance_parameter_may_have_either_sign(ndol, value):
    """21 eV is carbon's own in CNDO/2."""
    reports = [ndol(options)[0] for options in ("2", f"2,,,1\n6,,,,,,,{value}", "2,,,1\n6,,,,,,,9")]
    plain, same, changed = (table(report, "Orbitals") for report in reports)
    assert plain == same != changed


def test_a_charge_in_the_geometry_file(ndol):
    name = saved(molecule("OH"), "charge=-1")
    report, messages = ndol(geometry=name)
    assert "charge -1 is taken from this file" in messages
    assert re.search(r"Valence electrons: +8\n", report)
    report, messages = ndol("CHARGE 1", name)
    assert "CHARGE 1 of the options is used" in messages
    assert re.search(r"Valence electrons: +6\n", report)
    assert "odd number of valence electrons (7)" in ndol("CHARGE 0", name, status=2)[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("# nothing", "The file sets no option"),
        ("GAMMA 5", "not physical"),
        ("BETAMOD", "not invariant"),
        ("DAMPP 0.3", "line 1: DAMPP 0.3 is not used"),
        ("\nSCF0AA3", "line 2: SCF0AA3 is not used"),
        ("," * 13 + "-5", "IOPT(14) = -5 is not used"),
        ("," * 18 + "3", "IOPT(19) = 3 is not used"),
        ("," * 9 + "2", "IOPT(10) = 2 has no effect"),
        ("MAXPOCCU", "MAXPOCCU has no effect on CNDOL/2CC"),
        ("FOCK-CN2 GAMMA 1", "GAMMA 1 has no effect on CNDO/2"),
        ("NOCIS LIMCI-FC", "LIMCI-FC has no excited states"),
        ("EXPOP 21 CIS1", "more states than the 20"),
        (",,,1\n7,2.0", "the molecule has no N"),
        (",,,1\n1,,2.0", "PAR(2) has no effect on H"),
        (",,,1\n6,,,,,,,,2.0", "PAR(8) has no effect on C"),
        ("007,2", "The comma after 007"),
    ],
)
def test_warnings_reach_the_terminal_and_the_report_once(ndol, options, message):
    report, messages = ndol(options)
    assert messages.count(message) == 1
    assert " ".join(section(report, "Warnings").split()).count(message) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("FOCK-2CC\nMAXPOCU", "line 2: 'MAXPOCU' is no keyword. Did you mean 'MAXPOCCU'"),
        ("FOCK-IN1", "line 1: The mode 'FOCK-IN1' is not supported"),
        ("CIS1\nCIS3", "line 2: CIS3 contradicts CIS1 in line 1"),
        ("CHARGE\n1", "line 1: CHARGE needs a number"),
        ("CHARGE 0.5", "line 1: The value of CHARGE must be a whole number"),
        ("GAMMA 7", "line 1: GAMMA must be from 0 to 6"),
        ("DAMPP 0,3", "line 1: '0,3' could be one number or two"),
        ("FOCK-CNS GAMMA 6", "line 1: GAMMA 6 is for CNDOL only"),
        ("NEWPARAM 1", "line 1: NEWPARAM 1 needs the file atomic_parameters.opt"),
        ("SYMC2V", "line 1: SYMC2V declares C2v"),
        ("9", "line 1: IOPT(1) = 9 is not supported: it is an INDO mode"),
        ("-12", "line 1: IOPT(1) = -12 is not supported: it is an INDOL mode"),
        ("44", "line 1: IOPT(1) = 44 has no meaning"),
        ("," * 15 + "1", "line 1: IOPT(16) = 1 is not supported"),
        ("," * 16 + "17", "line 1: IOPT(17) = 17 has no meaning"),
        ("," * 17 + "1", "line 1: IOPT(18) = 1 is not supported: it asks for a .ptn"),
        ("," * 21 + "1", "line 1: IOPT(22) = 1 is not supported: it asks for MMH"),
        ("," * 25 + "1", "line 1: There are 26 fields"),
        ("," * 14 + "1", "line 1: IOPT(15) = 1 calls for a further line"),
        ("\t1\t2", "line 1: A spare tab"),
        ("7\n0.3", "line 2: No option in line 1 calls for this line"),
        (",,,2\n8,2.2", "line 1: IOPT(4) = 2 calls for 2 lines"),
        (",,,2\n8,2.2\n8,2.3", "line 3: O has its parameters in line 2"),
        (",,,1\n8,-2", "line 2: PAR(1) must be from"),
        (",,,1\n8,1.23,2.87,15", "line 2: The ionisation energies of O must exceed"),
    ],
)
def test_bad_options(ndol, options, message):
    assert f"job.opt, {message}" in ndol(options, status=2)[1]


def test_a_missing_element_is_traced_to_its_line(ndol):
    Path("hi.xyz").write_text(HI)
    assert "hi.xyz, line 4: CNDOL/2CC has no parameters for I" in ndol(None, "hi.xyz", status=2)[1]
    assert "Give PAR(5), PAR(6) with" in ndol(",,,1\n53,2,2,18,12", "hi.xyz", status=2)[1]


def test_failure_to_converge(ndol):
    assert "raise MAXIT" in ndol("MAXIT 2", status=1)[1]


WATER = "3\n\nO 0 0 0\nH 0.59 0 0.76\nH 0.59 0 -0.76\n"
ETHENE = "6\n\nC 0 0 .67\nC 0 0 -.67\nH .92 0 1.23\nH .92 0 -1.23\nH -.92 0 1.23\nH -.92 0 -1.23\n"
PEROXIDE = "4\n\nO 0 .73 0\nO 0 -.73 0\nH .8 .9 .5\nH -.8 -.9 .5\n"


@pytest.mark.parametrize(
    ("geometry", "group", "text", "message"),
    [
        (WATER, "C2V", "001\n", ""),
        (WATER, "C2V", "001\n001001\n002002003\n000\n", ""),
        (WATER, "CS", "1,1\n2,2,3\n0\n", ""),
        (ETHENE, "D2H", "000\n006001002003\n004005006\n004003005004006\n", ""),
        (PEROXIDE, "C2", "000\n004001002003004\n000\n", ""),
        (PEROXIDE, "CS", "0\n0\n0\n", "declares Cs"),
        (WATER, "D2H", "0\n0\n0\n", "declares D2h"),
        (WATER, "C2V", "002\n", "line 1: No twofold axis of the geometry passes through atom 2"),
        (WATER, "CS", "1,1\n2,1,3\n0\n", "line 2: No mirror plane of the geometry exchanges"),
        (ETHENE, "D2H", "0\n4,1,2,3,5\n0\n", "exchanges atoms 3 and 5 and fits"),
        (WATER, "CS", "1,4\n0\n0\n", "line 1: There is no atom 4"),
        (WATER, "CS", "0\n1,2\n0\n", "line 2: Reflected atoms come in pairs"),
        (WATER, "CS", "1,1,2\n0\n0\n", "line 1: 1 atoms in the XY plane are announced"),
        (WATER, "CS", "1,1\n2,2,3\n", "ends before the number of atoms that the YZ"),
        (WATER, None, "1\n", "needs its group"),
    ],
)
def test_symmetry_files(ndol, geometry, group, text, message):
    Path("m.xyz").write_text(geometry)
    _, messages = ndol(f"SYM{group}" if group else "CIS1", "m.xyz", text, 2 if message else 0)
    assert message in messages if message else not messages


@pytest.mark.parametrize("name", ["acrolein.ndol", "gammas.txt"])
def test_no_input_is_overwritten(ndol, capsys, name):
    Path(name).write_text("OUTFGAM EXPOP 1")
    before = set(Path().iterdir())
    assert main(["ndol", "acrolein.car", name]) == 2
    assert "would overwrite the options file" in capsys.readouterr().err
    assert Path(name).read_text() == "OUTFGAM EXPOP 1"
    assert set(Path().iterdir()) == before


def test_nothing_is_written_unless_all_can_be(ndol):
    Path("acrolein.map-T1.xyz").mkdir()
    assert "is a folder" in ndol("EXPOP 1", status=2)[1]
    assert not list(Path().glob("*map-S*"))


def test_files_in_the_wrong_order(ndol, capsys):
    assert main(["ndol", "acrolein.car", "acrolein.sym"]) == 2
    assert "The order is" in capsys.readouterr().err
