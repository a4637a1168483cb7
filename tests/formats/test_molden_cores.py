"""A Molden file gives its reader the molecule's elements, and counts the inner electrons apart."""

import iodata
import pytest

from ase_mosf.formats import write_molden
from helpers import calculator

CASES = [
    ("H2O", {}, [6, 1, 1]),
    ("OH", {"charge": -1, "multiplicity": 1}, [6, 1]),
    ("H2O", {"charge": 1, "multiplicity": 2}, [6, 1, 1]),
    ("CH3", {"method": "AM1", "half_electron": True}, [4, 1, 1, 1]),
    ("HCl", {"method": "PM6"}, [7, 1]),
    ("NaCl", {"method": "PM6"}, [1, 7]),
]


@pytest.mark.parametrize(("name", "options", "cores"), CASES)
def test_the_third_column_is_the_atomic_number(name, options, cores, tmp_path):
    calc = calculator(name, **options)
    write_molden(path := tmp_path / "a.molden", calc)
    lines = path.read_text().partition("[Atoms] AU\n")[2].partition("[")[0].splitlines()
    assert [line.split()[0] for line in lines] == calc.atoms.get_chemical_symbols()
    assert [int(line.split()[2]) for line in lines] == calc.atoms.numbers.tolist()
    section = path.read_text().partition("[Core]\n")[2].partition("[")[0].splitlines()
    inner = {int(line.split(":")[0]) - 1: int(line.split(":")[1]) for line in section}
    assert [z - inner.get(k, 0) for k, z in enumerate(calc.atoms.numbers)] == cores


@pytest.mark.parametrize(("name", "options", "cores"), CASES)
def test_iodata_reads_the_elements_and_the_valence_electrons(name, options, cores, tmp_path):
    calc = calculator(name, **options)
    write_molden(path := tmp_path / "a.molden", calc)
    data = iodata.load_one(str(path))
    assert data.atnums.tolist() == calc.atoms.numbers.tolist()
    assert data.mo.nelec == pytest.approx(sum(cores) - options.get("charge", 0))


@pytest.mark.parametrize(
    ("name", "section"), [("H2O", "1 : 2\n"), ("NaCl", "1 : 10\n2 : 10\n"), ("H2", "")]
)
def test_a_section_counts_the_inner_electrons_as_pyscf_writes_it(name, section, tmp_path):
    write_molden(path := tmp_path / "a.molden", calculator(name, method="PM6"))
    assert path.read_text().partition("[Core]\n")[2].partition("[")[0] == section
