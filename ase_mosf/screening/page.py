"""A self-contained web page: a table to sort and filter, with structures and spectra.

The rows are stored as compact JSON, and the browser draws only those in view.
"""

import json
from base64 import b64encode
from collections.abc import Iterable, Mapping
from html import escape
from importlib.resources import files
from typing import IO, Any

import numpy as np
from ase.db.row import AtomsRow

from ..engine.core.arrays import Array
from ..formats.formulas import drawing_of, hill_formula
from ..options.solvent_names import canonical_name, medium_of
from ..options.solvents import spellings, table
from ..prediction.bands import Absorption, Emission, uncorrected_log_epsilon
from ..prediction.colours import VISIBLE, solution_colour
from ..prediction.result import FAMILIAR
from ..results.excitations import band_strengths
from ..results.spectrum import DEFAULT_WIDTH
from ..units import HC

#: The key, heading and number of decimals of each numeric column.
NUMBER_COLUMNS = (
    ("lambda_max_nm", "Absorption / nm", 0),
    ("emission_nm", "Emission / nm", 0),
    ("stokes_shift_ev", "Stokes / eV", 2),
    ("log_epsilon", "log ε", 2),
    ("similarity", "Similarity", 2),
    ("oscillator_strength", "f", 3),
    ("lowest_singlet_ev", "S₁ / eV", 2),
    ("lowest_triplet_ev", "T₁ / eV", 2),
    ("dipole_debye", "μ / D", 2),
    ("alpha_au", "\N{GREEK SMALL LETTER ALPHA} / a.u.", 1),
    ("beta_au", "β / a.u.", 0),
    ("gamma_au", "\N{GREEK SMALL LETTER GAMMA} / a.u.", 0),
)
#: The points of an absorption curve and of an emission band, and the shortest wavelength shown.
POINTS, EMISSION_POINTS, SHORTEST = 84, 30, 200.0


def write_page(
    file: IO[str], title: str, rows: Iterable[AtomsRow], further: Mapping[str, str]
) -> None:
    """Write the page. `further` maps the keys of the library's own columns to their headings.

    Its script shows the rows as text, and their "<" is escaped in the JSON.
    """
    template = _resource("page.html")
    for name in ("page.css", "page.js"):
        template = template.replace(f"/* {name} */", _resource(name).rstrip())
    head, tail = template.split("/* rows */")
    file.write(head.replace("<!-- title -->", escape(title)))
    solvents = set()
    for row in rows:
        solvents.add(str(row.get("solvent", "")))
        file.write(f"{_json(_packed_row(row, further))},\n")
    page = {
        "columns": NUMBER_COLUMNS,
        "further": list(further.values()),
        "familiar": FAMILIAR,
        "solvents": [[name, _other_names(name)] for name in sorted(solvents - {""})],
        "solventWords": sorted({name.lower() for name in spellings() if name.isalnum()}),
    }
    file.write(tail.replace("/* page */", _json(page)))


def _resource(name: str) -> str:
    return (files(__package__) / name).read_text("utf-8")


def _other_names(solvent: str) -> list[str]:
    """Return the single words by which a solvent, or those of a mixture, can be searched for."""
    parts = medium_of(solvent).parts if canonical_name(solvent) else ()
    names = (alias for name, _ in parts for alias in table()[name]["aliases"])
    return [name for name in names if name.isalnum()]


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")


def _packed_row(row: AtomsRow, further: Iterable[str]) -> list[Any]:
    """Return a row as the list that page.js unpacks."""
    smiles = str(row.get("smiles", ""))
    numbers = [
        round(value, decimals + 2) if isinstance(value := row.get(key), int | float) else None
        for key, _, decimals in NUMBER_COLUMNS
    ]
    return [
        *(str(row.get(key, "")) for key in ("name", "error", "warnings")),
        hill_formula(row.symbols),
        str(row.get("model") or row.get("method", "")),
        str(row.get("solvent", "")),
        smiles,
        numbers,
        drawing_of(smiles, row.toatoms()),
        _bands(row),
        [str(row.get(key, "")) for key in further],
    ]


def _bands(row: Any) -> list[list[Any]]:
    """Return the packed absorption band, followed by the emission band if the row has one."""
    if "lambda_max_nm" not in row or "excitation_energies" not in row.data:
        return []
    lines, strengths = (
        np.asarray(row.data[key]) for key in ("excitation_energies", "oscillator_strengths")
    )
    band = _absorption(row, lines, strengths)
    start = min(max(HC / lines.max(), SHORTEST), HC / (band.energy + 1.5 * band.width))
    reddest = min(
        band.energy, band.energy + lines[strengths > 1e-3].min(initial=np.inf) - lines[band.state]
    )
    grid = _grid(
        start,
        HC / max(reddest - max(band.width, DEFAULT_WIDTH), reddest / 2),
        band.wavelength,
        POINTS,
    )
    colour = solution_colour(band.curve(HC / VISIBLE, lines, strengths))
    found = [_packed_band(grid, band.curve(HC / grid, lines, strengths), band, colour)]
    if "emission_nm" in row:
        emission = Emission(
            wavelength=row.emission_nm,
            interval=(row.emission_low_nm, row.emission_high_nm),
            width=row.emission_width_ev,
        )
        ends = (
            emission.energy + emission.width,
            max(emission.energy - 1.5 * emission.width, emission.energy / 2),
        )
        grid = _grid(HC / ends[0], HC / ends[1], emission.wavelength, EMISSION_POINTS)
        found.append(_packed_band(grid, emission.curve(HC / grid), emission, emission.colour))
    return found


def _absorption(row: Any, lines: Array, strengths: Array) -> Absorption:
    """Rebuild the row's absorption band, and find the state that it belongs to by its strength."""
    state = int(np.abs(band_strengths(lines, strengths) - row.oscillator_strength).argmin())
    return Absorption(
        wavelength=row.lambda_max_nm,
        interval=(row.lambda_max_low_nm, row.lambda_max_high_nm)
        if "lambda_max_low_nm" in row
        else None,
        width=row.get("absorption_width_ev", DEFAULT_WIDTH),
        log_epsilon=row.get("log_epsilon", uncorrected_log_epsilon(lines, strengths, state)),
        raw_wavelength=row.get("raw_lambda_max_nm", row.lambda_max_nm),
        state=state,
    )


def _grid(start: float, end: float, maximum: float, points: int) -> Array:
    """Return evenly spaced wavelengths, shifted so that one of them lies at the maximum."""
    grid = np.linspace(start, end, points)
    return grid + maximum - grid[np.abs(grid - maximum).argmin()]


def _packed_band(grid: Array, curve: Array, band: Absorption | Emission, colour: Any) -> list[Any]:
    """Return a band's first and last wavelength, its heights in base64, its interval and colour."""
    heights = b64encode(np.rint(255 * curve / curve.max()).astype(np.uint8)).decode()
    interval = band.interval and [round(end) for end in band.interval]
    return [round(grid[0], 1), round(grid[-1], 1), heights, interval, colour, colour.name]
