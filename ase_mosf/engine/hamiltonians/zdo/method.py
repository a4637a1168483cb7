"""From a CNDO or INDO method's tables and the user's changes to the atoms of a Hamiltonian."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from ...core.arrays import Array, Indices
from ...core.elements import NOBLE_GASES, NUMBERS, SYMBOLS, TRANSITION_METALS
from ...core.errors import InputError
from ...core.molecule import Molecule
from ...parameters import Units, load
from ...parameters.names import TARGETS, allowed_range, expand
from ..base import Method, MissingParameters
from ..model import Model
from .hamiltonian import AtomType, ZeroDifferentialOverlap

DEFAULT_KLONDIKE = 0.4
#: These formulas know only s and p shells.
WITHOUT_D = ("analytic", "pariser-parr")


@dataclass(frozen=True)
class ZdoMethod(Method):
    """A method with one parameter set."""

    #: Parameter files. An element comes whole from the first that has all it needs.
    tables: tuple[str, ...]
    required: Callable[[int, str], list[str]]
    atom_type: Callable[[int, str, Mapping[str, float], float], AtomType]
    #: Each pair holds the default for singlets and for triplets.
    repulsion: tuple[str, str]
    pi_scale: tuple[float, float] = (1.0, 1.0)
    sigma_scale: float = 1.0
    d_scale: float = 1.0
    #: Whether a d shell has a repulsion of its own, and factors for its overlap with another.
    separate_d: bool = False
    #: Parameters that the method can do without.
    optional: tuple[str, ...] = ()
    #: Whether a carbon atom with four neighbours has exponents of its own.
    tetrahedral_carbon: bool = False
    spectroscopic: bool = True
    hamiltonian: type[ZeroDifferentialOverlap] = ZeroDifferentialOverlap

    #: The user's parameters can add any element up to this one.
    last_element: ClassVar[int] = 35
    settings: ClassVar = frozenset(
        """repulsion weiss_factor mataga_factor sigma_scale pi_scale d_orbitals d_scale dd_scales
        atomic_parameters""".split()
    )

    @property
    def units(self) -> Units:
        return Units(**load(self.tables[0])["units"])

    def covers(self, number: int) -> bool:
        """Whether the tables are complete for an element."""
        return not self._lacking(number, shells_of(number), self.tabulated(number)[0])

    def tabulated(self, number: int, model: Model | None = None) -> tuple[dict[str, float], str]:
        """An element's published parameters, and their source."""
        tables, symbol = [load(name) for name in self.tables], SYMBOLS[number]
        rows = [table["elements"].get(symbol, {}) for table in tables]
        if model and model.borrow_cndo and symbol in ("F", "S"):
            cndo_s, cndo_s2 = (load(name)["elements"][symbol] for name in ("cndo_s", "cndo_s2"))
            ionisation = {name: value for name, value in cndo_s2.items() if name[0] == "E"}
            return cndo_s | ionisation | rows[0], f"{tables[0]['source']} with CNDO values"
        for table, row in zip(tables, rows, strict=True):
            if not self._lacking(number, shells_of(number), row):
                return rows[0] | row, table["source"]
        return dict(rows[0]), tables[0]["source"] if rows[0] else ""

    def usable(self, number: int, model: Model) -> set[str]:
        """The names of the parameters that have an effect on an element."""
        used = set(self.required(number, shells_of(number, model.d_orbitals)))
        if model.repulsion == "dasgupta-huzinaga":
            used.add("Pk")
        return {name for name, targets in TARGETS.items() if used.intersection(targets)}

    def formula(self, model: Model, d_shells: bool) -> str:
        """The two-centre repulsion formula in force for a molecule with or without d shells."""
        if not (d_shells and self.separate_d):
            return model.repulsion or self.repulsion[model.triplet]
        return model.repulsion or self.repulsion[0]

    def check(self, model: Model) -> None:
        self._check_factors(model, {self.formula(model, d_shells) for d_shells in (False, True)})
        if model.dd_scales != Model.dd_scales and not self.separate_d:
            raise InputError('dd_scales has no effect without method="INDO/S". Remove it.')

    def doubts(self, numbers: Array, model: Model) -> list[str]:
        doubt = (
            "The reduced-mataga repulsion (GAMMA 5) is not physical: it is a pure number taken "
            "for an energy, and it vanishes where two clouds meet."
        )
        return [doubt] * (model.repulsion == "reduced-mataga")

    def _check_factors(self, model: Model, formulas: Collection[str]) -> None:
        """Refuse a factor that none of these formulas has."""
        for name, word, needed in (
            ("weiss_factor", "weiss", 'repulsion="nishimoto-mataga-weiss"'),
            ("mataga_factor", "nishimoto", "a Nishimoto-Mataga repulsion formula"),
        ):
            if getattr(model, name) != getattr(Model, name) and word not in " ".join(formulas):
                raise InputError(f"{name} has no effect without {needed}. Add that, or remove it.")

    def build(self, molecule: Molecule, model: Model) -> ZeroDifferentialOverlap:
        """The Hamiltonian of a molecule."""
        self._check_overrides(molecule, model)
        special = np.zeros(len(molecule), bool)
        if self.tetrahedral_carbon:
            special = (molecule.numbers == 6) & (_neighbours(molecule, model.units) == 4)
        # Atoms are of one kind if they agree in element and hybridisation and have no
        # parameters of their own.
        labels = 2 * molecule.numbers + special
        own = np.array([key for key in model.overrides if isinstance(key, int)], int)
        labels[own] = -1 - own
        _, examples, kinds = np.unique(labels, return_index=True, return_inverse=True)

        types, sources = [], dict[str, str]()
        for atom in examples.tolist():
            number = int(molecule.numbers[atom])
            values, source = self._parameters(number, atom, special[atom], model)
            shells = shells_of(number, model.d_orbitals)
            types.append(_atom_type(self, number, shells, model.units, **values))
            sources.setdefault(SYMBOLS[number], source)  # changed atoms come first
        d_shells = any(len(kind.shells) == 3 for kind in types)
        formula = self.formula(model, d_shells)
        self._check_factors(model, [formula])
        if d_shells and self.separate_d and formula in WITHOUT_D:
            raise InputError(
                f"The {formula} repulsion is not defined for {model.method} with d orbitals. "
                "Leave repulsion out, or choose another."
            )
        return self.hamiltonian(
            molecule,
            types,
            kinds,
            sources=sources,
            model=model,
            repulsion=formula,
            overlap_scales=self.overlap_scales(model),
        )

    def _parameters(
        self, number: int, atom: int, tetrahedral: bool, model: Model
    ) -> tuple[dict[str, float], str]:
        if number in NOBLE_GASES or (number > self.last_element and not self.covers(number)):
            raise MissingParameters(number)
        values, source = self.tabulated(number, model)
        if tetrahedral:
            values |= load(self.tables[0])["tetrahedral_carbon"]
        changes = expand(model.overrides.get(SYMBOLS[number], {}))
        changes |= expand(model.overrides.get(atom, {}))
        if changes:
            source = f"{source} and user" if source else "user"
        values = {"Pk": DEFAULT_KLONDIKE} | values | changes
        lacking = self._lacking(number, shells_of(number, model.d_orbitals), values)
        # Even unchecked, an exponent or a one-centre repulsion cannot be zero.
        if fatal := [n for n in lacking if model.check_parameters or allowed_range(n)[0] > 0]:
            raise MissingParameters(number, fatal)
        return dict.fromkeys(lacking, 0.0) | values, source

    def _lacking(self, number: int, shells: str, values: Mapping[str, float]) -> list[str]:
        needed = self.required(number, shells)
        return [name for name in needed if name not in values and name not in self.optional]

    def _check_overrides(self, molecule: Molecule, model: Model) -> None:
        for key, values in model.overrides.items():
            if isinstance(key, int) and key >= len(molecule):
                raise InputError(
                    f"atomic_parameters names atom {key}, but the atoms are numbered "
                    f"0 to {len(molecule) - 1}. Elements go by symbol, not by atomic number."
                )
            number = int(molecule.numbers[key]) if isinstance(key, int) else NUMBERS[key]
            if idle := sorted(set(values) - self.usable(number, model)):
                raise InputError(
                    f"atomic_parameters: {', '.join(idle)} would have no effect on "
                    f"{SYMBOLS[number]} in {model.method} with these options; remove it."
                )

    def overlap_scales(self, model: Model) -> Array:
        """Factors by (l, l', m). The sigma factor is for p with p only, not for s with p."""
        scales = np.ones((3, 3, 3))
        scales[1, 1, 0] = self.sigma_scale if model.sigma_scale is None else model.sigma_scale
        scales[1, 1, 1] = self.pi_scale[model.triplet] if model.pi_scale is None else model.pi_scale
        scales[2, 2] = model.dd_scales
        d_scale = self.d_scale if model.d_scale is None else model.d_scale
        scales[2] *= d_scale
        scales[:2, 2] *= d_scale
        return scales


@lru_cache(maxsize=256)
def _atom_type(
    method: ZdoMethod, number: int, shells: str, units: Units, **values: float
) -> AtomType:
    return method.atom_type(number, shells, values, units.hartree)


def shells_of(number: int, d_orbitals: Collection[int] = ()) -> str:
    """An element's valence shells."""
    if number in TRANSITION_METALS or number in d_orbitals:
        return "spd"
    return "s" if number == 1 else "sp"


def _neighbours(molecule: Molecule, units: Units) -> Indices:
    """For each atom, how many others lie within the length of a bond to carbon."""
    # About 1.2 times the single bond to H, to the first row, to the second, and to the rest.
    longest = np.array([1.35, 1.85, 2.2, 2.5])[np.searchsorted([2, 10, 18], molecule.numbers)]
    return np.asarray((molecule.distances * units.bohr < longest).sum(axis=1) - 1)
