"""Refusing options that do not go together, and any that the others would leave without effect."""

from typing import TYPE_CHECKING

from ..engine.core.errors import InputError
from ..engine.hamiltonians.methods import METHODS

if TYPE_CHECKING:
    from .vocabulary import Options

#: The options that only some methods have. Asking every method would load all their tables.
SETTINGS = frozenset(
    """amide_correction atomic_parameters charge_model core_repulsion d_orbitals d_scale dd_scales
    dispersion_damping exponents hhon hydrogen_p london_dispersion mataga_factor max_pairing
    modifications modified_resonance pi_scale reaction_parameters repulsion sigma_scale sparkles
    weiss_factor""".split()
)
NOT_IN_CRYSTALS = """charge multiplicity solvent electric_field point_charges site_potentials
dipole_origin root ci half_electron sparkles charge_model""".split()


def check_together(options: "Options") -> None:
    for check in (_method, _states, _crystal, _surroundings):
        check(options)


def _method(options: "Options") -> None:
    model, method = options.model(), options.chosen_method
    for name in sorted(SETTINGS - method.settings):
        if _given(options, name) and (name != "atomic_parameters" or any(model.overrides.values())):
            sets = [key for key, other in METHODS[options.method].items() if name in other.settings]
            advice = f", or use parameter_set={sets[0]!r}" if sets else ""
            raise InputError(f"{name} has no effect on {options.method}. Remove it{advice}.")
    method.check(model)


def _states(options: "Options") -> None:
    if options.ci is not None or options.half_electron:
        if not options.chosen_method.has_integrals:
            raise InputError(
                f"{options.method} has no configuration interaction beyond singles, and no "
                "half-electron method."
            )
        for name in ("theory", "nstates", "active_space", "dipole_integrals"):
            if _given(options, name):
                raise InputError(f"{name} has no effect with ci or half_electron. Remove it.")
    if isinstance(options.active_space, dict):
        if len(options.active_space) != 1:
            raise InputError(
                'active_space takes one key: "orbitals", "configurations" or "per_orbital".'
            )
        orbitals = options.active_space.get("orbitals", [])
        if len(set(orbitals)) < len(orbitals):
            raise InputError(f"active_space names an orbital twice: {orbitals}.")


def _crystal(options: "Options") -> None:
    if not options.embedding:
        _refuse_without('embedding="crystal"', options, "fragments", "fragment_charges")
        return
    for name in NOT_IN_CRYSTALS:
        if _given(options, name):
            raise InputError(f"{name} is for a single molecule, not for a crystal. Remove it.")
    if any(key.isdecimal() for key in options.atomic_parameters or {}):
        raise InputError("In a crystal, atomic_parameters go by element, not by atom.")
    if isinstance(options.hydrogen_p, list):
        raise InputError("In a crystal, hydrogen_p is for all hydrogen atoms or for none.")


def _surroundings(options: "Options") -> None:
    if options.solvent is None:
        _refuse_without("a solvent", options, "solvent_model")
        if options.cavity != options.chosen_method.cavity_radius:
            _refuse_without("a solvent", options, "cavity_radius")
    automatic = options.solvent is not None and isinstance(options.cavity, str)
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


def _given(options: "Options", name: str) -> bool:
    return bool(getattr(options, name) != getattr(type(options), name))


def _refuse_without(condition: str, options: "Options", *names: str) -> None:
    for name in names:
        if _given(options, name):
            raise InputError(f"{name} has no effect without {condition}. Add that, or remove it.")
