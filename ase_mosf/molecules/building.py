"""From a molecule of RDKit's, which has bonds but no geometry, to atoms."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ase import Atoms

from ..engine.core.arrays import Array
from ..engine.core.errors import InputError
from ..engine.core.validators import COUNT, Number
from ..geometry.patterns import rdkit, silence, smiles_of
from ..geometry.pi_force_field.field import covers
from ..geometry.relax import geometry_method
from ..geometry.routes.conformers import search
from ..geometry.routes.quick import PI_FIELD, conformer
from ..geometry.routes.refine import refined_in_shape
from ..geometry.routes.route import Route
from ..geometry.routes.stereo import with_trans_bonds
from ..job.notices import warn_user
from .complexes import TRANSITION, check_buildable, with_whole_complexes
from .salts import chromophore
from .smiles import check_bonds, check_size, parsed_smiles, sanitised
from .spin import d_electrons, unpaired_electrons

__all__ = ["as_atoms", "build", "from_smiles", "parsed_smiles", "sanitised"]


def from_smiles(
    smiles: str, *, conformers: int | None = None, seed: int = 0, optimize: str | None = None
) -> Atoms:
    """A molecule in 3D, in Angstrom and without a calculator.

    By default it is one conformer from the pi force field, which is made for spectra. With
    `conformers` or `optimize`, and for a metal complex, it is the lowest of so many conformers (10)
    by MMFF94s or UFF, refined to 0.05 eV/Angstrom. `optimize` is a method for that, or "none"; else
    PM6 does it, or gives way with a warning. The same `seed` gives the same geometry.

    Of a salt, the chromophore is kept, with a warning. Metal chelates are built whole. A double
    bond that is left unspecified is trans along the conjugated chain.

    `atoms.info` holds the "charge", the "multiplicity", the "smiles" of what was built, where its
    "geometry" comes from, such as "pi force field" or "PM6", and the SMILES of any parts "dropped".

    >>> atoms = from_smiles("O=c1ccc2ccccc2o1")
    >>> atoms.get_chemical_formula(), atoms.info["geometry"]
    ('C9H6O2', 'pi force field')

    Raises InputError if the SMILES cannot be read, has more than 1,000 atoms with its hydrogens,
    or gets no sound geometry; ConvergenceError if a method that was named does not converge; and
    ImportError without RDKit.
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
    return build(parsed_smiles(smiles), route, warn_user)


def atoms(text: str, route: Route, warn: Callable[[str], None]) -> Atoms:
    return build(parsed_smiles(text), route, warn)


def build(molecule: Any, route: Route, warn: Callable[[str], None]) -> Atoms:
    """A sanitised molecule in 3D. `info["geometry"]` says where its geometry comes from."""
    with silence():
        return built(*prepared(molecule, warn), route, warn)


def built(molecule: Any, dropped: list[str], route: Route, warn: Callable[[str], None]) -> Atoms:
    """The geometry of a molecule that has been `prepared`."""
    positions, force_field = None, PI_FIELD
    if route.quick and covers(molecule):
        with suppress(InputError):  # the search may cope with what is too crowded for it
            positions = conformer(molecule, route.seed)
    if positions is None:
        positions, force_field = search(molecule, route.conformers, route.seed)
    atoms = _placed(molecule, positions)
    atoms.info["geometry"] = force_field
    if dropped:
        atoms.info["dropped"] = ".".join(dropped)
    metals = [atom for atom in molecule.GetAtoms() if atom.GetSymbol() in TRANSITION]
    multiplicity = atoms.info["multiplicity"]
    if multiplicity > 1 and any(1 < d_electrons(metal) < 9 for metal in metals):
        warn(f"The metal's spin is not stated. The multiplicity was taken to be {multiplicity}.")
    if force_field == PI_FIELD or route.optimize == "none":
        return atoms
    if route.optimize is None and metals and multiplicity > 2:
        warn("The geometry is the force field's, since PM6 is unreliable for a high-spin metal.")
        return atoms
    return refined_in_shape(atoms, molecule, route.optimize, warn)


def prepared(molecule: Any, warn: Callable[[str], None]) -> tuple[Any, list[str]]:
    """The chromophore with its metal, stereochemistry and hydrogens; and the parts dropped."""
    check_size(molecule)
    check_bonds(molecule)
    molecule, dropped = chromophore(with_whole_complexes(molecule, warn), warn)
    check_buildable(molecule)
    return rdkit().AddHs(with_trans_bonds(molecule, warn)), dropped


def as_atoms(molecule: Any, conformer: int = -1) -> Atoms:
    """With its formal charges and unpaired electrons, their totals, and its SMILES."""
    with silence():
        return _placed(molecule, molecule.GetConformer(conformer).GetPositions())


def _placed(molecule: Any, positions: Array) -> Atoms:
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
