"""From a deck to a Job.

A Job's own refusals speak of Python options and count atoms from 0. So each of them is forestalled
here, in terms of lines and keywords.
"""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from ...engine.core.elements import NOBLE_GASES, SYMBOLS
from ...engine.core.molecule import Molecule
from ...engine.hamiltonians.base import Hamiltonian, MissingParameters
from ...engine.hamiltonians.methods import METHODS
from ...engine.hamiltonians.zdo.method import ZdoMethod
from ...engine.hamiltonians.zdo.valence import elements_with_d
from ...engine.parameters.names import TARGETS, allowed_range
from ...engine.scf.control import Classical, Control
from ...formats.text import Line, Warn
from ...job import Job, limits
from ...options import Options
from ...options.solvent_names import as_in_mosf
from . import needs
from .constants import Constants
from .deck import Deck
from .operands import ALL
from .settings import MosfSettings

#: MosfSettings that are options of the same name.
_OPTIONS = "method spin repulsion weiss_factor mataga_factor sigma_scale pi_scale d_scale".split()


def charged_states(settings: MosfSettings) -> int:
    """Return the number of states that ECharge asks for."""
    count = settings["state_charges"]
    return int(settings["states"] if count == "NStates" else count or 0)


def job_of(deck: Deck, warn: Warn) -> Job:
    """The job of a deck whose keywords are all `effective`. Nothing heavy is computed."""
    settings, geometry = deck.settings, deck.geometry
    options = _hamiltonian_options(deck) | _solvent_options(deck, warn)
    options["atomic_parameters"] = _atomic_parameters(deck, Options.parse(options), warn) or None
    if not settings["check"]:
        warn(settings.says("check", "Any energy parameter that is missing counts as zero."))
    method = replace(
        _method_of(Options.parse(options)),
        constants=Constants.of(settings).units,
        borrow_cndo=bool(settings["borrow_cndo"]),
        check_parameters=settings["check"],
    )
    hamiltonian = _hamiltonian(deck, method)
    _check_electrons(deck, hamiltonian)
    if needs.CI.met(deck):
        cubes = settings["cubes"]
        last_cube = cubes.stop if isinstance(cubes, range) else 0
        options["nstates"] = max(settings["states"], charged_states(settings), last_cube)
        options["active_space"] = _active_space(deck, hamiltonian, warn)
    return Job(
        Options.parse(options),
        np.array(geometry.numbers),
        geometry.positions,
        settings["charge"],
        warn=warn,
        method=method,
        control=_control(settings),
    )


def _method_of(options: Options) -> ZdoMethod:
    return cast(ZdoMethod, options.chosen_method)


def _hamiltonian_options(deck: Deck) -> dict[str, Any]:
    settings = deck.settings
    options = {name: settings[name] for name in _OPTIONS}
    if d_elements := set(needs.with_d_orbitals(deck)) - elements_with_d():
        options["d_orbitals"] = [SYMBOLS[number] for number in sorted(d_elements)]
    if settings["method"] == "INDO/S":
        options["dd_scales"] = [settings[f"dd_{part}"] for part in ("sigma", "pi", "delta")]
    return options | {"dipole_integrals": "zdo" if settings["zdo_dipoles"] else "analytic"}


def _solvent_options(deck: Deck, warn: Warn) -> dict[str, Any]:
    settings = deck.settings
    if not needs.SCRF.met(deck):
        return {}
    epsilon, index = as_in_mosf(settings["solvent"]) if "solvent" in settings else (None, None)
    index = settings["index"] or index
    if index is None and needs.RELAXING.met(deck) and needs.CI.met(deck):
        message = "Without a RefractiveIndex or Solvent, excitation energies get no correction."
        warn(settings.says("solvent_model", message))
    return {
        "solvent": {"epsilon": settings["epsilon"] or epsilon, "refractive_index": index or 1.0},
        "solvent_model": settings["solvent_model"],
        "cavity_radius": settings["cavity"],
    }


def _atomic_parameters(deck: Deck, options: Options, warn: Warn) -> dict[Any, dict[str, float]]:
    """Shorthands are spelt out here, since in a deck the later entry wins, not the narrower."""
    settings, method = deck.settings, _method_of(options)
    automatic = options.solvent is not None and isinstance(options.cavity_radius, str)
    values: dict[Any, dict[str, float]] = {}
    origins: dict[tuple[str | int, str], Line] = {}
    if settings["old_oxygen"]:
        values["O"] = {"Bs": 45.0, "Bp": 45.0}
        origins = dict.fromkeys([("O", "Bs"), ("O", "Bp")], settings.given["old_oxygen"].word.line)
    for change in deck.changes:
        line, name = change.line, change.name
        usable = method.usable(change.number) | ({"vdW"} if automatic else set())
        targets = [target for target in TARGETS[name] if target in usable]
        if not targets:
            condition = {"Pk": "without G=DH", "vdW": "without SCRF and an automatic cavity"}.get(
                name, f"on {SYMBOLS[change.number]} in this {method.name} calculation"
            )
            warn(line.says(f"{name} has no effect {condition}."))
        elif change.value == 0 and allowed_range(name)[0] > 0:
            raise line.error(f"{name} cannot be zero.")
        elif change.value == 0 and settings["check"] and name not in ("CSq1", "Pk"):
            raise line.error(f"{name} is zero, which counts as missing. NoCheckParm allows it.")
        for target in targets:
            if earlier := origins.get((change.owner, target)):
                warn(line.says(f"{name} replaces the {target} given in line {earlier.number}."))
            origins[change.owner, target] = line
            values.setdefault(change.owner, {})[target] = change.value
    return values


def _hamiltonian(deck: Deck, method: ZdoMethod) -> Hamiltonian:
    geometry = deck.geometry
    if len(geometry.numbers) < 2:
        raise geometry.lines[0].error("A molecule needs two atoms or more, besides dummy atoms.")
    if len(geometry.numbers) > limits.MAX_ATOMS:
        line = geometry.line_of(limits.MAX_ATOMS)
        raise line.error(f"This atom is one more than the limit of {limits.MAX_ATOMS:,}.")
    for atom in np.flatnonzero(np.abs(geometry.positions).max(axis=1) > 1e6).tolist():
        raise geometry.line_of(atom).error("This atom lies over a million Angstrom away.")
    positions = geometry.positions / method.units.bohr
    molecule = Molecule(np.array(geometry.numbers), positions, deck.settings["charge"])
    close = np.tril(molecule.distances < limits.MIN_DISTANCE / method.units.bohr, -1)
    for a, b in np.argwhere(close)[:1]:
        raise geometry.line_of(a).error(
            f"Atom {geometry.centres[a] + 1} is only "
            f"{molecule.distances[a, b] * method.units.bohr:.3f} Angstrom from atom "
            f"{geometry.centres[b] + 1} in line {geometry.line_of(b).number}, closer than "
            f"{limits.MIN_DISTANCE}. Check the coordinates, and that Coord= names their format."
        )
    try:
        return method.build(molecule)
    except MissingParameters as missing:
        atoms = [atom for atom, number in enumerate(geometry.numbers) if number == missing.number]
        atom = next(
            a for a in atoms if not set(missing.names) & set(method.settings.overrides.get(a, ()))
        )
        raise geometry.line_of(atom).error(_lack(missing, method)) from None


def _lack(missing: MissingParameters, method: ZdoMethod) -> str:
    symbol, with_d = SYMBOLS[missing.number], missing.with_d
    if missing.number in NOBLE_GASES:
        return f"{symbol} is a noble gas, which these methods cannot treat."
    others = [
        name
        for name, sets in METHODS.items()
        if "mosf" in sets and sets["mosf"].covers(missing.number) and not with_d
    ]
    advice = f" {' or '.join(others)} has parameters for it." if others else ""
    if not missing.names:
        return f"{method.name} cannot treat {symbol}: Parm= adds elements only up to Br.{advice}"
    return (
        f"{method.name} lacks {', '.join(missing.names)} for {symbol}"
        f"{' with d orbitals' * with_d}. Give values with Parm=Type.{advice}"
    )


def _check_electrons(deck: Deck, hamiltonian: Hamiltonian) -> None:
    electrons, basis = hamiltonian.electrons, hamiltonian.basis
    if basis.size > limits.MAX_ORBITALS:
        line = deck.geometry.line_of(basis.atom[limits.MAX_ORBITALS])
        raise line.error(f"With this atom there are more than {limits.MAX_ORBITALS:,} orbitals.")
    if not 0 <= electrons <= 2 * basis.size:
        message = f"That leaves {electrons} valence electrons for {basis.size} orbitals."
        raise deck.settings.error("charge", message)
    if electrons % 2:
        raise deck.settings.error(
            "charge",
            f"The number of valence electrons is odd ({electrons}), but only closed shells are "
            "supported. Check Charge=, and look for a missing hydrogen atom.",
        )


def _active_space(deck: Deck, hamiltonian: Hamiltonian, warn: Warn) -> Any:
    settings, filled, total = deck.settings, hamiltonian.electrons // 2, hamiltonian.basis.size
    if filled in (0, total):
        message = f"{filled} of {total} orbitals are filled, so nothing can be excited. Write NoCI."
        raise settings.error("window", message)
    if settings["window"] != "read":
        window, sizes = settings["window"], {"occupied": filled, "virtual": total - filled}
        typed = "window" in settings and "(" in settings.given["window"].word.text
        for count, (kind, size) in zip(window, sizes.items(), strict=True):
            if typed and size < count < ALL:
                warn(settings.says("window", f"All {kind} orbitals are used: there are {size}."))
        return list(window)
    for orbital, line in deck.orbitals.items():
        if not 0 < orbital <= total:
            warn(line.says(f"Orbital {orbital} is left out: the orbitals run from 1 to {total}."))
    chosen = [orbital - 1 for orbital in deck.orbitals if 0 < orbital <= total]
    for kind, orbitals in (("occupied", range(filled)), ("virtual", range(filled, total))):
        if not any(orbital in orbitals for orbital in chosen):
            raise next(iter(deck.orbitals.values())).error(
                f"CI=Read lists no {kind} orbital. They are {orbitals[0] + 1} to {orbitals.stop}."
            )
    return {"orbitals": chosen}


def _control(settings: MosfSettings) -> Control:
    """A deck that steers the iteration gets the one that its keywords describe."""
    if not any(setting in settings for setting in ("criterion", "shift", "plain", "driver")):
        return Control(max_iterations=settings["cycles"] or Control.max_iterations)
    return Control(
        settings["criterion"] or 1e-9,
        # MOS-F's hundred iterations suit its loose criterion, not the tight one.
        settings["cycles"] or (100 if "criterion" in settings else 999),
        Classical(settings["shift"], not settings["plain"], settings["driver"] or Classical.driver),
    )
