"""The atomic parameters: the deck's own, and all that are in force."""

from collections.abc import Iterator, Mapping
from itertools import groupby

from ....engine.core.elements import NOBLE_GASES, SYMBOLS
from ....engine.parameters.names import MEANINGS
from ....job.surroundings import van_der_waals_radius
from ...layout import heading
from .context import Context

#: The list names these after the first of a metal's two ionisation processes or exponents.
_LISTED_AS = {"Es": "Es1", "Ep": "Ep1", "Ed": "Ed1", "Zd": "Zd1"}


def atomic_parameters(run: Context) -> Iterator[str]:
    deck, numbers = run.deck, run.deck.geometry.numbers
    if deck.changes:
        yield from heading("Parameters in the deck")
    for owner, changes in groupby(deck.changes, lambda change: change.owner):
        yield f"Element {owner}" if isinstance(owner, str) else _atom_name(run, owner)
        yield from run.page.cells([_cell(change.name, change.value) for change in changes])

    if not (kind := run.settings["parameter_table"] or run.settings["parameters"]):
        return
    yield from heading("Atomic parameters")
    yield "Ionisation (E), minus resonance (B) and repulsion (G, F) are in eV, exponents"
    yield "(Z) and Pk in 1/bohr, and the van der Waals radius in Angstrom."
    if run.settings["method"] in ("CNDO/2", "CNDO/S"):
        yield "In this method E is the mean of ionisation energy and electron affinity."
    if kind == "Atom":
        for atom in range(len(numbers)):
            yield from _entry(run, _atom_name(run, atom), _of_atom(run, atom))
        return
    for number in range(1, len(SYMBOLS)) if kind == "All" else sorted(set(numbers)):
        # Atoms of one element differ if they have parameters of their own, or in CNDO/S3.
        variants: dict[tuple[tuple[str, float], ...], list[int]] = {}
        for atom in (atom for atom, own in enumerate(numbers) if own == number):
            variants.setdefault(tuple(_of_atom(run, atom).items()), []).append(atom + 1)
        name = f"Element {SYMBOLS[number]}"
        for values, atoms in variants.items():
            which = f", atoms {' '.join(map(str, atoms))}" * (len(variants) > 1)
            yield from _entry(run, name + which, dict(values))
        if (
            not variants
            and number not in NOBLE_GASES
            and (tabulated := run.method.tabulated(number)[0])
        ):
            yield from _entry(run, name, tabulated | {"vdW": van_der_waals_radius(number)})


def _atom_name(run: Context, atom: int) -> str:
    centre = run.deck.geometry.centres[atom]
    return f"Atom {atom + 1} (centre {centre + 1}, {run.deck.geometry.lines[centre].fields[0]})"


def _of_atom(run: Context, atom: int) -> dict[str, float]:
    """What the calculation uses for an atom."""
    number, basis = run.deck.geometry.numbers[atom], run.hamiltonian.basis
    method, changes = run.method, run.job.options.atomic_parameters or {}
    values = method.defaults | {"vdW": van_der_waals_radius(number)}
    needed = method.parameter_names(number)
    values |= {name: 0.0 for name in needed if name not in method.optional}
    values |= (
        run.method.tabulated(number)[0]
        | changes.get(SYMBOLS[number], {})
        | changes.get(str(atom), {})
    )
    for letter, shell in zip("spd", basis.shells[basis.kinds[atom]], strict=False):
        values["Z" + letter] = shell.exponents[0]  # these may depend on the atom's neighbours
    used = method.usable(number) | {"vdW"}
    return {name: value for name, value in values.items() if name in used}


def _entry(run: Context, name: str, values: Mapping[str, float]) -> Iterator[str]:
    yield from run.page.prose(name, "  ")
    cells = []
    for key in filter(values.__contains__, MEANINGS):
        cells.append(_cell(_LISTED_AS.get(key, key), values[key]))
        if key == "CSq1":
            cells.append(_cell("CSq2", 1 - values[key]))
    yield from run.page.cells(cells)


def _cell(name: str, value: float) -> str:
    return f"{name:>7} = {value:z9.5f}"
