"""Orbitals in real space, and the cube and Molden files that hold them."""

import re
import tracemalloc
from math import factorial, gamma
from pathlib import Path

import numpy as np
import pytest
from ase import Atoms
from ase.io.cube import read_cube
from ase.units import Bohr, Hartree
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import simpson

from ase_mosf import InputError, MOSFWarning, formats
from ase_mosf.calculator.mosf import job_for
from ase_mosf.engine.analysis.gaussian_fit import gaussian_expansion
from ase_mosf.engine.analysis.real_space import Grid, RealSpace
from ase_mosf.engine.core.basis import Basis, Shell
from ase_mosf.engine.core.molecule import Molecule
from ase_mosf.formats import cube, molden
from ase_mosf.options import Options
from helpers import assert_close, attached, calculator, distorted, engine, moved, seeds

CUCL = Atoms("CuCl", [(0, 0, 0), (0.7, -1.1, 1.6)])
HI = Atoms("HI", [(0, 0, 0), (0.3, 0.9, 1.3)])
#: p functions on hydrogen, no functions, n = 6 with unequal exponents, and a two-term 3d.
SHELLS = [
    [Shell(1, (1.2,)), Shell(2, (0.9,))],
    [],
    [Shell(6, (2.6,)), Shell(6, (2.1,)), Shell(5, (2.7,))],
    [Shell(4, (1.4,)), Shell(4, (1.3,)), Shell(3, (3.0, 1.6), (0.5, 0.9))],
]


class Cube:
    """A file as ASE reads it, in bohr."""

    def __init__(self, path):
        with open(path) as file:
            content = read_cube(file)
        self.atoms, self.values = content["atoms"], content["data"]
        self.steps = content["spacing"] / Bohr
        indices = np.moveaxis(np.indices(self.values.shape), 0, -1)
        self.points = content["origin"] / Bohr + indices @ self.steps

    def integral(self, values):
        return values.sum(axis=(0, 1, 2)) * np.linalg.det(self.steps)


@pytest.fixture
def written(tmp_path):
    def write(kind, *arguments, **keywords):
        getattr(formats, f"write_{kind}_cube")(tmp_path / "a.cube", *arguments, **keywords)
        return Cube(tmp_path / "a.cube")

    return write


def gaussian_radial(l, exponents, coefficients, r):
    norms = np.sqrt(2 * (2 * exponents) ** (l + 1.5) / gamma(l + 1.5))
    return np.exp(-np.multiply.outer(r * r, exponents)) @ (norms * coefficients)


def read_molden(text, points):
    """Energies, occupations and values of the orbitals, by the format's own definition."""
    sections = dict(re.findall(r"\[(.+)\].*\n([^[]*)", text))
    centres = np.array([line.split()[3:] for line in sections["Atoms"].splitlines()], float)
    functions = []
    for block in sections["GTO"].rstrip().split("\n\n"):
        head, *shells = re.split(r"([spd]) +\d+ 1.00\n", block)
        assert shells
        x, y, z = np.moveaxis(points - centres[int(head.split()[0]) - 1], -1, 0)
        for letter, table in zip(shells[::2], shells[1::2], strict=True):
            l, r, root = "spd".index(letter), np.sqrt(x * x + y * y + z * z), np.sqrt(3)
            assert l < 2 or "5D" in sections
            d = [1.5 * z * z - r * r / 2, root * x * z, root * y * z]
            solid = ([1], [x, y, z], [*d, root * (x * x - y * y) / 2, root * x * y])[l]
            radial = gaussian_radial(l, *np.array(table.split(), float).reshape(-1, 2).T, r)
            functions += [np.sqrt((2 * l + 1) / (4 * np.pi)) * radial * part for part in solid]
    energies, occupations = (
        np.array(re.findall(rf"{key}= (\S+)", sections["MO"]), float) for key in ("Ene", "Occup")
    )
    coefficients = np.array(re.findall(r"(?m)^ *\d+ +(\S+)$", sections["MO"]), float)
    values = np.stack(functions, -1) @ coefficients.reshape(len(energies), -1).T
    return energies, occupations, values


def odd_molecule(rng):
    corners = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)])
    molecule = Molecule(np.array([1, 11, 80, 22]), 1.3 * corners + rng.normal(0, 0.2, (4, 3)))
    return molecule, Basis(SHELLS, rng.permutation(4))


@settings(max_examples=3)
@given(seeds)
def test_loewdin_functions_are_orthonormal_in_space(seed):
    space = RealSpace(*odd_molecule(np.random.default_rng(seed)))
    # Dense among the nuclei, and sparse far out.
    t, step = np.linspace(-2.1, 2.1, 64, retstep=True)
    axis, weights = 3 * np.sinh(t), 3 * np.cosh(t) * step
    points = np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), -1).reshape(-1, 3)
    values = space.values(space.deorthogonalised(np.eye(22)), points)
    overlap = values.T * np.einsum("i,j,k->ijk", weights, weights, weights).ravel() @ values
    assert_close(overlap, np.eye(22), 1e-3)


def test_hydrogen_has_its_textbook_orbitals(written):
    """(a +- b) / sqrt(2 +- 2S), at every point: on the nuclei, and where tails are dropped."""
    atoms = Atoms("H2", [(1, 2, 3), (1, 2, 3.8)])
    rho = 1.2 * 0.8 / Bohr
    overlap = np.exp(-rho) * (1 + rho + rho**2 / 3)
    for name, sign in ("HOMO", 1), ("lumo", -1):
        found = written("orbital", calculator(atoms), name, spacing=0.4, margin=10)
        distances = np.linalg.norm(found.points[..., None, :] - atoms.positions / Bohr, axis=-1)
        expected = np.exp(-1.2 * distances) @ [1, sign] * np.sqrt(1.2**3 / np.pi)
        assert_close(found.values, expected / np.sqrt(2 + 2 * sign * overlap), 1e-5)
        assert_close(found.steps * Bohr, 0.4 * np.eye(3), 1e-6)
        assert_close(found.points[0, 0, 0] * Bohr, [-9, -8, -7], 1e-4)
        assert_close(found.atoms.positions, atoms.positions, 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("subject", "options", "electrons"),
    [
        ("H2CO", {}, 12),
        ("H2CO", {"method": "CNDO/S", "theory": "rpa", "spin": "triplet"}, 12),
        ("SH2", {"method": "CNDO/2", "d_orbitals": ["S"]}, 8),
        ("NH3", {"solvent": "water", "active_space": (3, 3)}, 8),
        ("NH2", {"charge": -1, "multiplicity": 1}, 8),
        (HI, {"atomic_parameters": {"I": {"Zs": 2.9, "Zp": 2.3}}}, 8),
        (CUCL, {"atomic_parameters": {"Cu": {"CC1": 0.6}}}, 18),
    ],
)
def test_a_density_integrates_to_its_electron_count(written, subject, options, electrons):
    calc = calculator(moved(attached(subject), 1)[0], **options)
    ground, change = written("density", calc), written("difference", calc, 1)
    assert ground.integral(ground.values) == pytest.approx(electrons, rel=2e-3)
    assert abs(change.integral(change.values)) < 5e-3
    assert change.integral(np.abs(change.values)) > 0.3
    assert_close(written("density", calc, 1).values, ground.values + change.values, 2e-4)


@pytest.mark.parametrize("theory", ["cis", "rpa"])
@settings(max_examples=5)
@given(seeds, st.integers(0, 9))
def test_transition_orbitals_give_back_the_state(theory, seed, state):
    calculation = engine(distorted("H2CO", seed), theory=theory, active_space=(5, 3))
    states, hamiltonian = calculation.manifold().states, calculation.hamiltonian
    transition = calculation.manifold().transition(state)
    weights, holes, particles = transition.natural_orbitals()
    both = np.hstack([holes, particles])
    assert_close(both.T @ both, np.eye(6), 1e-9)
    assert weights.sum() == pytest.approx(1)
    assert (np.diff(weights) <= 0).all()

    density = holes * np.sqrt(2 * weights) @ particles.T
    dipole = hamiltonian.dipoles @ hamiltonian.basis.pairs_of(density)
    length = np.linalg.norm(states.vectors[state].sum(axis=0))
    assert_close(length * dipole, states.transition_moments(hamiltonian.dipoles)[state], 1e-8)

    orbitals, gains = transition.density_change()
    change = hamiltonian.basis.pairs_of(orbitals * gains @ orbitals.T)
    assert_close(change, states.difference_densities[state], 1e-8)


def test_holes_and_particles_add_up_to_the_difference_density(written):
    calc = calculator(distorted("H2O", 3, 0.1))
    weights, grid = calc.get_nto_weights(4), {"spacing": 0.3, "margin": 2}
    assert len(weights) == 2
    assert weights[1] > 1e-3
    total = sum(
        sign * weight * written("nto", calc, 4, part, pair=pair, **grid).values ** 2
        for pair, weight in enumerate(weights)
        for part, sign in (("hole", -1), ("particle", 1))
    )
    assert_close(total, written("difference", calc, 4, **grid).values, 2e-5)


def test_orbital_names_and_other_atoms(written):
    calc, other = calculator("H2"), attached("H2CO")
    for name, index in ("HOMO - 2", 3), ("lumo+1", 7):
        by_name = written("orbital", calc, name, spacing=0.5, atoms=other)
        assert_close(
            by_name.values, written("orbital", other.calc, index, spacing=0.5).values, 1e-6
        )


@pytest.mark.parametrize(("n", "l"), [(n, l) for n in range(1, 7) for l in range(min(n, 3))])
@settings(max_examples=3)
@given(st.floats(0.4, 8))
def test_gaussians_follow_a_slater_function(n, l, zeta):
    r = np.linspace(0, 40 / zeta, 8001)
    slater = (2 * zeta) ** (n + 0.5) / np.sqrt(factorial(2 * n)) * r ** (n - 1) * np.exp(-zeta * r)
    fitted = r**l * gaussian_radial(l, *gaussian_expansion(Shell(n, (zeta,)), l), r)
    assert simpson((fitted * r) ** 2, x=r) == pytest.approx(1, abs=1e-7)
    assert simpson(((fitted - slater) * r) ** 2, x=r) < 1e-6


def test_a_molden_file_holds_the_orbitals_of_the_cubes(written, tmp_path):
    calc, grid = calculator(CUCL), {"spacing": 0.35, "margin": 1.5}
    cubes = [written("orbital", calc, index, **grid) for index in range(13)]
    formats.write_molden(tmp_path / "a.molden", calc)
    energies, occupations, values = read_molden(
        (tmp_path / "a.molden").read_text(), cubes[0].points
    )
    assert_close(energies * Hartree, calc.get_eigenvalues(), 1e-7)
    assert occupations.tolist() == [2] * 9 + [0] * 4
    assert_close(values, np.stack([found.values for found in cubes], -1), 1e-3)

    formats.write_molden(tmp_path / "a.molden", calc, 2)
    energies, occupations, values = read_molden(
        (tmp_path / "a.molden").read_text(), cubes[0].points
    )
    weights = calc.get_nto_weights(2)
    assert_close(energies, [*-weights[::-1], *weights], 1e-9)
    assert_close(occupations, np.abs(energies), 1e-9)
    for index, part in (3, "hole"), (4, "particle"):
        assert_close(values[..., index], written("nto", calc, 2, part, **grid).values, 1e-3)


def test_a_molden_file_of_any_basis(monkeypatch):
    rng = np.random.default_rng(0)
    space, points = RealSpace(*odd_molecule(rng)), rng.normal(0, 2, (500, 3))
    monkeypatch.setattr(molden, "real_space", lambda job: space)
    four_atoms = job_for(Atoms("H4", np.eye(4, 3)), Options())
    text = molden._text(four_atoms, "", np.eye(22), np.zeros(22), np.zeros(22))
    expected = space.values(space.deorthogonalised(np.eye(22)), points)
    assert_close(read_molden(text, points)[2], expected, 1e-3)


def test_a_job_gives_the_same_files_in_fixed_columns(tmp_path):
    job, calc = job_for(HI, Options()), calculator(HI)
    formats.write_molden(tmp_path / "a.molden", calc)
    formats.write_difference_cube(tmp_path / "a.cube", calc, 2)
    assert molden.molden_text(job) == (tmp_path / "a.molden").read_text()
    assert cube.difference_density_text(job, 2) == (tmp_path / "a.cube").read_text()
    lines = (tmp_path / "a.cube").read_text().splitlines()
    assert [line.split()[:2] for line in lines[6:8]] == [["1", "1.000000"], ["53", "7.000000"]]
    assert all(re.fullmatch(r"( [ -]\d\.\d{5}E[-+]\d\d){1,6}", line) for line in lines[8:])
    nx, ny, nz = (int(line[:5]) for line in lines[3:6])
    assert len(lines) - 8 == nx * ny * np.ceil(nz / 6)
    assert "energy" in calc.results


def test_a_large_default_grid_is_thinned_with_a_warning(written, monkeypatch):
    monkeypatch.setattr(cube, "DEFAULT_POINTS", 5000)
    with pytest.warns(MOSFWarning, match="Angstrom apart, not 0.200"):
        assert 4000 < written("density", calculator("H2O")).values.size <= 5000


def test_memory_does_not_grow_with_points_times_orbitals():
    calculation = engine("C6H6")
    space = RealSpace(calculation.hamiltonian.molecule, calculation.hamiltonian.basis)
    grid = Grid.covering(np.full(3, -6.0), np.full(3, 6.0), 0.2)
    tracemalloc.start()
    space.density(np.eye(30), np.ones(30), grid)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * grid.size * 30 / 3


@pytest.mark.parametrize(
    ("writer", "arguments", "keywords", "message"),
    [
        ("orbital_cube", [10], {}, "from 0 to 9"),
        ("orbital_cube", [-1], {}, "from 0 to 9"),
        ("orbital_cube", [1.5], {}, "whole number"),
        ("orbital_cube", ["LUMO+4"], {}, "6 of the 10"),
        ("orbital_cube", ["HOMO-6"], {}, "no HOMO-6"),
        ("orbital_cube", ["SOMO"], {}, "a name such as"),
        ("orbital_cube", [0], {"spacing": 0}, "spacing"),
        ("orbital_cube", [0], {"spacing": 0.002}, "more than the limit"),
        ("density_cube", [], {"margin": -1}, "margin"),
        ("density_cube", [], {"margin": np.nan}, "margin"),
        ("density_cube", [True], {}, "state"),
        ("difference_cube", [10], {}, "0 to 9. Raise nstates"),
        ("difference_cube", [24], {}, r"0 to 9\.$"),
        ("nto_cube", [0, "electron"], {}, "particle"),
        ("nto_cube", [0, "hole"], {"pair": 4}, "from 0 to 3"),
        ("molden", [-1], {}, "state"),
    ],
)
def test_bad_requests_are_refused_before_the_scf(tmp_path, writer, arguments, keywords, message):
    calc = calculator("H2CO", max_iterations=2)
    with pytest.raises(InputError, match=message):
        getattr(formats, f"write_{writer}")(tmp_path / "a", calc, *arguments, **keywords)
    assert not list(tmp_path.iterdir())


def test_other_refusals(tmp_path):
    atoms = attached("H2CO", max_iterations=2)
    for path, calc, message in [
        (tmp_path / "a", atoms, "such as atoms.calc"),
        (tmp_path, atoms.calc, "is a folder"),
        (tmp_path / "nowhere" / "a", atoms.calc, "no folder"),
        (None, atoms.calc, "file name"),
    ]:
        with pytest.raises(InputError, match=message):
            formats.write_molden(path, calc)
    job = job_for(HI, Options())
    job.memory_limit = 100
    with pytest.raises(InputError, match=r"A Molden file .* memory"):
        molden.molden_text(job)
    with pytest.raises(InputError, match=r"A grid .* memory"):
        cube.difference_density_text(job, 0)
    pair = Molecule(np.array([1, 1]), np.array([[0, 0, 0], [0, 0, 1.0]]))
    with pytest.raises(InputError, match="linearly dependent"):
        RealSpace(pair, Basis([[Shell(1, (1e-5,))]], np.zeros(2, int))).deorthogonalised(np.eye(2))
    with pytest.raises(InputError, match="cancel"):
        RealSpace(pair, Basis([[Shell(1, (1.0, 1.0), (1.0, -1.0))]], np.zeros(2, int)))


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.png").write_text("old")
    monkeypatch.setattr(Path, "replace", full_disk)
    with pytest.raises(OSError, match="No space"):
        formats.write_molden(tmp_path / "a.png", calculator("H2"))
    with pytest.raises(OSError, match=r"No space.*a\.png"):
        calculator("H2").get_excitations().plot(tmp_path / "a.png")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
