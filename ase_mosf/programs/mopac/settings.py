"""From keywords to the options of a calculation and the controls of a search."""

from pathlib import Path
from typing import Any

from ...engine.core.elements import NUMBERS
from ...formats.external import read_external
from ...formats.inputs.mopac_rows import SPARKLES
from ...formats.text import Line, Warn, naming, read_lines
from ...geometry.saddle_points import SearchControls
from ...options import Options
from .geometry import MopacGeometry
from .keywords import KEYWORDS, MODIFICATIONS, Mopac5Keywords

#: MOPAC 5's kcal/mol in one eV.
KCAL = 23.061
#: The options that only some methods have, by the setting that asks for them.
OPTIONS = {
    "amide": "amide_correction",
    "SDAMP": "dispersion_damping",
    "CM2": "charge_model",
    "HHON": "hhon",
    "EXTERNAL": "reaction_parameters",
    **dict.fromkeys(MODIFICATIONS, "modifications"),
}


def parameter_files(keywords: Mopac5Keywords, folder: Path) -> dict[str, Path]:
    """Find the files that keywords name, beside the deck. MOPAC reads names as capitals."""
    files = {}
    for setting in ("EXTERNAL", "HHON"):
        if isinstance(name := keywords.value(setting), str):
            paths = (folder / spelling for spelling in (name, name.upper()))
            if (path := next((path for path in paths if path.is_file()), None)) is None:
                raise keywords.error(setting, f"names a file that does not exist: {folder / name}.")
            files[setting] = path
    return files


def options_of(
    keywords: Mopac5Keywords, geometry: MopacGeometry, files: dict[str, Path]
) -> dict[str, Any]:
    """All but the sparkles, whose places change."""
    method, symbols = keywords.value("method", "MNDO"), geometry.symbols
    atoms = [symbol for symbol in symbols if symbol not in SPARKLES]
    charge = keywords.value("CHARGE", 0) - sum(SPARKLES.get(symbol, 0) for symbol in symbols)
    options = {
        "method": method,
        "parameter_set": "mopac-mn",
        "charge": charge,
        "max_iterations": keywords.value("ITRY"),
        "dispersion_damping": "sdamp" if "SDAMP" in keywords else None,
        "charge_model": "cm2" if "CM2" in keywords else None,
        "modifications": [name for name in MODIFICATIONS if name in keywords] or None,
        "hhon": _gaussians(files["HHON"]) if "HHON" in files else keywords.value("HHON"),
        **_state(keywords, (sum(map(atomic_number, atoms)) - charge) % 2),
    }
    own = Options.parse({"method": method, "parameter_set": "mopac-mn"}).chosen_method
    if "Hp" in atoms and not method.startswith("PMO"):  # there, every H is an Hp
        if "hydrogen_p" not in own.takes:
            line = geometry.lines[list(geometry.labels).index("Hp")]
            raise line.error(f"{method} has no parameters for Hp.")
        options["hydrogen_p"] = [k for k, symbol in enumerate(atoms) if symbol == "Hp"]
    for line, label in zip(geometry.lines, geometry.labels, strict=True):
        if label in SPARKLES and "sparkles" not in own.takes:
            raise line.error(f"{method} has no sparkles.")
        if label in NUMBERS and not own.covers(NUMBERS[label]):
            raise line.error(f"{method} has no parameters for {label}.")
    for setting, name in OPTIONS.items():
        if keywords.value(setting) and name not in own.takes:
            raise keywords.error(setting, f"does not go with {method}.")
    if "EXTERNAL" in files:
        options["reaction_parameters"] = read_external(files["EXTERNAL"])
    if keywords.value("amide", "amide_correction" in own.takes):
        options["amide_correction"] = True
    return {name: value for name, value in options.items() if value is not None}


def atomic_number(symbol: str) -> int:
    """1 for Hp, and 0 for a sparkle."""
    return 0 if symbol in SPARKLES else NUMBERS["H" if symbol == "Hp" else symbol]


def _gaussians(path: Path) -> list[list[float]]:
    """Their number; then the amplitude, the place and the width of each."""
    with naming(path):
        lines = [line for line in read_lines(path) if line] or [Line(1, "0")]
        head, *rows = lines
        count = head.integer(head.fields[0], "The number of Gaussians")
        if not 1 <= count == len(rows) <= 3:
            raise head.error("The number of Gaussians, 1 to 3, must be that of the lines after it.")
        for row in rows:
            row.refuse_decimal_commas()
            if len(row.fields) != 3:
                raise row.error("A Gaussian needs its amplitude, its place and its width.")
        return [[row.real(field, "A parameter") for field in row.fields] for row in rows]


def _state(keywords: Mopac5Keywords, odd: int) -> dict[str, Any]:
    """An open shell is restricted unless the deck says UHF."""
    multiplicity = keywords.value("spin", 1 + odd)
    if multiplicity % 2 == odd:
        parity = "odd" if odd else "even"
        raise keywords.error("spin", f"does not fit an {parity} number of electrons. Check CHARGE.")
    restricted = [k for k in ("C.I.", "OPEN", "singlet", "ROOT", "MECI") if k in keywords]
    if "POLAR" in keywords and (restricted or multiplicity > 1):
        raise keywords.error("POLAR", "needs a closed shell without configuration interaction.")
    if "UHF" in keywords:
        if restricted:
            raise keywords.error(restricted[0], "does not go with UHF.")
        return {"multiplicity": multiplicity}
    shell, root = keywords.value("OPEN", multiplicity > 1), keywords.value("ROOT", 1)
    if "singlet" in keywords:
        if multiplicity > 1 or "OPEN" in keywords or "ROOT" in keywords:
            raise keywords.error("singlet", "is a singlet of its own choice, without OPEN or ROOT.")
        shell, root = [2, 2], keywords.value("singlet")
    if restricted and not (shell or "C.I." in keywords):
        raise keywords.error(restricted[0], "needs C.I. or an open shell.")
    return {
        "multiplicity": multiplicity,
        "half_electron": shell or None,
        "ci": keywords.value("C.I."),
        "root": root - 1 or None,
    }


def controls_of(
    keywords: Mopac5Keywords, geometry: MopacGeometry, warn: Warn
) -> SearchControls | None:
    """None if there is nothing to search for."""
    saddle = "TS" in keywords
    if "1SCF" in keywords or not len(geometry.start):
        if saddle and "1SCF" not in keywords:
            raise keywords.error("TS", "needs coordinates to move, but every flag is 0.")
        reason = "with 1SCF" if "1SCF" in keywords else "while every flag is 0"
        for given in keywords.values():
            if KEYWORDS[given.name].search:
                warn(given.line.says(f"{given.name} has no effect {reason}."))
        return None
    if "MODE" in keywords and not saddle:
        warn(keywords["MODE"].line.says("MODE has no effect without TS."))
    least, most = keywords.value("DDMIN", 0.001), keywords.value("DDMAX", 0.3 if saddle else 0.5)
    if least > most:
        setting = "DDMIN" if "DDMIN" in keywords else "DDMAX"
        raise keywords.error(setting, f"leaves no trust radius from {least:g} up to {most:g}.")
    if "DMAX" in keywords and not least <= keywords.value("DMAX") <= most:
        raise keywords.error("DMAX", f"must lie between DDMIN={least:g} and DDMAX={most:g}.")
    return SearchControls(
        saddle=saddle,
        tolerance=keywords.value("GNORM", 0.01 if "PRECISE" in keywords else 0.1) / KCAL,
        max_steps=keywords.value("CYCLES", SearchControls.max_steps),
        trust=keywords.value("DMAX", SearchControls.trust),
        min_trust=least,
        max_trust=most,
        hessian=keywords.value("HESS", "forward" if saddle or "RECALC" in keywords else "model"),
        recalculate=keywords.value("RECALC", 10 if saddle else None),
        mode=max(keywords.value("MODE", 1) - 1, 0) if saddle else 0,
    )
