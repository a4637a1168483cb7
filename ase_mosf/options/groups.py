"""The options that every method has, in groups. The families of methods declare their own."""

from dataclasses import dataclass
from typing import Any, ClassVar

from ..engine.core.settings import OptionGroup, setting
from ..engine.core.validators import (
    CHARGES,
    COUNT,
    INDEX,
    VECTOR,
    Choice,
    Either,
    Flag,
    ListOf,
    Number,
    Record,
)
from ..engine.environment.onsager import MODELS
from ..engine.hamiltonians.methods import METHODS
from ..engine.hamiltonians.nddo.settings import NddoSettings
from ..engine.hamiltonians.zdo.settings import NdolSettings, ZdoSettings
from ..engine.scf.control import Control
from .solvent_names import SolventName


@dataclass(frozen=True)
class Everyday(OptionGroup):
    """What most calculations need."""

    title: ClassVar[str] = "Everyday options"

    method: str = setting("INDO/S", Choice(METHODS), "The Hamiltonian.")
    charge: int | None = setting(
        None,
        Number(whole=True),
        "Total charge. Default: what the file or atoms.info states, or else the sum of the atoms' "
        "initial charges.",
    )
    multiplicity: int | None = setting(
        None,
        COUNT,
        "2S + 1 of the ground state. Default: what the file or atoms.info states, or else from the "
        "initial magnetic moments.",
    )
    solvent: str | dict[str, float] | None = setting(
        None,
        Either(
            SolventName(),
            Record({"epsilon": Number(1), "refractive_index": Number(1, 100)}, ("epsilon",)),
        ),
        "The solvent, by its name or by its constants.",
    )
    nstates: int | str = setting(
        10,
        Either(COUNT, Choice(["all"])),
        "How many excited states (all there are, if fewer). Response never depends on it.",
    )
    spin: str = setting("singlet", Choice(["singlet", "triplet"]), "Spin of the excited states.")


@dataclass(frozen=True)
class StateOptions(OptionGroup):
    """How excited states are found, and which state counts."""

    title: ClassVar[str] = "Excited and correlated states"

    theory: str = setting(
        "auto",
        Choice(["auto", "cis", "rpa", "cis+rpa"]),
        "Excitations and response from sums over CIS states; both by time-dependent Hartree-Fock; "
        'or CIS states beside its response. "auto" is "cis", but "cis+rpa" for INDO/SR2.',
    )
    active_space: Any = setting(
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
    root: int | None = setting(
        None,
        INDEX,
        "The state whose energy, forces, charges and dipole are given, counted from 0. Without "
        "ci, 1 is the first excited state of the spin.",
    )
    ci: int | list[int] | None = setting(
        None,
        Either(COUNT, ListOf(INDEX, 2)),
        "Complete configuration interaction in so many orbitals; and how many of them are full.",
    )
    half_electron: bool | list[int] | None = setting(
        None,
        Either(Flag(), ListOf(COUNT, 2)),
        "A restricted open shell instead of UHF; or its numbers of electrons and of orbitals.",
    )


@dataclass(frozen=True)
class Surroundings(OptionGroup):
    """The cavity of a solvent, and fixed potentials."""

    title: ClassVar[str] = "Surroundings"

    solvent_model: str = setting(
        "auto",
        Choice(["auto", "pcm", *MODELS]),
        'A cavity of the molecule\'s shape, or a sphere. "auto" is "pcm"; but "A" with a '
        "cavity_radius, and for INDO/SR.",
    )
    cavity_radius: float | str | None = setting(
        None,
        Either(Choice(["vdw+0.5", "vdw", "vdw_cube", "gyration"]), Number(0.1)),
        'For a sphere: a rule, or Angstrom. Default: "vdw+0.5"; for INDO/SR, "gyration".',
    )
    electric_field: list[float] | None = setting(None, VECTOR, "A uniform field, in V/Angstrom.")
    point_charges: dict[str, list[Any]] | None = setting(
        None, CHARGES, "Fixed charges in e, and their positions in Angstrom."
    )
    site_potentials: dict[str, list[Any]] | None = setting(
        None,
        Record(
            {"potentials": ListOf(Number()), "fields": ListOf(VECTOR)}, ("potentials", "fields")
        ),
        "A fixed potential (V) and field (V/Angstrom) at each atom.",
    )


@dataclass(frozen=True)
class Crystals(OptionGroup):
    """A periodic cell of molecules."""

    title: ClassVar[str] = "Crystals"

    embedding: str | None = setting(
        None,
        Choice(["crystal"]),
        "Polarise the molecules of a periodic cell in each other's field.",
    )
    fragments: list[list[int]] | None = setting(
        None, ListOf(ListOf(INDEX)), "The atoms of each molecule of a crystal. Default: by bonds."
    )
    fragment_charges: list[int] | None = setting(
        None,
        ListOf(Number(whole=True)),
        "The charge of each of those molecules. Default: the sums of the atoms' initial charges.",
    )


@dataclass(frozen=True)
class Conventions(OptionGroup):
    """Whose conventions hold, and how long the SCF may try."""

    title: ClassVar[str] = "Conventions and limits"

    parameter_set: str | None = setting(
        None,
        Choice(key for sets in METHODS.values() for key in sets),
        "Whose tables, constants and conventions. Default: the method's own.",
    )
    dipole_integrals: str | None = setting(
        None,
        Choice(["analytic", "zdo"]),
        '"zdo" leaves the one-centre s-p and p-d dipoles out of excitations and response. '
        'Default: "analytic"; for NDOL\'s methods, "zdo".',
    )
    dipole_origin: list[float] | str | None = setting(
        None,
        Either(VECTOR, Choice(["mass", "nuclear charge"])),
        "Origin of an ion's dipole: a fixed point in Angstrom, or the centre of mass or of nuclear "
        "charge. Default: the method's own.",
    )
    max_iterations: int = setting(Control.max_iterations, COUNT, "Limit on SCF iterations.")


@dataclass(frozen=True)
class AllGroups(
    NddoSettings,
    NdolSettings,
    ZdoSettings,
    Conventions,
    Crystals,
    Surroundings,
    StateOptions,
    Everyday,
):
    """One flat set of keywords. A dataclass lists the fields of its last base first."""
