"""The spectrum of p-nitroaniline, beside the hole and particle of its charge-transfer state.

Writes p_nitroaniline.png, two cube files and a Molden file into the current folder.
"""

from pathlib import Path

import numpy as np
from ase.data import covalent_radii
from ase.io import read
from ase.io.cube import read_cube
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from ase_mosf import MOSF
from ase_mosf.formats import write_molden, write_nto_cube

COLOURS = {"H": "white", "C": "#555555", "N": "#3050f8", "O": "#e02020"}
PHASES = LinearSegmentedColormap.from_list("phases", ["#1f77b4", "white", "#f28e1c"], N=15)


def draw(ax, path):
    """Contours of a cube file 0.5 Angstrom above the molecule, which lies in the xz plane."""
    with open(path) as file:
        cube = read_cube(file)
    atoms, values = cube["atoms"], cube["data"]
    x, y, z = (
        cube["origin"][k] + cube["spacing"][k, k] * np.arange(values.shape[k]) for k in range(3)
    )
    plane = values[:, np.abs(y - 0.5).argmin()].T
    levels = np.abs(plane).max() * np.linspace(-1, 1, 16)
    ax.contourf(x, z, plane, levels, cmap=PHASES)
    ax.contour(x, z, plane, levels, colors="black", linewidths=0.3, linestyles="solid", alpha=0.3)

    places, radii = atoms.positions[:, [0, 2]], covalent_radii[atoms.numbers]
    for bond in np.argwhere(np.triu(atoms.get_all_distances() < 1.2 * (radii[:, None] + radii), 1)):
        ax.plot(*places[bond].T, color="#333333", linewidth=1.2)
    colours = [COLOURS[symbol] for symbol in atoms.symbols]
    ax.scatter(*places.T, 50 * radii, colours, edgecolors="#333333", linewidths=0.6, zorder=3)
    ax.set(aspect="equal", xlim=(-2.6, 2.6), ylim=(-3.5, 5.6))
    ax.set_axis_off()


atoms = read(Path(__file__).with_name("p_nitroaniline.xyz"))
atoms.calc = calc = MOSF(method="INDO/S", nstates=20)
states = calc.get_excitations()
bright = np.flatnonzero(states.oscillator_strengths > 0.1)[0]
weight = calc.get_nto_weights(bright)[0]
print(f"Charge transfer at {states.wavelengths[bright]:.0f} nm, {weight:.0%} in one orbital pair")

figure = Figure(figsize=(9, 3.2), layout="constrained")
left, *panels = figure.subplots(1, 3, width_ratios=[2.7, 1, 1])
states.plot(ax=left)
left.set(xlim=(180, 420), title="p-Nitroaniline, INDO/S")
for ax, part in zip(panels, ["hole", "particle"], strict=True):
    write_nto_cube(f"{part}.cube", calc, bright, part, spacing=0.1, margin=1.5)
    draw(ax, f"{part}.cube")
    ax.set_title(f"{part.capitalize()}, {states.wavelengths[bright]:.0f} nm")
figure.savefig("p_nitroaniline.png", dpi=110)
write_molden("p_nitroaniline.molden", calc)
