"""Broadened spectra, dispersion curves and their plots."""

import json
import os
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from ase.build import molecule
from ase.calculators.calculator import InputError as ASEInputError
from ase.units import invcm
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.image import imread
from scipy.integrate import trapezoid

from ase_mosf import InputError
from ase_mosf.cli import main
from ase_mosf.engine.response.sum_over_states import SumOverStates
from helpers import assert_close, assert_tensor, attached, calculator, seeds


@pytest.fixture(scope="module")
def states():
    return calculator("H2CO").get_excitations()


@pytest.fixture
def ax():
    return Figure().add_subplot()


def with_lines(states, energies, strengths):
    return replace(states, energies=np.array(energies), oscillator_strengths=np.array(strengths))


@given(seeds, st.floats(0.01, 1.0))
def test_the_area_of_a_spectrum_is_its_oscillator_strength(states, seed, width):
    """The textbook's f = 4.319e-9 times the integral of epsilon over wavenumbers."""
    rng = np.random.default_rng(seed)
    strengths = rng.uniform(0, 1, 6)
    spectrum = with_lines(states, np.sort(rng.uniform(2.5, 9, 6)), strengths).spectrum(width)
    area = trapezoid(spectrum.absorptivity, spectrum.energies / invcm)
    assert 4.319e-9 * area == pytest.approx(strengths.sum(), rel=1e-4)
    np.testing.assert_allclose(spectrum.wavelengths, 1e7 * invcm / spectrum.energies, rtol=1e-8)


def test_width_and_given_grids(states):
    line = with_lines(states, [4.0], [0.5])
    by_energy = line.spectrum(0.3, energies=[4.15, 4.0, 9.0, 3.85])
    assert_close(by_energy.absorptivity / by_energy.absorptivity[1], [0.5, 1, 0, 0.5], 1e-12)
    assert_tensor(line.spectrum(0.3, wavelengths=by_energy.wavelengths)[2], by_energy[2], 1e-12)
    assert line.spectrum(wavelengths=range(200, 203)).wavelengths.tolist() == [200, 201, 202]


def test_states_near_or_below_the_reference(states, ax):
    low = with_lines(states, [-0.5, 0.1, 3.0], [-0.1, 0.0, 0.2])
    energies, _, absorptivity = low.spectrum()
    assert energies.min() > 0
    assert absorptivity.min() >= 0
    assert low.plot(ax=ax).get_xlim()[1] <= 2 * 1239.85 / 0.1
    with pytest.raises(InputError, match="No state has a positive"):
        with_lines(states, [-0.5], [0.0]).spectrum()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"width": 0}, "width"),
        ({"width": 20}, "in eV"),
        ({"energies": [1], "wavelengths": [300]}, "not both"),
        ({"energies": [1, np.nan]}, r"energies \(in eV\)\[1\]"),
        ({"wavelengths": [0, 100]}, "wavelengths"),
        ({"wavelengths": []}, "one or more"),
        ({"energies": 3.0}, "a list"),
    ],
)
def test_bad_spectra_are_refused(states, arguments, message):
    with pytest.raises(InputError, match=message):
        states.spectrum(**arguments)


@pytest.mark.parametrize(
    ("axis", "grid", "unit"), [("energy", "energies", "eV"), ("wavelength", "wavelengths", "nm")]
)
def test_a_plot_shows_the_spectrum_and_its_lines(states, ax, axis, grid, unit):
    assert states.plot(ax=ax, axis=axis, width=0.2, label="first") is ax
    x, y = ax.lines[0].get_data()
    assert_tensor(y, states.spectrum(0.2, **{grid: x}).absorptivity, 1e-8)
    assert ax.get_xlabel().endswith(unit)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["first"]

    # A second spectrum, with taller bands, shares the scale of oscillator strengths.
    states.plot(ax=ax, axis=axis, width=0.1)
    ax.figure.draw_without_rendering()
    (right,) = ax.child_axes
    places, heights = ax.collections[-1].get_offsets().T
    assert_close(places, getattr(states, grid), 1e-9)
    strengths = heights * right.get_ylim()[1] / ax.get_ylim()[1]
    assert_close(strengths, states.oscillator_strengths, 1e-8)
    assert ax.get_ylim()[1] > ax.lines[1].get_ydata().max()


def test_triplets_plot_without_intensity(tmp_path):
    triplets = calculator("H2CO", spin="triplet").get_excitations()
    assert not triplets.spectrum().absorptivity.any()
    ax = triplets.plot(tmp_path / "dark.png")
    assert_close(ax.collections[-1].get_offsets()[:, 0], triplets.wavelengths, 1e-9)
    assert ax.get_ylim()[1] > 1000
    assert np.ptp(imread(tmp_path / "dark.png")[..., :3]) == 1


def test_bad_plots_are_refused_and_write_nothing(states, ax, tmp_path):
    states.plot(ax=ax)
    for arguments, message in [
        ({"path": tmp_path / "spectrum"}, "Use .png"),
        ({"path": tmp_path / "nowhere" / "spectrum.png"}, "no folder"),
        ({"path": ax}, "ax="),
        ({"ax": [ax]}, "one matplotlib Axes"),
        ({"axis": "energi"}, "Did you mean"),
        ({"ax": ax, "axis": "energy", "path": tmp_path / "mixed.png"}, "Use the same"),
    ]:
        with pytest.raises(InputError, match=message):
            states.plot(**arguments)
    assert not list(tmp_path.iterdir())
    ax.clear()
    assert states.plot(ax=ax, axis="energy").get_xlabel().endswith("eV")


def test_matplotlib_loads_only_when_needed_and_needs_no_display(tmp_path):
    script = """
import sys
import ase_mosf.formats
assert "ase" not in sys.modules
import ase_mosf.cli
from ase import Atoms
from ase_mosf import MOSF
from ase_mosf.formats import write_molden, write_orbital_cube
states = MOSF().get_excitations(Atoms("H2", [(0, 0, 0), (0, 0, 0.74)]))
states.spectrum()
assert "matplotlib" not in sys.modules
states.plot("h2.svg")
assert "matplotlib.pyplot" not in sys.modules
ax = states.plot()
assert sys.modules["matplotlib.pyplot"].gca() is ax
"""
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "MPLBACKEND")
    environment = {key: value for key, value in os.environ.items() if key not in hidden}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True)
    assert "<svg" in (tmp_path / "h2.svg").read_text()


def test_the_command_plots(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    molecule("H2CO").write("h2co.xyz")
    assert main(["run", "h2co.xyz", "--plot"]) == 0
    assert "h2co.png" in capsys.readouterr().out
    assert main(["run", "h2co.xyz", "--json", "--plot", "thin.PNG", "--plot-width", "0.1"]) == 0
    assert "excitations" in json.loads(capsys.readouterr().out)
    calculator("H2CO").get_excitations().plot("expected.png", width=0.1)
    assert np.abs(imread("thin.PNG") - imread("expected.png")).mean() < 1e-4
    assert np.abs(imread("thin.PNG") - imread("h2co.png")).mean() > 1e-3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--plot --no-states", "remove --no-states"),
        ("--plot-width 0.2", "needs --plot"),
        ("--plot a.png --plot-width -1", "width"),
        ("--plot a.txt", "Use .png"),
        ("--plot nowhere/a.png", "no folder"),
        ("--plot", "would overwrite"),
    ],
)
def test_the_command_refuses_a_bad_plot_before_the_scf(
    tmp_path, monkeypatch, capsys, flags, message
):
    monkeypatch.chdir(tmp_path)
    molecule("H2CO").write("odd.png", format="xyz")
    assert main(f"run odd.png --format xyz --max-iterations 2 {flags}".split()) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("theory", ["cis", "rpa"])
@pytest.mark.parametrize(("omegas", "damping"), [([2, 0, 1, 2], None), ([0, 5, 9, 14], 0.2)])
def test_the_polarizability_follows_its_poles(theory, omegas, damping):
    """alpha = sum f / (E^2 - (omega + i Gamma)^2) in atomic units."""
    calc = calculator("H2CO", theory=theory, nstates="all")
    states, scan = (
        calc.get_excitations(),
        calc.get_dispersion("polarizability", omegas, damping=damping),
    )
    z = np.array(omegas)[:, None] + 1j * (damping or 0)
    expected = (states.oscillator_strengths / (states.energies**2 - z**2)).sum(axis=1) * 27.2114**2
    assert scan.omegas.tolist() == omegas
    assert np.iscomplexobj(scan.values) == bool(damping)
    assert_tensor(scan.curve(), expected, 1e-5)


@pytest.mark.parametrize("process", ["shg", "eope", "or", "kerr", "dc-shg", "thg", "dfwm", "dc-or"])
def test_a_scan_holds_the_single_tensors(process):
    scan = calculator("H2O").get_dispersion(process.upper(), np.array([0.5, 1.0]))
    calc, beta = calculator("H2O"), process in ("shg", "eope", "or")
    get = calc.get_first_hyperpolarizability if beta else calc.get_second_hyperpolarizability
    singles = [get(process, omega).to("esu", "mosf") for omega in (0.5, 1.0)]
    scan = pickle.loads(pickle.dumps(scan)).to("esu", "mosf")
    assert_tensor(scan.values, [tensor.values for tensor in singles], 1e-8)
    assert_tensor(scan.curve(), [t.total if beta else t.average for t in singles], 1e-8)
    name, index = ("zyy", (2, 1, 1)) if beta else ("zzyy", (2, 2, 1, 1))
    assert_tensor(scan.curve(name), [tensor.values[index] for tensor in singles], 1e-8)
    assert len(repr(scan).splitlines()) == len(scan) + 1 == 3


def test_a_scan_into_a_resonance_solves_nothing(monkeypatch):
    monkeypatch.setattr(SumOverStates, "tensor", lambda *_: pytest.fail("a tensor was computed"))
    calc = calculator("H2CO")
    limit = calc.get_excitations().energies[0] / 2
    with pytest.raises(ASEInputError, match=f"Keep omega below {limit:.4f}"):
        calc.get_dispersion("shg", [0.1, limit + 0.01, 0.2])


@pytest.mark.parametrize(
    ("process", "omegas", "damping", "message"),
    [
        ("static", [1], None, "polarizability"),
        ("shg", 1.0, None, "a list"),
        ("shg", [], None, "one or more"),
        ("shg", [1, -1], None, r"omegas \(in eV\)\[1\]"),
        ("shg", [1], -0.1, "damping"),
    ],
)
def test_bad_scans_are_refused_before_the_scf(process, omegas, damping, message):
    with pytest.raises(InputError, match=message):
        calculator("H2CO", max_iterations=2).get_dispersion(process, omegas, damping=damping)


def test_a_dispersion_plot(tmp_path, ax):
    atoms = attached("H2O")
    scan = atoms.calc.get_dispersion("shg", [6, 0, 3], damping=0.2, atoms=molecule("H2CO")).to(
        "esu"
    )
    assert_tensor(
        scan.values,
        calculator("H2CO").get_dispersion("shg", [6, 0, 3], damping=0.2).to("esu").values,
        1e-8,
    )
    assert scan.plot(tmp_path / "beta.pdf", quantity="along_dipole", ax=ax, label="gas") is ax
    expected = np.array([scan.tensors[k].along_dipole for k in (1, 2, 0)])
    real, imaginary = ax.lines
    assert real.get_xdata().tolist() == [0, 3, 6]
    assert_tensor(real.get_ydata() + 1j * imaginary.get_ydata(), expected, 1e-12)
    assert imaginary.get_label() == "gas, imaginary"
    assert "along dipole / 10$^{-30}$" in ax.get_ylabel()
    assert (tmp_path / "beta.pdf").read_bytes().startswith(b"%PDF")
    with pytest.raises(InputError, match='such as "zzz"'):
        scan.curve("zz")
