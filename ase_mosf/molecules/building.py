"""From a molecule of RDKit's, which has bonds but no geometry, to atoms."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from ase import Atoms
from rdkit import Chem, rdBase

from ..engine.core.arrays import Array
from ..engine.core.errors import InputError
from ..engine.core.validators import COUNT, Number
from ..geometry.pi_force_field.force_field import covers
from ..geometry.relax import geometry_method
from ..geometry.routes.quick import quick_conformer
from ..geometry.routes.refine import refined_in_shape
from ..geometry.routes.route import PI_FORCE_FIELD, Route
from ..geometry.routes.search import search
from ..job.notices import warn_user
from .complexes import TRANSITION, check_buildable, with_whole_complexes
from .double_bonds import as_in_geometry, with_trans_bonds
from .forms import Form, named_main_form, named_other_forms
from .resonance import standard_resonance_form
from .salts import chromophore
from .smiles import check_bonds, check_size, parsed_smiles, smiles_of
from .spin import d_electrons, unpaired_electrons


class Prepared(NamedTuple):
    """A chromophore that is ready to be built. Both its forms have one order of the atoms."""

    #: Its standard resonance form, and the one that was written.
    molecule: Any
    drawn: Any
    #: The SMILES of the other parts of a salt.
    dropped: list[str]


def from_smiles(
    smiles: str, *, conformers: int | None = None, seed: int = 0, optimize: str | None = None
) -> Atoms:
    """Build a molecule in 3D, in Angstrom and without a calculator.

    By default it is one conformer from the pi force field, which is made for spectra. With
    `conformers` or `optimize`, and for a transition metal, it is the lowest of `conformers` (10)
    by MMFF94s or UFF, refined to 0.05 eV/Angstrom. `optimize` is a method for that, or "none"; else
    PM6 does it, or warns that it failed. `seed` starts that search; the default needs no chance.

    Of a salt, the chromophore is kept, with a warning. Metal chelates are built whole. A double
    bond that is left unspecified is trans along the conjugated chain.

    `atoms.info` holds the "charge", the "multiplicity", the "smiles" of what was built, where its
    "geometry" comes from, such as "pi force field" or "PM6", and the SMILES of any parts "dropped".

    >>> atoms = from_smiles("O=c1ccc2ccccc2o1")
    >>> atoms.get_chemical_formula(), atoms.info["geometry"]
    ('C9H6O2', 'pi force field')

    Raises InputError if the SMILES cannot be read, has more than 1,000 atoms with its hydrogens,
    or gets no sound geometry; and ConvergenceError if a method that was named does not converge.
    """
    if not isinstance(smiles, str):
        raise InputError(f"smiles must be a string, not {smiles!r:.80}.")
    if optimize is not None:
        optimize = "none" if str(optimize).lower() == "none" else geometry_method(optimize)
    route = Route(
        conformers=int(
            COUNT.parse("conformers", Route.conformers if conformers is None else conformers)
        ),
        seed=int(Number(0, 2**31 - 2, whole=True).parse("seed", seed)),
        optimize=optimize,
        quick=conformers is None and optimize is None,
    )
    return build_smiles(smiles, route, warn_user)


def build_smiles(smiles: str, route: Route, warn: Callable[[str], None]) -> Atoms:
    return build(parsed_smiles(smiles), route, warn)


def built_with_forms(
    molecule: Any, route: Route, warn: Callable[[str], None], ph: float | None
) -> tuple[Atoms, tuple[Form, ...]]:
    """Build a molecule in its main form at any pH, and name the forms that it may have instead."""
    with rdBase.BlockLogs():
        dye = prepared(molecule, warn, ph)
        return built(dye, route, warn), named_other_forms(dye.drawn, ph, warn)


def build(molecule: Any, route: Route, warn: Callable[[str], None]) -> Atoms:
    """Build a sanitised molecule in 3D. `info["geometry"]` names the source of its geometry."""
    with rdBase.BlockLogs():
        return built(prepared(molecule, warn), route, warn)


def built(dye: Prepared, route: Route, warn: Callable[[str], None]) -> Atoms:
    """Build a molecule that has been `prepared`."""
    molecule, drawn, dropped = dye
    positions, force_field = None, PI_FORCE_FIELD
    if route.quick and covers(molecule):
        with suppress(InputError):  # the search may cope with what is too crowded for it
            positions = quick_conformer(molecule, route.seed)
    if positions is None:
        positions, force_field = search(molecule, route.conformers, route.seed)
    atoms = as_atoms(drawn if drawn is molecule else as_in_geometry(drawn, positions), positions)
    atoms.info["geometry"] = force_field
    if dropped:
        atoms.info["dropped"] = ".".join(dropped)
    metals = [atom for atom in molecule.GetAtoms() if atom.GetSymbol() in TRANSITION]
    multiplicity = atoms.info["multiplicity"]
    if multiplicity > 1 and any(1 < d_electrons(metal) < 9 for metal in metals):
        warn(f"The metal's spin is not stated. The multiplicity was taken to be {multiplicity}.")
    if force_field == PI_FORCE_FIELD or route.optimize == "none":
        return atoms
    if route.optimize is None and metals and multiplicity > 2:
        warn("The geometry is the force field's, since PM6 is unreliable for a high-spin metal.")
        return atoms
    return refined_in_shape(atoms, molecule, route.optimize, warn)


def prepared(molecule: Any, warn: Callable[[str], None], ph: float | None = None) -> Prepared:
    """Return the chromophore with its metal, stereochemistry and hydrogens, in its form at a pH."""
    check_size(molecule)
    check_bonds(molecule)
    molecule, dropped = chromophore(with_whole_complexes(molecule, warn), warn)
    check_buildable(molecule)
    if ph is not None:
        molecule = named_main_form(molecule, ph, warn)
    drawn = Chem.AddHs(with_trans_bonds(molecule, warn))
    whole = Chem.AddHs(molecule)
    if not covers(whole) or (standard := standard_resonance_form(whole)) is whole:
        return Prepared(drawn, drawn, dropped)
    return Prepared(with_trans_bonds(standard, lambda _: None), drawn, dropped)


def as_atoms(molecule: Any, positions: Array) -> Atoms:
    """Return atoms with the molecule's formal charges and unpaired electrons, and its SMILES."""
    charges = [atom.GetFormalCharge() for atom in molecule.GetAtoms()]
    unpaired = [unpaired_electrons(atom, positions) for atom in molecule.GetAtoms()]
    return Atoms(
        [atom.GetAtomicNum() for atom in molecule.GetAtoms()],
        positions,
        charges=charges,
        magmoms=unpaired,
        info={
            "charge": sum(charges),
            "multiplicity": 1 + sum(unpaired),
            "smiles": smiles_of(molecule),
        },
    )
