"""From NDOL's tables to the atoms of its Hamiltonians."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import ClassVar

from ...core.arrays import Array
from ...core.elements import SYMBOLS
from ...core.errors import InputError
from ...parameters import Units, load
from ..base import MissingParameters
from .atoms import AtomType, SeparateShell
from .method import ZdoMethod
from .ndol import Cndo1, CompleteCoreCharge, Ndol
from .settings import NdolSettings
from .valence import Valence, valence_of

#: These formulas need more of an atom than its one-centre repulsion.
UNDEFINED = ("analytic", "pariser-parr", "dasgupta-huzinaga")
OLD_NAMES = {"11": "1SS", "12": "1CC", "21": "2SS", "22": "2CC"}


@dataclass(frozen=True, kw_only=True)
class NdolMethod(ZdoMethod):
    """Exponents come from one of three sets, whatever the method."""

    settings: NdolSettings = NdolSettings()
    exponents: str = "slater"
    #: Whether it matters how the neutral atom's electrons are shared between s and p.
    split: bool = False

    dipole_integrals: ClassVar = "zdo"
    last_element: ClassVar = 53

    @property
    def takes(self) -> frozenset[str]:
        return super().takes - {"d_orbitals", "d_scale", "dd_scales"}

    @property
    def parameter_files(self) -> tuple[str, ...]:
        for_dispersion = ("cndol",) if self.settings.london_dispersion else ()
        return (*super().parameter_files, "ndol", *for_dispersion)

    @property
    def units(self) -> Units:
        return Units(**load("ndol")["units"])

    def tabulated(self, number: int) -> tuple[dict[str, float], str]:
        """An element's parameters and their source. NDOL has no d shells, so Sc to Cu have none."""
        table, symbol = load(self.tables[0]), SYMBOLS[number]
        row = table["elements"].get(symbol, {})
        valence = valence_of(number, row)
        if valence is None or "d" in valence.shells:
            return {}, ""
        exponents = load("ndol")["exponents"][self.settings.exponents or self.exponents]
        charge, paired = valence.core_charge, self.settings.max_pairing
        values = {"s_electrons": 1 if charge == 1 or (charge <= 4 and not paired) else 2}
        return values | exponents.get(symbol, {}) | row, table["source"]

    def _parameters(
        self, number: int, atom: int, tetrahedral: bool
    ) -> tuple[Valence, dict[str, float], str]:
        if not self.tabulated(number)[0]:
            raise MissingParameters(number)
        return super()._parameters(number, atom, tetrahedral)

    def check(self) -> None:
        super().check()
        if self.settings.max_pairing and not self.split:
            raise InputError(f"max_pairing has no effect on {self.name}. Remove it.")
        own = self.form["repulsion"]
        if self.settings.repulsion in UNDEFINED and self.settings.repulsion != own:
            raise InputError(
                f"The {self.settings.repulsion} repulsion is not defined for NDOL's {self.name}."
            )

    def warnings(self, numbers: Array) -> list[str]:
        found = super().warnings(numbers)
        if self.settings.modified_resonance:
            found.append(
                "The modified resonance integral (BETAMOD) is not invariant: the results change, "
                "by tenths of an eV, when the molecule is turned or its atoms are reordered."
            )
        return found


def _required(valence: Valence, quantities: str) -> list[str]:
    return [quantity + shell for quantity in quantities for shell in valence.shells]


def _energies(values: Mapping[str, float], quantity: str, shells: str) -> list[float]:
    return [values[quantity + shell] * load("ndol")["hartree_per_ev"] for shell in shells]


def _pariser(symbol: str, values: Mapping[str, float], shells: str) -> list[float]:
    """Pariser's one-centre repulsion of each shell, gamma = I - A."""
    gammas = [i - a for i, a in zip(*(_energies(values, q, shells) for q in "IA"), strict=True)]
    if min(gammas) < 0.002:
        raise InputError(
            f"The ionisation energies of {symbol} must exceed its electron affinities."
        )
    return gammas


def _cndol_atom(
    valence: Valence, values: Mapping[str, float], _: float, *, split: bool
) -> AtomType:
    """U_l = -A_l - sum_k Z_k gamma_lk if the core charge is `split`, else -A_l - Z gamma_ll.

    gamma_ll = I_l - A_l, and gamma_sp is the mean of gamma_ss and gamma_pp.
    """
    shells, charge = valence.shells, valence.core_charge
    ionisation = _energies(values, "I", shells)
    gammas = _pariser(valence.symbol, values, shells)
    occupations = [values["s_electrons"], charge - values["s_electrons"]][: len(shells)]
    mean = sum(n * gamma for n, gamma in zip(occupations, gammas, strict=True)) / charge
    p_shell = None
    if "p" in shells:
        gamma_ss, gamma_pp = gammas
        gamma_sp = (gamma_ss + gamma_pp) / 2
        p_shell = SeparateShell(angular_momentum=1, gamma=gamma_pp, gamma_with_others=gamma_sp)
    return AtomType(
        shells=valence.slater_shells(values),
        occupations=occupations,
        ionisation=ionisation,
        core_integrals=[
            gamma - i - charge * ((gamma + mean) / 2 if split else gamma)
            for i, gamma in zip(ionisation, gammas, strict=True)
        ],
        resonance=[-i for i in ionisation],
        gamma=gammas[0],
        separate_shell=p_shell,
    )


def _cndo_atom(
    valence: Valence, values: Mapping[str, float], _: float, *, version: str
) -> AtomType:
    """U = -I - (Z - 1) gamma in CNDO/1, and else -(I + A)/2 - (Z - 1/2) gamma."""
    shells, charge = valence.shells, valence.core_charge
    energies = _energies(values, "I", shells)
    if version == "S":
        (gamma,) = _pariser(valence.symbol, values, shells[-1])
    else:
        self_repulsion = load("cndo_2_ndol")["self_repulsion"].get(f"{valence.principal[0]}s")
        if self_repulsion is None:
            raise InputError(f"NDOL's CNDO/{version} ends at F, so it has no {valence.symbol}.")
        gamma = self_repulsion * values["Zs"] * load("ndol")["hartree_per_ev"]
    if version != "1":
        energies = [
            (i + a) / 2 for i, a in zip(energies, _energies(values, "A", shells), strict=True)
        ]
    return AtomType(
        shells=valence.slater_shells(values),
        occupations=[charge, 0][: len(shells)],
        ionisation=energies,
        core_integrals=[-e - (charge - (1 if version == "1" else 0.5)) * gamma for e in energies],
        resonance=[-beta for beta in _energies(values, "B", shells)],
        gamma=gamma,
    )


def cndo(version: str) -> NdolMethod:
    """CNDO/1, CNDO/2 or CNDO/S."""
    return NdolMethod(
        tables=("cndo_s_ndol" if version == "S" else "cndo_2_ndol",),
        required=partial(_required, quantities="IBZ" if version == "1" else "IABZ"),
        atom_type=partial(_cndo_atom, version=version),
        spectroscopic=version != "2",
        hamiltonian=Cndo1 if version == "1" else Ndol,
    )


def cndol_variants() -> dict[str, NdolMethod]:
    """CNDOL/1CC to CNDOL/2SS, and their older names.

    The first letter is for an atom's own core and the second for the other cores: S if the core
    charge is split between the s and p shells, and C if it is "complete", that is, not split.
    The digit makes no difference, because gamma = I - A.
    """
    methods = {
        f"CNDOL/{digit}{own}{others}": NdolMethod(
            tables=("cndol",),
            required=partial(_required, quantities="IAZ"),
            atom_type=partial(_cndol_atom, split=own == "S"),
            hamiltonian=Ndol if others == "S" else CompleteCoreCharge,
            exponents="clementi",
            split="S" in own + others,
        )
        for digit, own, others in product("12", "CS", "CS")
    }
    return methods | {f"CNDOL/{old}": methods[f"CNDOL/{new}"] for old, new in OLD_NAMES.items()}
