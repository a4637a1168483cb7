"""Formulas of molecules: Hill's, and small structural ones for web pages and notebooks."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from ase import Atoms
from ase.data import covalent_radii

from ..engine.core.arrays import Array

#: In the drawing's own units: its least size, its margin, the length of a bond and a label's size.
WIDTH, HEIGHT, MARGIN, BOND, FONT_SIZE = 220, 110, 14, 20, 11
#: A label is at most this wide for each character, and this high, in units of the font's size.
CHARACTER_WIDTH, LINE_HEIGHT = 0.8, 1.3
#: A layout is crowded if two atoms are closer than this share of a bond.
CROWDED = 0.65


class Drawing(NamedTuple):
    """A structural formula. A large molecule has a larger canvas, which is shrunk as a whole."""

    #: An SVG path.
    bonds: str
    #: The x, y and text of each label.
    labels: list[tuple[int, int, str]]
    width: int = WIDTH
    height: int = HEIGHT
    font_size: float = FONT_SIZE


def hill_formula(symbols: Iterable[str]) -> str:
    """Put carbon and hydrogen first and the rest in alphabetical order; without carbon, all."""
    counts = Counter(symbols)
    first = {"C": 0, "H": 1} if "C" in counts else {}
    order = sorted(counts, key=lambda symbol: (first.get(symbol, 2), symbol))
    return "".join(symbol + str(counts[symbol]) * (counts[symbol] > 1) for symbol in order)


def drawing_of(smiles: str, atoms: Atoms) -> Drawing:
    """Draw the structural formula of a SMILES, or the atoms' geometry if it cannot be read."""
    from rdkit import Chem, rdBase

    with rdBase.BlockLogs():
        molecule = Chem.MolFromSmiles(smiles) if smiles and len(atoms) else None
    if not molecule or not molecule.GetNumAtoms():
        return _projection(atoms)
    Chem.Kekulize(molecule)
    with rdBase.BlockLogs():
        points, canvas = _on_canvas(_layout(molecule) * [1, -1])
    bonds = [molecule.GetBondWithIdx(k) for k in range(molecule.GetNumBonds())]
    lines = [points[[bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()]] for bond in bonds]
    rings = sorted(map(set, molecule.GetRingInfo().AtomRings()), key=len)
    for bond, line in zip(bonds, list(lines), strict=True):
        if (order := bond.GetBondTypeAsDouble()) > 1:
            pair = {bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()}
            centre = points[list(next((ring for ring in rings if pair <= ring), pair))].mean(axis=0)
            lines += _parallel_lines(line, centre, 0.18 * BOND)[: int(order) - 1]
    labels = _placed_labels(
        points, [_label(molecule.GetAtomWithIdx(k)) for k in range(len(points))]
    )
    return Drawing(_path(lines), labels, *canvas, _font_size(labels))


def as_svg(drawing: Drawing) -> str:
    """Return a drawing as an SVG element, in black on white."""
    texts = "".join(f'<text x="{x}" y="{y}">{label}</text>' for x, y, label in drawing.labels)
    return (
        f'<svg width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {drawing.width} {drawing.height}" '
        f'style="background:white"><path d="{drawing.bonds}" fill="none" stroke="black"/>'
        f'<g font-size="{drawing.font_size}" text-anchor="middle" dominant-baseline="central" '
        f'stroke="white" stroke-width="4" paint-order="stroke">{texts}</g></svg>'
    )


def _layout(molecule: Any) -> Array:
    """Return the atoms' places in units of a bond. CoordGen is slower, but avoids more clashes."""
    from rdkit.Chem import rdCoordGen, rdDepictor

    rdDepictor.Compute2DCoords(molecule, useRingTemplates=True)
    quick = molecule.GetConformer().GetPositions()[:, :2] / 1.5
    if _closest(quick) > CROWDED or len(quick) > 150:
        return quick
    rdCoordGen.AddCoords(molecule)
    return max(quick, molecule.GetConformer().GetPositions()[:, :2], key=_closest)


def _closest(points: Array) -> float:
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    return distances[np.triu_indices(len(points), 1)].min(initial=1.0)


def _projection(atoms: Atoms) -> Drawing:
    """Draw the bonds, projected onto the plane in which the molecule is widest."""
    if not len(atoms) or not np.isfinite(atoms.positions).all():
        return Drawing("", [])
    centred = atoms.positions - atoms.positions.mean(axis=0)
    points, canvas = _on_canvas(centred @ np.linalg.eigh(centred.T @ centred)[1][:, :0:-1] / 1.5)
    radii = covalent_radii[atoms.numbers]
    bonded = np.linalg.norm(centred[:, None] - centred, axis=2) < 1.2 * (radii[:, None] + radii)
    labels = _placed_labels(points, ["" if s in ("C", "H") else s for s in atoms.symbols])
    lines = list(points[np.argwhere(np.triu(bonded, 1))])
    return Drawing(_path(lines), labels, *canvas, _font_size(labels))


def _on_canvas(points: Array) -> tuple[Array, tuple[int, int]]:
    """Return the points in the middle of a canvas that holds them, and its width and height."""
    size = np.maximum(np.ceil(BOND * np.ptp(points, axis=0) + 2 * MARGIN), [WIDTH, HEIGHT])
    middle = (points.max(axis=0) + points.min(axis=0)) / 2
    return BOND * (points - middle) + size / 2, (int(size[0]), int(size[1]))


def _font_size(labels: list[tuple[int, int, str]]) -> float:
    """Return the largest size at which no two labels overlap, unless they lie on one spot."""
    x, y, length = np.array([(x, y, len(text)) for x, y, text in labels]).reshape(-1, 3).T
    beside = np.abs(x[:, None] - x) / (CHARACTER_WIDTH * (length[:, None] + length) / 2)
    above = np.abs(y[:, None] - y) / LINE_HEIGHT
    room = np.maximum(beside, above)[np.triu_indices(len(x), 1)]
    return max(int(10 * room.min(initial=FONT_SIZE)) / 10, FONT_SIZE / 4)


def _parallel_lines(line: Array, centre: Array, gap: float) -> list[Array]:
    """Return the two extra lines of a multiple bond; the first lies on the side of `centre`."""
    along = line[1] - line[0]
    across = np.array([-along[1], along[0]]) * gap / (np.hypot(*along) + 1e-9)
    across *= 1 if across @ (centre - line[0]) >= 0 else -1
    shorter = line + np.outer([0.14, -0.14], along)
    return [shorter + across, shorter - across]


def _path(lines: list[Array]) -> str:
    """Return an SVG path of the lines, in whole units and relative steps to keep it short."""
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
