"""Small pictures of molecules for web pages and notebooks, as an SVG path and labels."""

from typing import Any

import numpy as np
from ase import Atoms
from ase.data import covalent_radii

from ..engine.core.arrays import Array

#: The picture's size, its margin and the greatest length of a bond, in pixels.
WIDTH, HEIGHT, MARGIN, LONGEST_BOND = 220, 110, 10, 20

#: The SVG path of the bonds, and the x, y and text of each label.
Drawing = tuple[str, list[tuple[int, int, str]]]


def drawing_of(smiles: str, atoms: Atoms) -> Drawing:
    """Draw the structural formula of a SMILES, or the atoms' geometry if it cannot be read."""
    from rdkit import Chem, rdBase
    from rdkit.Chem import rdDepictor

    with rdBase.BlockLogs():
        molecule = Chem.MolFromSmiles(smiles) if smiles and len(atoms) else None
    if not molecule or not molecule.GetNumAtoms():
        return _projection(atoms)
    Chem.Kekulize(molecule)
    rdDepictor.Compute2DCoords(molecule)
    points, scale = _fit_to_picture(molecule.GetConformer().GetPositions()[:, :2] * [1, -1])
    bonds = [molecule.GetBondWithIdx(k) for k in range(molecule.GetNumBonds())]
    lines = [points[[bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()]] for bond in bonds]
    rings = sorted(map(set, molecule.GetRingInfo().AtomRings()), key=len)
    for bond, line in zip(bonds, list(lines), strict=True):
        if (order := bond.GetBondTypeAsDouble()) > 1:
            pair = {bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()}
            centre = points[list(next((ring for ring in rings if pair <= ring), pair))].mean(axis=0)
            lines += _parallel_lines(line, centre, 0.27 * scale)[: int(order) - 1]
    labels = [_label(molecule.GetAtomWithIdx(k)) for k in range(len(points))]
    return _path(lines), _placed_labels(points, labels)


def as_svg(drawing: Drawing) -> str:
    """Return a drawing as an SVG element, in black on white."""
    bonds, labels = drawing
    texts = "".join(f'<text x="{x}" y="{y + 4}">{label}</text>' for x, y, label in labels)
    return (
        f'<svg width="{WIDTH}" height="{HEIGHT}" style="background:white">'
        f'<path d="{bonds}" fill="none" stroke="black"/>'
        '<g font-size="11" text-anchor="middle" stroke="white" stroke-width="4" '
        f'paint-order="stroke">{texts}</g></svg>'
    )


def _projection(atoms: Atoms) -> Drawing:
    """Draw the bonds, projected onto the plane in which the molecule is widest."""
    if not len(atoms) or not np.isfinite(atoms.positions).all():
        return "", []
    centred = atoms.positions - atoms.positions.mean(axis=0)
    points, _ = _fit_to_picture(centred @ np.linalg.eigh(centred.T @ centred)[1][:, :0:-1])
    radii = covalent_radii[atoms.numbers]
    bonded = np.linalg.norm(centred[:, None] - centred, axis=2) < 1.2 * (radii[:, None] + radii)
    labels = ["" if symbol in ("C", "H") else symbol for symbol in atoms.symbols]
    return _path(list(points[np.argwhere(np.triu(bonded, 1))])), _placed_labels(points, labels)


def _fit_to_picture(points: Array) -> tuple[Array, float]:
    """Return the points in pixels, centred in the picture, and the scale in pixels per Angstrom."""
    room = np.array([WIDTH, HEIGHT]) - 2 * MARGIN
    scale = min(LONGEST_BOND / 1.5, *room / (np.ptp(points, axis=0) + 1e-9))
    middle = (points.max(axis=0) + points.min(axis=0)) / 2
    return (points - middle) * scale + room / 2 + MARGIN, scale


def _parallel_lines(line: Array, centre: Array, gap: float) -> list[Array]:
    """Return the two extra lines of a multiple bond; the first lies on the side of `centre`."""
    along = line[1] - line[0]
    across = np.array([-along[1], along[0]]) * gap / (np.hypot(*along) + 1e-9)
    across *= 1 if across @ (centre - line[0]) >= 0 else -1
    shorter = line + np.outer([0.14, -0.14], along)
    return [shorter + across, shorter - across]


def _path(lines: list[Array]) -> str:
    """Return an SVG path of the lines, in whole pixels and relative steps to keep it short."""
    steps, pen = list[str](), [0, 0]
    for start, end in np.rint(lines).astype(int).tolist():
        move = "" if start == pen and steps else f"m{start[0] - pen[0]} {start[1] - pen[1]}"
        steps.append(f"{move} {end[0] - start[0]} {end[1] - start[1]}")
        pen = end
    return "".join(steps).replace(" -", "-")


def _label(atom: Any) -> str:
    charge, hydrogens = atom.GetFormalCharge(), atom.GetTotalNumHs()
    dots = "•" * atom.GetNumRadicalElectrons()
    if atom.GetSymbol() == "C" and atom.GetDegree() and not (charge or dots):
        return ""
    hydrogen_text = {0: "", 1: "H", 2: "H₂", 3: "H₃", 4: "H₄"}.get(hydrogens, "H")
    signs = ("⁺" if charge > 0 else "⁻") * abs(charge)
    return f"{atom.GetSymbol()}{hydrogen_text}{signs}{dots}"


def _placed_labels(points: Array, labels: list[str]) -> list[tuple[int, int, str]]:
    places = np.rint(points).astype(int).tolist()
    return [(x, y, label) for (x, y), label in zip(places, labels, strict=True) if label]
