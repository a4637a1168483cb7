"""The one vocabulary of options, shared by the calculator, QCSchema and the command line."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ..engine.core.elements import NUMBERS, SYMBOLS
from ..engine.core.errors import InputError, suggestion
from ..engine.core.validators import Choice, Either, Flag, Kind, ListOf, Number, Record, Table
from ..engine.environment.onsager import MODELS
from ..engine.excited.active_space import Lowest
from ..engine.hamiltonians.base import Method
from ..engine.hamiltonians.methods import METHODS
from ..engine.hamiltonians.model import Model
from ..engine.hamiltonians.nddo import modifications as mods
from ..engine.hamiltonians.nddo.dispersion_terms import DAMPINGS
from ..engine.hamiltonians.nddo.settings import HHON, ReactionParameters
from ..engine.integrals.two_centre import FORMULAS
from ..engine.parameters.names import TARGETS, allowed_range
from ..engine.scf.control import Control
from .compatibility import check_together
from .solvents import SolventName

COUNT = Number(1, whole=True)
INDEX = Number(0, whole=True)
SCALE = Number(0, 10)
VECTOR = ListOf(Number(), 3)
CHARGES = Record(
    {"charges": ListOf(Number()), "positions": ListOf(VECTOR)}, ("charges", "positions")
)
ELEMENT = Choice(NUMBERS, "an element symbol")
D_ELEMENT = Choice(
    (SYMBOLS[number] for number in (*range(11, 18), *range(19, 30), *range(31, 36))),
    "an element from Na to Br, but not Ar or Zn",
)


def _atom_key(name: str, key: Any) -> str:
    """JSON has only string keys, so an atom index is kept as its digits."""
    if isinstance(key, str) and key.isdecimal():
        key = int(key)
    return str(Either(ELEMENT, INDEX).parse(name, key))


def _option(default: Any, kind: Kind, doc: str) -> Any:
    return field(default=default, metadata={"kind": kind, "doc": doc})


@dataclass(frozen=True)
class Options:
    """Checked options, each plain JSON in its canonical spelling. None means "not given"."""

    method: str = _option("INDO/S", Choice(METHODS), "The Hamiltonian.")
    parameter_set: str | None = _option(
        None,
        Choice(key for sets in METHODS.values() for key in sets),
        "Whose tables, constants and conventions. Default: the method's own.",
    )
    charge: int | None = _option(
        None, Number(whole=True), "Total charge. Default: the sum of the atoms' initial charges."
    )
    multiplicity: int | None = _option(
        None, COUNT, "2S + 1 of the ground state. Default: from the initial magnetic moments."
    )
    spin: str = _option("singlet", Choice(["singlet", "triplet"]), "Spin of the excited states.")
    theory: str = _option(
        "cis",
        Choice(["cis", "rpa"]),
        "Excitations and response from sums over CIS states, or time-dependent Hartree-Fock.",
    )
    nstates: int | str = _option(
        10,
        Either(COUNT, Choice(["all"])),
        "How many excited states (all there are, if fewer). Response never depends on it.",
    )
    active_space: Any = _option(
        "all",
        Either(
            Choice(["all"]),
            ListOf(COUNT, 2),
            Record(
                {
                    "orbitals": ListOf(INDEX),
                    "configurations": Either(COUNT, Choice(["bound"])),
                    "per_orbital": COUNT,
                }
            ),
        ),
        "For excitations and response: counts of occupied and virtual orbitals, cut to what "
        "exists; their indices from 0; or the lowest configurations: so many, so many for each of "
        'the N orbitals, or all that are "bound" (below minus the HOMO energy, but at least N).',
    )
    root: int | None = _option(
        None,
        INDEX,
        "The state whose energy, forces, charges and dipole are given, counted from 0. Without "
        "ci, 1 is the first excited state of the spin.",
    )
    ci: int | list[int] | None = _option(
        None,
        Either(COUNT, ListOf(INDEX, 2)),
        "Complete configuration interaction in so many orbitals; and how many of them are full.",
    )
    half_electron: bool | list[int] | None = _option(
        None,
        Either(Flag(), ListOf(COUNT, 2)),
        "A restricted open shell instead of UHF; or its numbers of electrons and of orbitals.",
    )
    repulsion: str | None = _option(
        None, Choice(FORMULAS), "Two-centre repulsion formula. Default: the method's own."
    )
    weiss_factor: float = _option(
        Model.weiss_factor, Number(0.01, 100), "f of the Nishimoto-Mataga-Weiss formula."
    )
    mataga_factor: float = _option(
        Model.mataga_factor, Number(0.01, 100), "k of both Nishimoto-Mataga formulas."
    )
    sigma_scale: float | None = _option(
        None, SCALE, "Factor on p-p sigma overlaps. Default: the method's own."
    )
    pi_scale: float | None = _option(
        None, SCALE, "Factor on p-p pi overlaps. Default: the method's own."
    )
    d_orbitals: str | list[str] | None = _option(
        None,
        Either(ListOf(D_ELEMENT), D_ELEMENT),
        "Main-group elements that get d functions. Sc to Cu always have them.",
    )
    d_scale: float | None = _option(
        None, SCALE, "Factor on every overlap with a d orbital. Default: the method's own."
    )
    dd_scales: list[float] | None = _option(
        None, ListOf(SCALE, 3), "INDO/S: factors on d-d sigma, pi and delta overlaps. Default: 1."
    )
    atomic_parameters: dict[str, dict[str, float]] | None = _option(
        None,
        Table(
            _atom_key,
            Record({name: Number(*allowed_range(name)) for name in TARGETS}),
            "element or atom index",
        ),
        "Changes to the tabulated parameters. An atom's own win over its element's.",
    )
    exponents: str | None = _option(
        None,
        Choice(["clementi", "slater", "burns"]),
        "NDOL's methods: the set of exponents. Default: Clementi's for CNDOL, else Slater's.",
    )
    max_pairing: bool = _option(
        False, Flag(), "CNDOL with a split core: carbon is s2 p2 instead of s1 p3, and so on."
    )
    modified_resonance: bool = _option(
        False, Flag(), "NDOL's methods: its BETAMOD, which depends on the orientation."
    )
    core_repulsion: str = _option(
        Model.core_repulsion,
        Choice(["point", "nishimoto-mataga", "ohno", "ohno-klopman", "modified-ohno"]),
        "NDOL's methods: the repulsion between cores. It changes only the energy.",
    )
    london_dispersion: bool = _option(
        False, Flag(), "NDOL's methods: add London's undamped dispersion to the energy."
    )
    amide_correction: bool = _option(
        False,
        Flag(),
        "NDDO methods: a force-field barrier that keeps H-N-C=O planar (MOPAC's MMOK).",
    )
    dispersion_damping: str = _option(
        Model.dispersion_damping,
        Choice(DAMPINGS),
        "The -D and PMO methods: Grimme's damping, or Tang and Toennies's (\"sdamp\").",
    )
    hhon: bool | str | list[list[float]] = _option(
        False,
        HHON,
        "AM1 and PM3: a repulsion between hydrogen atoms. The method's own Gaussian, a named set, "
        "or Gaussians as height (kcal/mol), centre and width (Angstrom).",
    )
    hydrogen_p: bool | list[int] = _option(
        False,
        Either(Flag(), ListOf(INDEX)),
        'MNDO, MNDO-D and AM1 of "mopac-mn": p orbitals on all hydrogen atoms, or on these.',
    )
    modifications: list[str] | None = _option(
        None,
        ListOf(Choice(mods.NAMES)),
        'The functional forms of the PMO methods, for the methods of "mopac-mn" except PM6 and '
        "MINDO/3.",
    )
    reaction_parameters: dict[str, Any] | None = _option(
        None,
        ReactionParameters(),
        "NDDO methods: changes to the parameters, by the names of MOPAC's EXTERNAL file, such as "
        '{"USS": {"N": -50.9}, "BETSP": {"H-O": -18.6}, "S6": 1.38}.',
    )
    charge_model: str | None = _option(
        None, Choice(["cm2"]), "AM1 and PM3: the charges and the dipole of Charge Model 2."
    )
    solvent: str | dict[str, float] | None = _option(
        None,
        Either(
            SolventName(),
            Record({"epsilon": Number(1), "refractive_index": Number(1, 100)}, ("epsilon",)),
        ),
        "The dielectric around an Onsager cavity.",
    )
    solvent_model: str = _option("A", Choice(MODELS), "How the solvent acts on each state.")
    cavity_radius: float | str | None = _option(
        None,
        Either(Choice(["vdw+0.5", "vdw", "vdw_cube", "gyration"]), Number(0.1)),
        'A rule, or the radius in Angstrom. Default: "vdw+0.5"; for INDO/SR, "gyration".',
    )
    electric_field: list[float] | None = _option(None, VECTOR, "A uniform field, in V/Angstrom.")
    point_charges: dict[str, list[Any]] | None = _option(
        None, CHARGES, "Fixed charges in e, and their positions in Angstrom."
    )
    sparkles: dict[str, list[Any]] | None = _option(
        None,
        CHARGES,
        "NDDO methods: MOPAC's ions without orbitals, in e and Angstrom. They are no part of the "
        "charge or the dipole.",
    )
    site_potentials: dict[str, list[Any]] | None = _option(
        None,
        Record(
            {"potentials": ListOf(Number()), "fields": ListOf(VECTOR)}, ("potentials", "fields")
        ),
        "A fixed potential (V) and field (V/Angstrom) at each atom.",
    )
    embedding: str | None = _option(
        None,
        Choice(["crystal"]),
        "Polarise the molecules of a periodic cell in each other's field.",
    )
    fragments: list[list[int]] | None = _option(
        None, ListOf(ListOf(INDEX)), "The atoms of each molecule of a crystal. Default: by bonds."
    )
    fragment_charges: list[int] | None = _option(
        None,
        ListOf(Number(whole=True)),
        "Their charges. Default: the sums of the atoms' initial charges.",
    )
    dipole_integrals: str | None = _option(
        None,
        Choice(["analytic", "zdo"]),
        '"zdo" leaves the one-centre s-p and p-d dipoles out of excitations and response. '
        'Default: "analytic"; for NDOL\'s methods, "zdo".',
    )
    dipole_origin: list[float] | str | None = _option(
        None,
        Either(VECTOR, Choice(["mass", "nuclear charge"])),
        "Origin of an ion's dipole: a fixed point in Angstrom, or the centre of mass or of nuclear "
        "charge. Default: the method's own.",
    )
    max_iterations: int = _option(Control.max_iterations, COUNT, "Limit on SCF iterations.")

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "Options":
        """Check each option, and then that they go together. None selects the default."""
        values = {}
        for name, value in given.items():
            if name not in KINDS:
                advice = suggestion(str(name), KINDS) or f" The options are {', '.join(KINDS)}."
                raise InputError(f"Unknown option {name!r}.{advice}")
            if value is not None:
                values[name] = KINDS[name].parse(name, value)
        options = cls(**values)
        check_together(options)
        return options

    def as_dict(self) -> dict[str, Any]:
        """Every option that has a value, defaults included."""
        return {
            name: copy.deepcopy(value) if isinstance(value, list | dict) else value
            for name, value in vars(self).items()
            if value is not None
        }

    @property
    def chosen_method(self) -> Method:
        """The method with its parameter set."""
        sets = METHODS[self.method]
        if self.parameter_set is not None and self.parameter_set not in sets:
            raise InputError(
                f"{self.method} has no parameter_set {self.parameter_set!r}; it has "
                f"{' and '.join(map(repr, sets))}."
            )
        return sets[self.parameter_set or next(iter(sets))]

    @property
    def cavity(self) -> float | str:
        """The radius or the rule in force."""
        return self.cavity_radius or self.chosen_method.cavity_radius

    def model(self) -> Model:
        """The engine's description of the Hamiltonian."""
        d_orbitals = [self.d_orbitals] if isinstance(self.d_orbitals, str) else self.d_orbitals
        sigma, pi, delta = self.dd_scales or Model.dd_scales
        return Model(
            self.method,
            self.parameter_set or next(iter(METHODS[self.method])),
            self.chosen_method.units,
            triplet=self.spin == "triplet",
            repulsion=self.repulsion,
            weiss_factor=self.weiss_factor,
            mataga_factor=self.mataga_factor,
            sigma_scale=self.sigma_scale,
            pi_scale=self.pi_scale,
            overrides={
                int(key) if key.isdecimal() else key: {
                    k: v for k, v in values.items() if k != "vdW"
                }
                for key, values in (self.atomic_parameters or {}).items()
            },
            d_orbitals=frozenset(NUMBERS[symbol] for symbol in d_orbitals or ()),
            d_scale=self.d_scale,
            amide_correction=self.amide_correction,
            dispersion_damping=self.dispersion_damping,
            hhon=self.hhon,
            hydrogen_p=self.hydrogen_p,
            modifications=frozenset(self.modifications or ()),
            reaction_parameters=self.reaction_parameters or {},
            dd_scales=(sigma, pi, delta),
            exponents=self.exponents,
            max_pairing=self.max_pairing,
            modified_resonance=self.modified_resonance,
            core_repulsion=self.core_repulsion,
            london_dispersion=self.london_dispersion,
        )

    def selection(self, orbitals: int) -> tuple[int, int] | list[int] | Lowest | None:
        """The engine's description of the active space, in a basis of this size."""
        match self.active_space:
            case {"orbitals": indices}:
                return list(indices)
            case {"configurations": "bound"}:
                return Lowest(orbitals, bound=True)
            case {"configurations": count}:
                return Lowest(count)
            case {"per_orbital": multiple}:
                return Lowest(multiple * orbitals)
            case [occupied, virtual]:
                return occupied, virtual
        return None


KINDS: dict[str, Kind] = {option.name: option.metadata["kind"] for option in fields(Options)}
DOCS: dict[str, str] = {option.name: option.metadata["doc"] for option in fields(Options)}
