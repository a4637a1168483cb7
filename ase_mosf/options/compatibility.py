"""Refusing options that do not go together, and any that the others would leave without effect."""

from ..engine.core.errors import InputError
from ..engine.hamiltonians.base import Method
from ..engine.hamiltonians.methods import METHODS
from .groups import AllGroups

#: The options that belong to some family of methods.
OF_FAMILIES = frozenset(
    name
    for sets in METHODS.values()
    for method in sets.values()
    for name in method.settings.names()
)
NOT_IN_CRYSTALS = """charge multiplicity solvent electric_field point_charges site_potentials
dipole_origin root ci half_electron sparkles charge_model""".split()


def check_together(options: AllGroups, method: Method) -> None:
    _method(options, method)
    _states(options, method)
    _crystal(options)
    _surroundings(options, method)


def _method(options: AllGroups, method: Method) -> None:
    idle = [name for name in sorted(OF_FAMILIES - method.takes) if options.is_given(name)]
    for name in idle:
        if name == "atomic_parameters" and not any(options.overrides.values()):
            continue  # they are all radii, for the cavity
        sets = [key for key, other in METHODS[options.method].items() if name in other.takes]
        advice = f", or use parameter_set={sets[0]!r}" if sets else ""
        raise InputError(f"{name} has no effect on {options.method}. Remove it{advice}.")
    method.check()


def _states(options: AllGroups, method: Method) -> None:
    if options.ci is not None or options.half_electron:
        if not method.has_integrals:
            raise InputError(
                f"{options.method} has no configuration interaction beyond singles, and no "
                "half-electron method."
            )
        for name in ("theory", "nstates", "active_space", "dipole_integrals"):
            if options.is_given(name):
                raise InputError(f"{name} has no effect with ci or half_electron. Remove it.")
    if isinstance(options.active_space, dict):
        if len(options.active_space) != 1:
            raise InputError(
                'active_space takes one key: "orbitals", "configurations" or "per_orbital".'
            )
        orbitals = options.active_space.get("orbitals", [])
        if len(set(orbitals)) < len(orbitals):
            raise InputError(f"active_space names an orbital twice: {orbitals}.")


def _crystal(options: AllGroups) -> None:
    if not options.embedding:
        _refuse_without('embedding="crystal"', options, "fragments", "fragment_charges")
        return
    for name in NOT_IN_CRYSTALS:
        if options.is_given(name):
            raise InputError(f"{name} is for a single molecule, not for a crystal. Remove it.")
    if any(key.isdecimal() for key in options.atomic_parameters or {}):
        raise InputError("In a crystal, atomic_parameters go by element, not by atom.")
    if isinstance(options.hydrogen_p, list):
        raise InputError("In a crystal, hydrogen_p is for all hydrogen atoms or for none.")


def _surroundings(options: AllGroups, method: Method) -> None:
    cavity = options.cavity_radius or method.cavity_radius
    if options.solvent is None:
        if options.solvent_model != "A":  # which all stored options of release 0.1 name
            _refuse_without("a solvent", options, "solvent_model")
        if cavity != method.cavity_radius:
            _refuse_without("a solvent", options, "cavity_radius")
    elif options.solvent_model == "pcm" and options.cavity_radius:
        raise InputError(
            'cavity_radius is for a sphere, and solvent_model="pcm" has a radius for each atom. '
            "Remove one of them, or set vdW in atomic_parameters."
        )
    automatic = options.solvent is not None and isinstance(cavity, str)
    if not automatic and any("vdW" in v for v in (options.atomic_parameters or {}).values()):
        raise InputError(
            "atomic_parameters: vdW has no effect without a solvent and an automatic "
            "cavity_radius. Remove it."
        )
    index_given = not isinstance(options.solvent, dict) or "refractive_index" in options.solvent
    if not index_given and options.solvent_model != "onsager":
        raise InputError('The solvent needs a refractive_index, or solvent_model="onsager".')
    for name in ("point_charges", "sparkles"):
        if len(set(map(len, (getattr(options, name) or {}).values()))) > 1:
            raise InputError(f"{name} needs as many positions as charges.")


def _refuse_without(condition: str, options: AllGroups, *names: str) -> None:
    for name in names:
        if options.is_given(name):
            raise InputError(f"{name} has no effect without {condition}. Add that, or remove it.")
