"""From a CNDO or INDO method's tables and the user's changes to the atoms of a Hamiltonian."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, ClassVar, Self

import numpy as np

from ...core.arrays import Array, Indices
from ...core.elements import NOBLE_GASES, NUMBERS, SYMBOLS
from ...core.errors import InputError
from ...core.molecule import Molecule
from ...parameters import Units, load
from ...parameters.names import TARGETS, allowed_range, expand
from ..base import Method, MissingParameters
from .atoms import AtomType
from .hamiltonian import ZeroDifferentialOverlap
from .settings import ZdoSettings
from .valence import Valence, valence_of

#: These formulas know only s and p shells.
WITHOUT_D = ("analytic", "pariser-parr")


#: From an element's valence, its parameters and the hartree in eV.
AtomRule = Callable[[Valence, Mapping[str, float], float], AtomType]


@dataclass(frozen=True, kw_only=True)
class ZdoMethod(Method):
    """Parameter files, and the rule that makes an atom of an element's row."""

    #: Parameter files. An element comes whole from the first that has all it needs.
    tables: tuple[str, ...]
    #: The names of the parameters that `atom_type` reads.
    required: Callable[[Valence], Sequence[str]]
    atom_type: AtomRule
    hamiltonian: type[ZeroDifferentialOverlap] = ZeroDifferentialOverlap
    settings: ZdoSettings = ZdoSettings()
    spectroscopic: bool = True
    #: Whether a d shell has a repulsion of its own, and factors for its overlap with another.
    separate_d: bool = False
    #: Parameters that the method can do without.
    optional: tuple[str, ...] = ()
    #: Whether a carbon atom with four neighbours has exponents of its own.
    tetrahedral_carbon: bool = False
    #: In place of values in the section `form` of its first file: for triplets, or in a fit.
    form_changes: Mapping[str, Any] = field(default_factory=dict)
    #: In place of the file's, as a MOS-F deck may ask.
    constants: Units | None = None
    #: Complete INDO/S's F and S from the CNDO tables, as MOS-F's keyword UseCNDOParm does.
    borrow_cndo: bool = False
    #: If false, a missing energy parameter counts as zero, as with MOS-F's NoCheckParm.
    check_parameters: bool = True

    #: The user's parameters can add any element up to this one.
    last_element: ClassVar[int] = 35

    @property
    def parameter_files(self) -> tuple[str, ...]:
        borrowed = ("cndo_s", "cndo_s2") if self.borrow_cndo else ()
        return (*self.tables, "zdo", *borrowed)

    @property
    def parameter_changes(self) -> dict[str, Any]:
        constants = {} if self.constants is None else vars(self.constants)
        return {**super().parameter_changes, "form": dict(self.form_changes), **constants}

    @property
    def units(self) -> Units:
        return self.constants or Units(**load(self.tables[0])["units"])

    @property
    def form(self) -> Mapping[str, Any]:
        """The parameters that belong to no single element."""
        return {**load(self.tables[0])["form"], **self.form_changes}

    def for_triplets(self) -> Self:
        changes = load(self.tables[0]).get("form_for_triplets", {})
        return replace(self, form_changes={**changes, **self.form_changes})

    def covers(self, number: int) -> bool:
        """Whether the tables have every parameter of an element."""
        values, _ = self.tabulated(number)
        return self._suffices(values, valence_of(number, values))

    @property
    def defaults(self) -> dict[str, float]:
        """The atomic parameters that hold where neither a table nor the user gives a value."""
        return {"Pk": load("zdo")["klondike"]}

    def tabulated(self, number: int) -> tuple[dict[str, float], str]:
        """An element's published parameters, and their source."""
        tables, symbol = [load(name) for name in self.tables], SYMBOLS[number]
        rows = [table["elements"].get(symbol, {}) for table in tables]
        if self.borrow_cndo and symbol in ("F", "S"):
            cndo_s, cndo_s2 = (load(name)["elements"][symbol] for name in ("cndo_s", "cndo_s2"))
            ionisation = {name: value for name, value in cndo_s2.items() if name[0] == "E"}
            return cndo_s | ionisation | rows[0], f"{tables[0]['source']} with CNDO values"
        for table, row in zip(tables, rows, strict=True):
            values = rows[0] | row
            if self._suffices(row, valence_of(number, values)):
                return values, table["source"]
        return dict(rows[0]), tables[0]["source"] if rows[0] else ""

    def valence(self, number: int) -> Valence:
        """An element's shells and core charge with these settings, or MissingParameters."""
        return self._valence(number, self.tabulated(number)[0])

    def parameter_names(self, number: int) -> Sequence[str]:
        """The parameters that an element needs with these settings."""
        try:
            return self.required(self.valence(number))
        except MissingParameters:
            # Take it for an sp atom, so that `build` refuses the element and not its parameters.
            return self.required(self.valence(NUMBERS["C"]))

    def usable(self, number: int) -> set[str]:
        """The names of the parameters that have an effect on an element."""
        used = set(self.parameter_names(number))
        if self.settings.repulsion == "dasgupta-huzinaga":
            used.add("Pk")
        return {name for name, targets in TARGETS.items() if used.intersection(targets)}

    def formula(self, d_shells: bool) -> str:
        """The two-centre repulsion formula in force for a molecule with or without d shells."""
        own = self.form.get("repulsion", "")
        if d_shells:
            own = self.form.get("repulsion_with_d", own)
        return self.settings.repulsion or str(own)

    def check(self) -> None:
        self._check_factors({self.formula(d_shells) for d_shells in (False, True)})
        if self.settings.dd_scales not in (None, [1, 1, 1]) and not self.separate_d:
            raise InputError('dd_scales has no effect without method="INDO/S". Remove it.')

    def warnings(self, numbers: Array) -> list[str]:
        if self.settings.repulsion != "reduced-mataga":
            return []
        return [
            "The reduced-mataga repulsion (GAMMA 5) is not physical: it is a pure number taken "
            "for an energy, and it vanishes where two clouds meet."
        ]

    def _check_factors(self, formulas: Collection[str]) -> None:
        """Refuse a factor that none of these formulas has."""
        for name, word, needed in (
            ("weiss_factor", "weiss", 'repulsion="nishimoto-mataga-weiss"'),
            ("mataga_factor", "nishimoto", "a Nishimoto-Mataga repulsion formula"),
        ):
            if self.settings.is_given(name) and word not in " ".join(formulas):
                raise InputError(f"{name} has no effect without {needed}. Add that, or remove it.")

    def build(self, molecule: Molecule) -> ZeroDifferentialOverlap:
        self._check_overrides(molecule)
        tetrahedral = np.zeros(len(molecule), bool)
        if self.tetrahedral_carbon:
            tetrahedral = (molecule.numbers == 6) & (self._neighbours(molecule) == 4)
        # Atoms are of one kind if they agree in element and hybridisation and have no
        # parameters of their own.
        labels = 2 * molecule.numbers + tetrahedral
        own = np.array([key for key in self.settings.overrides if isinstance(key, int)], int)
        labels[own] = -1 - own
        _, examples, kinds = np.unique(labels, return_index=True, return_inverse=True)

        types, sources = [], dict[str, str]()
        for atom in examples.tolist():
            number = int(molecule.numbers[atom])
            valence, values, source = self._parameters(number, atom, tetrahedral[atom])
            types.append(_atom_type(self.atom_type, valence, self.units.hartree, **values))
            sources.setdefault(SYMBOLS[number], source)  # changed atoms come first
        d_shells = any(len(kind.shells) == 3 for kind in types)
        formula = self.formula(d_shells)
        self._check_factors([formula])
        if d_shells and self.separate_d and formula in WITHOUT_D:
            raise InputError(
                f"The {formula} repulsion is not defined for {self.name} with d orbitals. "
                "Leave repulsion out, or choose another."
            )
        return self.hamiltonian(
            molecule,
            types,
            kinds,
            sources=sources,
            units=self.units,
            settings=self.settings,
            form=self.form,
            repulsion=formula,
            overlap_scales=self.overlap_scales(),
        )

    def _parameters(
        self, number: int, atom: int, tetrahedral: bool
    ) -> tuple[Valence, dict[str, float], str]:
        """An atom's valence, its parameters with the user's changes, and their source."""
        if number > self.last_element and not self.covers(number):
            raise MissingParameters(number)
        values, source = self.tabulated(number)
        valence = self._valence(number, values)
        if tetrahedral:
            values |= load(self.tables[0])["tetrahedral_carbon"]
        changes = expand(self.settings.overrides.get(SYMBOLS[number], {}))
        changes |= expand(self.settings.overrides.get(atom, {}))
        if changes:
            source = f"{source} and user" if source else "user"
        values = self.defaults | values | changes
        lacking = self._lacking(values, valence)
        # Even unchecked, an exponent or a one-centre repulsion cannot be zero.
        if fatal := [n for n in lacking if self.check_parameters or allowed_range(n)[0] > 0]:
            raise MissingParameters(number, fatal, with_d=number in self.settings.d_elements)
        return valence, dict.fromkeys(lacking, 0.0) | values, source

    def _valence(self, number: int, row: Mapping[str, float]) -> Valence:
        valence = valence_of(number, row, optional_d=number in self.settings.d_elements)
        if valence is None:
            raise MissingParameters(number)
        return valence

    def _suffices(self, values: Mapping[str, float], valence: Valence | None) -> bool:
        return valence is not None and not self._lacking(values, valence)

    def _lacking(self, values: Mapping[str, float], valence: Valence) -> list[str]:
        needed = self.required(valence)
        return [name for name in needed if name not in values and name not in self.optional]

    def _neighbours(self, molecule: Molecule) -> Indices:
        """Count each atom's neighbours within the length of a bond to carbon."""
        by_period = np.array(load(self.tables[0])["longest_bonds_to_carbon"])
        longest = by_period[np.searchsorted(NOBLE_GASES[: len(by_period) - 1], molecule.numbers)]
        return np.asarray((molecule.distances * self.units.bohr < longest).sum(axis=1) - 1)

    def _check_overrides(self, molecule: Molecule) -> None:
        for key, values in self.settings.overrides.items():
            if isinstance(key, int) and key >= len(molecule):
                raise InputError(
                    f"atomic_parameters names atom {key}, but the atoms are numbered "
                    f"0 to {len(molecule) - 1}. Elements go by symbol, not by atomic number."
                )
            number = int(molecule.numbers[key]) if isinstance(key, int) else NUMBERS[key]
            if idle := sorted(set(values) - self.usable(number)):
                raise InputError(
                    f"atomic_parameters: {', '.join(idle)} would have no effect on "
                    f"{SYMBOLS[number]} in {self.name} with these options; remove it."
                )

    def factor(self, name: str) -> float:
        """A factor on overlaps: the user's, else the method's own, else 1."""
        given = getattr(self.settings, name)
        return float(self.form.get(name, 1.0) if given is None else given)

    def overlap_scales(self) -> Array:
        """Factors by (l, l', m). The sigma factor is for p with p only, not for s with p."""
        scales = np.ones((3, 3, 3))
        scales[0, 1] = scales[1, 0] = self.form.get("sp_scale", 1.0)
        scales[1, 1, :2] = self.factor("sigma_scale"), self.factor("pi_scale")
        scales[2, 2] = self.settings.dd_scales or 1.0
        scales[2] *= self.factor("d_scale")
        scales[:2, 2] *= self.factor("d_scale")
        return scales


@lru_cache(maxsize=256)
def _atom_type(rule: AtomRule, valence: Valence, hartree: float, **values: float) -> AtomType:
    return rule(valence, values, hartree)
