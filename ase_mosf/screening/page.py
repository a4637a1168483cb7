"""A web page in one file: a sortable table with a drawing and a spectrum for each molecule."""

import re
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from typing import IO, Any

import numpy as np
from ase import Atoms
from ase.data import covalent_radii
from ase.db.row import AtomsRow

from ..results.spectrum import DEFAULT_WIDTH, broadened

#: Key, heading and format of the columns of numbers.
NUMBERS = (
    ("lambda_max_nm", "λ max / nm", ".0f"),
    ("oscillator_strength", "f", ".3f"),
    ("lowest_singlet_ev", "S₁ / eV", ".2f"),
    ("lowest_triplet_ev", "T₁ / eV", ".2f"),
    ("dipole_debye", "μ / D", ".2f"),
    ("alpha_au", "\N{GREEK SMALL LETTER ALPHA} / a.u.", ".1f"),
    ("beta_au", "β / a.u.", ".0f"),
    ("gamma_au", "\N{GREEK SMALL LETTER GAMMA} / a.u.", ".3g"),
)
WIDTH, HEIGHT = 220, 110


def write_page(file: IO[str], title: str, rows: Iterable[AtomsRow]) -> None:
    """Every text from the database is escaped."""
    head, tail = (files(__package__) / "page.html").read_text("utf-8").split("<!-- rows -->")
    headings = "".join(f'<th class="number"><button>{name}</button></th>' for _, name, _ in NUMBERS)
    file.write(head.replace("<!-- numbers -->", headings).replace("<!-- title -->", escape(title)))
    file.writelines(map(_row, rows))
    file.write(tail)


def _row(row: AtomsRow) -> str:
    def text(key: str) -> str:
        return escape(str(row.get(key, "")))

    about = " · ".join(filter(None, [escape(row.formula), text("method"), text("solvent")]))
    notes = "".join(
        f'<p class="{key}">{text(key)}</p>' for key in ("error", "warnings") if text(key)
    )
    cells = [
        f'<td data-key="{text("name")}"><b>{text("name")}</b><p>{about}</p>{notes}</td>',
        f'<td data-key="{row.natoms}">{_drawing(row)}</td>',
        f'<td data-key="{text("lambda_max_nm")}">{_spectrum(row.data)}</td>',
    ]
    for key, _, layout in NUMBERS:
        value = row.get(key)
        shown = format(value, layout) if isinstance(value, int | float) else ""
        cells.append(f'<td class="number" data-key="{text(key)}">{shown}</td>')
    return f"<tr>{''.join(cells)}</tr>\n"


def _svg(content: str) -> str:
    return f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" height="{HEIGHT}">{content}</svg>'


def _drawing(row: AtomsRow) -> str:
    """RDKit's structural formula, or failing that a view of the geometry."""
    try:
        from rdkit import Chem, rdBase
        from rdkit.Chem.Draw import rdMolDraw2D
    except ImportError:
        return _view(row.toatoms())
    with rdBase.BlockLogs():
        molecule = Chem.MolFromSmiles(str(row.get("smiles", ""))) if row.natoms else None
    if not molecule or not molecule.GetNumAtoms():
        return _view(row.toatoms())
    canvas = rdMolDraw2D.MolDraw2DSVG(WIDTH, HEIGHT)
    style: Any = canvas.drawOptions()
    style.clearBackground, style.bondLineWidth, style.fixedBondLength = False, 1, 22
    rdMolDraw2D.PrepareAndDrawMolecule(canvas, molecule)
    canvas.FinishDrawing()
    paths = "".join(re.findall(r"<path[^>]*>", canvas.GetDrawingText()))
    return _svg(
        re.sub(
            r" class='[^']*'|;fill-rule:\w+|;stroke-(linecap|linejoin|opacity):\w+|\n", "", paths
        )
    )


def _view(atoms: Atoms) -> str:
    """The bonds, seen from the side on which the molecule is widest."""
    if not len(atoms) or not np.isfinite(atoms.positions).all():
        return ""
    centred = atoms.positions - atoms.positions.mean(axis=0)
    flat = centred @ np.linalg.eigh(centred.T @ centred)[1][:, :0:-1]
    flat -= (flat.max(axis=0) + flat.min(axis=0)) / 2
    flat *= min(18, *np.array([WIDTH - 20, HEIGHT - 20]) / (np.ptp(flat, axis=0) + 1e-9))
    points = [f"{x + WIDTH / 2:.0f} {y + HEIGHT / 2:.0f}" for x, y in flat]
    radii = covalent_radii[atoms.numbers]
    bonded = np.linalg.norm(centred[:, None] - centred, axis=2) < 1.2 * (radii[:, None] + radii)
    bonds = "".join(f"M{points[a]}L{points[b]}" for a, b in np.argwhere(np.triu(bonded, 1)))
    labels = "".join(
        f'<text class="atom" transform="translate({point})">{symbol}</text>'
        for symbol, point in zip(atoms.symbols, points, strict=True)
        if symbol not in ("C", "H")
    )
    return _svg(f'<path class="bonds" d="{bonds}"/>{labels}')


def _spectrum(data: Any) -> str:
    """Scaled to its own highest point, on a wavelength axis that ends at 800 nm if it can."""
    lines = np.asarray(data.get("excitation_energies", []))
    if not (lines > 0).any() or not np.max(strengths := data["oscillator_strengths"]) > 0:
        return ""
    grid = np.linspace(100, 800 if lines[lines > 0][0] > 1.7 else 1600, 141)
    curve = broadened(lines, np.asarray(strengths), DEFAULT_WIDTH, wavelengths=grid).absorptivity
    x, y = np.linspace(0, WIDTH, len(grid)), (HEIGHT - 18) * (1 - 0.95 * curve / (curve.max() or 1))
    outline = " ".join(f"{a:.0f},{b:.1f}" for a, b in zip(x, y, strict=True))
    ticks = "".join(
        f'<text x="{np.interp(mark, grid, x):.0f}" y="{HEIGHT - 4}">{mark:.0f}</text>'
        for mark in grid[-1] * np.array([0.25, 0.5, 0.75])
    )
    base = HEIGHT - 18
    return _svg(f'<polygon points="0,{base} {outline} {WIDTH},{base}"/>{ticks}')
