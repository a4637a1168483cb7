"""Spectra, plots and files: docs/pictures.md, `ase_mosf.formats` and the ASE format "mosf"."""

import re
from pathlib import Path

import ase.io
import numpy as np
from ase.io.cube import read_cube
from matplotlib import pyplot
from matplotlib.figure import Figure

from ase_mosf import MOSF, formats
from ase_mosf.formats import read_external
from uses_0_1_common import attached, formaldehyde, formyl, tensor, water


def drawn(ax):
    """The entries of the legend, in Axes that must have a line."""
    assert ax.lines
    return [text.get_text() for text in ax.get_legend().get_texts()]


def cube(path):
    """The grid, and sums that do not depend on an orbital's sign."""
    with open(path) as file:
        content = read_cube(file)
    data, atoms = content["data"], content["atoms"]
    return {
        "numbers": atoms.numbers,
        "shape": data.shape,
        "origin": content["origin"],
        "steps": content["spacing"].diagonal(),
        "sums": [abs(data).max(), abs(data.mean()) * 100, abs(data).mean() * 100],
    }


def molden(path):
    text = Path(path).read_text()
    return {
        # Later releases may add others.
        "sections": re.findall(r"^\[(?:Molden Format|Title|Atoms|GTO|5D|MO)\]", text, re.M),
        "energies": [float(word) for word in re.findall(r"Ene= *(\S+)", text)],
        "occupations": [float(word) for word in re.findall(r"Occup= *(\S+)", text)],
    }


def use_spectrum():
    states = attached(formaldehyde(), nstates=4).calc.get_excitations()
    energies, wavelengths, absorptivity = states.spectrum(width=0.3)
    by_energy = states.spectrum(0.5, energies=[7.9, 8.1, 8.7])
    by_wavelength = states.spectrum(wavelengths=range(145, 160, 3))
    return {
        "own grid": [len(energies), energies[::100], wavelengths[::100], absorptivity[::100]],
        "energies": by_energy.energies.tolist(),
        "wavelengths": by_energy.wavelengths.tolist(),
        "absorptivity": by_energy.absorptivity.tolist(),
        "default width": by_wavelength.absorptivity,
    }


def use_dispersion():
    calc = attached(formaldehyde()).calc
    scan = calc.get_dispersion("shg", np.linspace(0, 1.2, 3))
    damped = calc.get_dispersion("polarizability", [2.0, 8.0], damping=0.15)
    values = {
        "length": len(scan),
        "omegas": scan.omegas.tolist(),
        "values": scan.values.tolist(),
        "tensor": tensor(scan.tensors[1]),
        "zzz": scan.to("esu").curve("zzz").tolist(),
        "as MOS-F": scan.to(units="esu", convention="mosf").curve(quantity="along_dipole"),
        "total": scan.curve("total"),
        "average": damped.curve("average"),
        "anisotropy": damped.curve("anisotropy"),
    }
    for process in ("eope", "or", "kerr", "dc-shg", "thg", "dfwm", "dc-or"):
        values[process] = calc.get_dispersion(process, [0.5]).curve()
    return values


def use_plots():
    calc = attached(formaldehyde(), nstates=4).calc
    states, scan = calc.get_excitations(), calc.get_dispersion("shg", [0, 0.5, 1.0])
    ax = states.plot(label="hexane")
    states.plot("both.pdf", ax=ax, label="water")
    pyplot.close(ax.figure)
    by_energy = states.plot(path="spectrum.svg", width=0.3, axis="energy")
    own = Figure().subplots()
    scan.plot(path=None, ax=own, label="gas")
    curve = scan.plot("shg.png", quantity="along_dipole")
    return {
        "legends": [drawn(ax), drawn(own)],
        "spectrum": by_energy.lines[0].get_xydata()[::100],
        "curve": curve.lines[0].get_xydata(),
        "pdf": Path("both.pdf").read_bytes().startswith(b"%PDF"),
        "svg": "<svg" in Path("spectrum.svg").read_text(),
        "png": Path("shg.png").read_bytes().startswith(b"\x89PNG"),
    }


def use_cube_files():
    calc = attached(water()).calc
    formats.write_orbital_cube("homo.cube", calc, "HOMO")
    formats.write_orbital_cube("lumo.cube", calc, "LUMO+1", spacing=0.5)
    formats.write_density_cube("ground.cube", calc, spacing=0.5)
    formats.write_difference_cube("change.cube", calc, 2, spacing=0.5)
    formats.write_nto_cube("hole.cube", calc, 2, "hole", spacing=0.5)

    calc, atoms = MOSF(), formaldehyde()
    formats.write_orbital_cube(
        path="beta.cube", calc=calc, orbital=4, spin=1, spacing=0.5, margin=2, atoms=formyl()
    )
    formats.write_density_cube(
        path="excited.cube", calc=calc, state=2, spacing=0.5, margin=2, atoms=atoms
    )
    formats.write_difference_cube(
        path="first.cube", calc=calc, state=0, spacing=0.5, margin=2, atoms=atoms
    )
    formats.write_nto_cube(
        path="particle.cube",
        calc=calc,
        state=2,
        part="particle",
        pair=1,
        spacing=0.5,
        margin=2,
        atoms=atoms,
    )
    return {path.name: cube(path) for path in sorted(Path().glob("*.cube"))}


def use_molden_files():
    calc = attached(water()).calc
    formats.write_molden("water.molden", calc)
    formats.write_molden(path="nto.molden", calc=calc, state=2, atoms=formaldehyde())
    return {"orbitals": molden("water.molden"), "natural": molden("nto.molden")}


def use_external_file():
    Path("TEST.SRP").write_text("* A comment\nUSS O -87.5\nBETSP H O -18.6\nEND\n")
    calc = MOSF(
        method="PM3", parameter_set="mopac-mn", reaction_parameters=read_external("TEST.SRP")
    )
    return {
        "parameters": read_external(path=Path("TEST.SRP")),
        "energy": calc.get_potential_energy(water()),
    }


def use_ase_format():
    atoms = ase.io.read("acetone_in_water.mos")
    ase.io.write("new.mos", atoms, keywords="INDO/S Alpha", title="Second try")
    ase.io.write("ion.deck", water(), format="mosf", charge=2)
    ion = ase.io.read("ion.deck", format="mosf")
    return {
        "atoms": [atoms.numbers, atoms.positions, atoms.info["title"]],
        "keywords": sorted(Path("new.mos").read_text().splitlines()[0].split()),
        "title": ase.io.read("new.mos").info["title"],
        "ion": [ion.positions, ion.get_initial_charges()],
    }
