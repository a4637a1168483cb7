"""From the input files to a checked job."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from ...engine.core.elements import SYMBOLS
from ...engine.core.errors import InputError
from ...engine.core.molecule import Molecule
from ...engine.hamiltonians.base import MissingParameters
from ...engine.hamiltonians.zdo.ndol import Ndol
from ...engine.hamiltonians.zdo.ndol_method import NdolMethod
from ...engine.scf.control import Control
from ...formats.text import Line, Warn, located, naming, read_lines
from ...job import Job
from ...options import Options
from ...results.excitations import Excitations
from . import parameters, symmetry
from .geometry import READERS, NdolGeometry, read_geometry
from .keywords import read_keywords
from .numeric import read_numeric
from .settings import GAMMAS, DeckSettings

#: So many states of each spin are computed, unless an option asks about more.
STATES = 50


@dataclass(frozen=True, eq=False)
class Study:
    """Everything that was read, and the job that it asks for."""

    #: The files by their role: geometry, options, parameters, symmetry.
    inputs: dict[str, Path]
    geometry: NdolGeometry
    settings: DeckSettings
    job: Job
    warn: Warn

    @property
    def hamiltonian(self) -> Ndol:
        return cast(Ndol, self.job.hamiltonian)

    @cached_property
    def symbols(self) -> list[str]:
        return [SYMBOLS[number] for number in self.geometry.numbers]

    @cached_property
    def excited(self) -> dict[str, Excitations]:
        """The states under the letters S and T. Both spins share orbitals and configurations."""
        spins = self.settings["spins"] if self.settings["excited"] else ()
        return {spin[0].upper(): self.job.excitations(spin) for spin in spins}


def read_study(
    geometry_file: Path, options_file: Path | None, symmetry_file: Path | None, warn: Warn
) -> Study:
    """Nothing is computed yet. Each message names its file."""
    given = {"geometry": geometry_file, "options": options_file, "symmetry": symmetry_file}
    inputs = {role: path for role, path in given.items() if path}

    def about(role: str) -> Warn:
        return lambda message: warn(located(inputs[role], message))

    with naming(geometry_file):
        geometry = read_geometry(geometry_file, about("geometry"))
    with naming(options_file):
        settings = _settings(options_file, about("options")) if options_file else DeckSettings()
    charge = _charge(geometry, settings, about("geometry"))
    options = _options(settings)

    changes = {}
    if options_file and settings["elements"]:
        lines = _parameter_lines(settings, inputs, about)
        with naming(inputs["parameters"]):
            changes = parameters.read_parameters(
                lines,
                geometry.numbers.tolist(),
                cast(NdolMethod, options().chosen_method),
                about("parameters"),
            )
    _check_elements(geometry, options, changes, inputs)
    chosen = options(
        atomic_parameters={SYMBOLS[z]: c.values for z, c in changes.items() if c.values} or None
    )

    method = cast(NdolMethod, chosen.chosen_method)
    atoms = Counter(geometry.numbers.tolist())
    electrons = sum(count * method.valence(z).core_charge for z, count in atoms.items()) - charge
    control = Control(max_iterations=settings["max_iterations"])
    if settings["threshold"]:
        tolerance = settings["threshold"] / method.units.hartree
        control = replace(control, tolerance=tolerance)
    with naming(geometry_file):
        if electrons % 2:
            raise InputError(
                f"With charge {charge} there is an odd number of valence electrons ({electrons}), "
                "but these methods need a closed shell. Check CHARGE, and look for a missing "
                "hydrogen atom."
            )
        job = Job(chosen, geometry.numbers, geometry.positions, charge, warn=warn, control=control)
    _check_symmetry(job, settings, inputs)
    return Study(inputs, geometry, settings, job, warn)


def _settings(path: Path, warn: Warn) -> DeckSettings:
    if path.suffix.lower() in (*READERS, ".sym"):
        raise InputError("This is not an options file. The order is GEOMETRY OPTIONS SYMMETRY.")
    lines = [
        Line(line.number, line.text.replace("!", "#").partition("#")[0])
        for line in read_lines(path)
    ]
    # A line of commas alone is a record of defaults, to which no other line can belong.
    lines = [line for line in lines if line]
    if not lines:
        warn("The file sets no option, so the defaults are used.")
    numeric = lines and lines[0].fields[0][0] in "+-0123456789"
    settings = read_numeric(lines, warn) if numeric else read_keywords(lines)
    settings.settle(warn)
    return settings


def _charge(geometry: NdolGeometry, settings: DeckSettings, warn: Warn) -> int:
    stated, given = geometry.charge, settings.given.get("charge")
    if given is None:
        if stated:
            warn(f"The charge {stated} is taken from this file. NDOL would need CHARGE {stated}.")
        return stated or 0
    if stated not in (None, given.value):
        warn(f"The file states the charge {stated}, but {given.word} of the options is used.")
    return int(given.value)


def _options(settings: DeckSettings) -> Callable[..., Options]:
    """What makes the options, given any atomic parameters."""
    same = "method active_space max_pairing exponents modified_resonance max_iterations".split()

    def options(**values: Any) -> Options:
        return Options.parse(values | {name: settings[name] for name in same})

    return partial(
        options,
        parameter_set="ndol",
        repulsion=GAMMAS[settings["gamma"]] if settings["gamma"] else None,
        nstates=max(STATES, settings["transitions"], settings["populations"]),
        dipole_origin=[0, 0, 0],
    )


def _parameter_lines(
    settings: DeckSettings, inputs: dict[str, Path], about: Callable[[str], Warn]
) -> list[Line]:
    """They follow the numeric options, or have a file here or beside the keywords."""
    count, word, line = settings.given["elements"]
    source, lines = inputs["options"], settings.parameter_lines
    if lines is None:
        places = Path(parameters.FILE_NAME), source.with_name(parameters.FILE_NAME)
        with naming(source):
            if (found := next((place for place in places if place.is_file()), None)) is None:
                raise line.error(
                    f"{word} needs the file {parameters.FILE_NAME}, in the current folder or "
                    "beside this one."
                )
        with naming(source := found):
            lines = [line for line in read_lines(source) if line]
    inputs["parameters"] = source
    if len(lines) < count:
        message = f"{word} calls for {count} lines of parameters, but {source} has {len(lines)}."
        raise InputError(located(inputs["options"], line.says(message)))
    if len(lines) > count:
        about("parameters")(lines[count].says(f"With {word}, the file is not read from here on."))
    return lines[:count]


def _check_elements(
    geometry: NdolGeometry,
    options: Callable[..., Options],
    changes: dict[int, parameters.Changes],
    inputs: dict[str, Path],
) -> None:
    """Build one atom of each element, so that a fault can be traced to its line."""
    numbers = geometry.numbers.tolist()
    for number in dict.fromkeys(numbers):
        role, line, values = "geometry", geometry.rows[numbers.index(number)], None
        if number in changes:
            role, (line, values) = "parameters", changes[number]
        chosen = options(atomic_parameters={SYMBOLS[number]: values} if values else None)
        atom = Molecule(np.array([number]), np.zeros((1, 3)), 0, 1)
        with naming(inputs[role]):
            try:
                chosen.chosen_method.build(atom)
            except MissingParameters as missing:
                names = [name[:2] for name in parameters.NAMES]
                places = sorted({names.index(n.replace("Bp", "Bs")) + 1 for n in missing.names})
                listed = ", ".join(f"PAR({place})" for place in places)
                raise line.error(
                    f"{chosen.method} has no parameters for {SYMBOLS[number]}"
                    + (f". Give {listed} with NEWPARAM." if places else ", and can take none.")
                ) from None
            except InputError as error:
                raise line.error(str(error)) from None


def _check_symmetry(job: Job, settings: DeckSettings, inputs: dict[str, Path]) -> None:
    if declared := settings.given.get("group"):
        with naming(inputs["options"]):
            symmetry.check_group(declared, job.point_group)
    if path := inputs.get("symmetry"):
        with naming(path):
            if declared is None:
                raise InputError(
                    "A symmetry file needs its group among the options: SYMCS, SYMC2, SYMC2V, "
                    "SYMD2H or IOPT(24)."
                )
            symmetry.check_file(
                read_lines(path), declared.value, job.point_group, len(job.molecule)
            )
