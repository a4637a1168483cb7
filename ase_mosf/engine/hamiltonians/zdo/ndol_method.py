"""From NDOL's tables to the atoms of its Hamiltonians."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import ClassVar

from ...core.arrays import Array
from ...core.elements import SYMBOLS, TRANSITION_METALS, period, valence_electrons
from ...core.errors import InputError
from ...parameters import Units, load
from ..base import MissingParameters
from ..model import Model
from .hamiltonian import AtomType, slater_shells
from .method import ZdoMethod
from .ndol import Cndo1, CompleteCores, Ndol

#: These formulas need more of an atom than its one-centre repulsion.
UNDEFINED = ("analytic", "pariser-parr", "dasgupta-huzinaga")
OLD_NAMES = {"11": "1SS", "12": "1CC", "21": "2SS", "22": "2CC"}


@dataclass(frozen=True)
class NdolMethod(ZdoMethod):
    """Exponents come from one of three sets, whatever the method."""

    exponents: str = "slater"

    dipole_integrals: ClassVar = "zdo"
    last_element: ClassVar = 53
    settings: ClassVar = frozenset(
        """repulsion weiss_factor mataga_factor sigma_scale pi_scale atomic_parameters exponents
        max_pairing modified_resonance core_repulsion london_dispersion""".split()
    )
    #: Whether it matters how the neutral atom's electrons are shared between s and p.
    split: bool = False

    @property
    def units(self) -> Units:
        return Units(**load("ndol")["units"])

    def tabulated(self, number: int, model: Model | None = None) -> tuple[dict[str, float], str]:
        if number in TRANSITION_METALS or 39 <= number <= 47:
            return {}, ""
        table, symbol = load(self.tables[0]), SYMBOLS[number]
        exponents = load("ndol")["exponents"][(model and model.exponents) or self.exponents]
        charge, paired = valence_electrons(number), bool(model and model.max_pairing)
        values = {"s_electrons": 1 if charge == 1 or (charge <= 4 and not paired) else 2}
        return values | exponents.get(symbol, {}) | table["elements"].get(symbol, {}), table[
            "source"
        ]

    def _parameters(
        self, number: int, atom: int, tetrahedral: bool, model: Model
    ) -> tuple[dict[str, float], str]:
        if not self.tabulated(number)[0]:
            raise MissingParameters(number)
        return super()._parameters(number, atom, tetrahedral, model)

    def check(self, model: Model) -> None:
        super().check(model)
        if model.max_pairing and not self.split:
            raise InputError(f"max_pairing has no effect on {model.method}. Remove it.")
        own = self.repulsion[0]
        if model.repulsion in UNDEFINED and model.repulsion != own:
            raise InputError(
                f"The {model.repulsion} repulsion is not defined for NDOL's {model.method}."
            )

    def doubts(self, numbers: Array, model: Model) -> list[str]:
        doubt = (
            "The modified resonance integral (BETAMOD) is not invariant: the results change, by "
            "tenths of an eV, when the molecule is turned or its atoms are reordered."
        )
        return super().doubts(numbers, model) + [doubt] * model.modified_resonance


def _required(number: int, shells: str, quantities: str) -> list[str]:
    return [quantity + shell for quantity in quantities for shell in shells]


def _energies(values: Mapping[str, float], quantity: str, shells: str) -> list[float]:
    return [values[quantity + shell] * load("ndol")["hartree_per_ev"] for shell in shells]


def _pariser(number: int, values: Mapping[str, float], shells: str) -> list[float]:
    """gamma = I - A."""
    gammas = [i - a for i, a in zip(*(_energies(values, q, shells) for q in "IA"), strict=True)]
    if min(gammas) < 0.002:
        raise InputError(
            f"The ionisation energies of {SYMBOLS[number]} must exceed its electron affinities."
        )
    return gammas


def _cndol_atom(
    number: int, shells: str, values: Mapping[str, float], _: float, *, split: bool
) -> AtomType:
    """U = -A - Z gamma, with the core charge Z split between the shells, or complete."""
    charge, ionisation = valence_electrons(number), _energies(values, "I", shells)
    gammas = _pariser(number, values, shells)
    occupations = [values["s_electrons"], charge - values["s_electrons"]][: len(shells)]
    mean = sum(n * gamma for n, gamma in zip(occupations, gammas, strict=True)) / charge
    return AtomType(
        shells=slater_shells(number, shells, values),
        occupations=occupations,
        ionisation=ionisation,
        # The repulsion of two shells is the mean of their own.
        core_integrals=[
            gamma - i - charge * ((gamma + mean) / 2 if split else gamma)
            for i, gamma in zip(ionisation, gammas, strict=True)
        ],
        resonance=[-i for i in ionisation],
        gamma=gammas[0],
        p_gamma=gammas[1] if len(shells) > 1 else None,
    )


def _cndo_atom(
    number: int, shells: str, values: Mapping[str, float], _: float, *, version: str
) -> AtomType:
    """U = -I - (Z - 1) gamma in CNDO/1, and else -(I + A)/2 - (Z - 1/2) gamma."""
    charge, energies = valence_electrons(number), _energies(values, "I", shells)
    if version == "S":
        (gamma,) = _pariser(number, values, shells[-1])
    elif period(number) > 2:
        raise InputError(f"NDOL's CNDO/{version} ends at F, so it has no {SYMBOLS[number]}.")
    else:
        gamma = (17.0025 if number == 1 else 9.8827) * values["Zs"] * load("ndol")["hartree_per_ev"]
    if version != "1":
        energies = [
            (i + a) / 2 for i, a in zip(energies, _energies(values, "A", shells), strict=True)
        ]
    return AtomType(
        shells=slater_shells(number, shells, values),
        occupations=[charge, 0][: len(shells)],
        ionisation=energies,
        core_integrals=[-e - (charge - (1 if version == "1" else 0.5)) * gamma for e in energies],
        resonance=[-beta for beta in _energies(values, "B", shells)],
        gamma=gamma,
    )


def cndo(version: str) -> NdolMethod:
    """CNDO/1, CNDO/2 or CNDO/S."""
    spectral = version == "S"
    return NdolMethod(
        ("cndo_s_ndol" if spectral else "cndo_2_ndol",),
        partial(_required, quantities="IBZ" if version == "1" else "IABZ"),
        partial(_cndo_atom, version=version),
        repulsion=("modified-ohno",) * 2 if spectral else ("analytic",) * 2,
        pi_scale=(0.585, 0.585) if spectral else (1.0, 1.0),
        spectroscopic=version != "2",
        hamiltonian=Cndo1 if version == "1" else Ndol,
    )


def cndol_variants() -> dict[str, NdolMethod]:
    """The letters say whether an atom's own core, and the others, are split or complete.

    The digit makes no difference, because gamma = I - A.
    """
    methods = {
        f"CNDOL/{digit}{own}{others}": NdolMethod(
            ("cndol",),
            partial(_required, quantities="IAZ"),
            partial(_cndol_atom, split=own == "S"),
            repulsion=("modified-ohno", "modified-ohno"),
            hamiltonian=Ndol if others == "S" else CompleteCores,
            exponents="clementi",
            split="S" in own + others,
        )
        for digit, own, others in product("12", "CS", "CS")
    }
    return methods | {f"CNDOL/{old}": methods[f"CNDOL/{new}"] for old, new in OLD_NAMES.items()}
