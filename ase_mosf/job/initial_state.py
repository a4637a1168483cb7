"""The charge and the multiplicity of an Atoms: from the options, its `info`, or its arrays."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from ase import Atoms
from ase.calculators.singlepoint import SinglePointCalculator

from ..engine.core.errors import InputError
from ..engine.core.validators import COUNT, Number
from .notices import warn_user

Warn = Callable[[str], None]

#: The keys of `atoms.info` that choose the electronic state, and the values of each.
INFO_KINDS = {"charge": Number(whole=True), "multiplicity": COUNT}
#: By so much a sum may miss a whole number, since files store per-atom values with few digits.
ROUNDING = 0.02


class Statement(NamedTuple):
    """A value, and the words that say where it comes from."""

    value: int
    words: str


def state_of(
    atoms: Atoms,
    charge: int | None,
    multiplicity: int | None,
    warn: Warn = warn_user,
    *,
    charge_option: str = "charge",
) -> tuple[int, int]:
    """The given values, or else those in `info`, or else the sums of the initial arrays.

    `warn` hears of sources that disagree. `charge_option` is the user's name for the given charge.
    """
    return _charge(atoms, charge, charge_option, warn), _multiplicity(atoms, multiplicity, warn)


def info_value(atoms: Atoms, name: str) -> int | None:
    """The checked charge or multiplicity in `atoms.info`, if there is one."""
    value = atoms.info.get(name)
    if value is None:
        return None
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value)
    return int(INFO_KINDS[name].parse(f'atoms.info["{name}"]', value))


def info_key(atoms: Atoms) -> dict[str, Any]:
    """What `info` says of the state, in a form to compare. Any value is taken, even a wrong one."""
    key: dict[str, Any] = {}
    for name in INFO_KINDS:
        try:
            key[name] = info_value(atoms, name)
        except InputError as error:
            key[name] = str(error)
    return key


def check_stored_charge(atoms: Atoms, warn: Warn) -> None:
    """Warn of atoms that would count as neutral, although their file's results are an ion's."""
    stated = atoms.info.get("charge") is not None or atoms.get_initial_charges().any()
    if stated or not isinstance(atoms.calc, SinglePointCalculator):
        return
    if total := nearest_whole(np.sum(atoms.calc.results.get("charges", 0))):
        warn(
            f"The results that were read with these atoms belong to a charge of {total}, but the "
            f'atoms state none, so 0 is used. Set atoms.info["charge"], or use read_molecule.'
        )


def _charge(atoms: Atoms, given: int | None, option: str, warn: Warn) -> int:
    statements = _statements(atoms, "charge", given, option, warn)
    charges = atoms.get_initial_charges()
    if not statements:
        check_stored_charge(atoms, warn)
        return _whole(charges.sum(), "initial charges", option)
    total = nearest_whole(charges.sum())
    # Partial charges that cancel are a force field's, whatever the molecule's charge.
    has_formal_charges = charges.any() and np.array_equal(charges, np.rint(charges))
    if total is not None and (total != 0 or has_formal_charges):
        statements.append(Statement(total, f"the initial charges add up to {total}"))
    return _first(statements, "charge", warn)


def _multiplicity(atoms: Atoms, given: int | None, warn: Warn) -> int:
    statements = _statements(atoms, "multiplicity", given, "multiplicity", warn)
    moments = atoms.get_initial_magnetic_moments()
    moment = np.linalg.norm(moments.sum(axis=0))
    if not statements:
        return 1 + _whole(moment, "initial magnetic moments", "multiplicity")
    unpaired = nearest_whole(moment)
    # Moments are only a guess, which the option overrides in silence.
    if given is None and moments.any() and unpaired is not None:
        words = f"the initial magnetic moments give a multiplicity of {1 + unpaired}"
        statements.append(Statement(1 + unpaired, words))
    return _first(statements, "multiplicity", warn)


def _statements(
    atoms: Atoms, name: str, given: int | None, option: str, warn: Warn
) -> list[Statement]:
    """What the option and `atoms.info` state of a quantity, in that order."""
    found = [] if given is None else [Statement(given, f"the option {option} is {given}")]
    try:
        value = info_value(atoms, name)
    except InputError as error:
        if given is None:
            raise InputError(f"{error} Correct it, or delete it.") from None
        warn(f"{error} The option {option}={given} is used.")
        return found
    if value is not None:
        found.append(Statement(value, f'atoms.info["{name}"] is {value}'))
    return found


def _first(statements: list[Statement], name: str, warn: Warn) -> int:
    """The value of the first statement. Each value that contradicts it is reported once."""
    used, reported = statements[0], set()
    for other in statements[1:]:
        if other.value == used.value:
            used = other  # workflows repeat the atoms' own state as an option; name its origin
        elif other.value not in reported:
            reported.add(other.value)
            warn(
                f"Two sources of the {name} disagree: {used.words}, but {other.words}. The "
                f"first, {used.value}, is used."
            )
    return used.value


def nearest_whole(total: Any) -> int | None:
    """The whole number that a sum of per-atom values stands for, if there is one."""
    if np.isfinite(total) and abs(total - np.rint(total)) <= ROUNDING:
        return int(np.rint(total))
    return None


def _whole(total: Any, source: str, option: str) -> int:
    if (whole := nearest_whole(total)) is None:
        raise InputError(
            f"The {source} add up to {total:g}, which is not a whole number. Correct them, or "
            f"give {option}=."
        )
    return whole
