"""The route by search: the lowest of a few random conformers, by one of RDKit's force fields."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from ase import Atoms
from rdkit import Chem
from rdkit.Chem import rdMolDescriptors, rdMolTransforms

from ...engine.core.arrays import Array
from ...engine.core.errors import InputError
from ..coordination import is_coordination_centre, polyhedron
from ..internal_coordinates import dihedral_angles
from ..patterns import porphyrin_bonds
from ..stereo import Stereo
from .embedding import embed, embed_complex
from .flattening import flattened
from .rdkit_force_fields import (
    RDKitForceField,
    restrained_uff,
    standard_force_fields,
    unknown_atoms,
)
from .soundness import fault
from .torsions import chain_torsions

#: A hindered bond of a chain is made s-trans if that costs less than this, in kcal/mol.
S_TRANS_MARGIN = 2.0
#: A complex gets at least this many conformers, since some start out tangled.
COMPLEX_CONFORMERS = 4
#: Larger molecules get fewer conformers: their number times the atoms^3 stays below this.
EFFORT = 10 * 250**3


def search(molecule: Any, count: int, seed: int) -> tuple[Array, str]:
    """Return the lowest sound conformer's positions, and the name of the force field."""
    rotors = rdMolDescriptors.CalcNumRotatableBonds(molecule, False)
    count = min(count, 2 + 2 * rotors, max(EFFORT // molecule.GetNumAtoms() ** 3, 1))
    problem: str | None = "its ligands do not fit around their centre"
    for copy, force_field in _attempts(molecule, count, seed):
        _twist_axes(copy, Stereo.of(molecule))
        energies = {
            conformer.GetId(): force_field.relax(conformer.GetId())
            for conformer in copy.GetConformers()
        }
        for lowest in sorted(energies, key=energies.__getitem__):
            conformer = copy.GetConformer(lowest)
            if not (problem := fault(molecule, conformer.GetPositions())):
                conformer.SetPositions(
                    _stretched(molecule, conformer, force_field, energies[lowest])
                )
                return flattened(molecule, conformer, force_field), force_field.name
    raise InputError(f"No sound geometry was found for it: {problem}. Give a 3D structure instead.")


def _attempts(molecule: Any, count: int, seed: int) -> Iterator[tuple[Any, RDKitForceField]]:
    """Yield copies of the molecule with new conformers, each with a force field for it."""
    guesses = Chem.Mol(molecule)
    if not any(map(is_coordination_centre, molecule.GetAtoms())):
        embed(guesses, count, seed)
        if not porphyrin_bonds(molecule):  # MMFF94s buckles that ring
            yield from standard_force_fields(guesses)
        centres = unknown_atoms(molecule)
        yield restrained_uff(guesses, [polyhedron(molecule, centre) for centre in centres])
        return
    centres = unknown_atoms(molecule)
    for restart, crowded in enumerate((False, True)):
        polyhedra = [polyhedron(molecule, centre, crowded) for centre in centres]
        fresh_seed = (seed + restart) % (2**31 - 1)
        embed_complex(guesses, polyhedra, max(count, COMPLEX_CONFORMERS), fresh_seed)
        yield restrained_uff(guesses, polyhedra)


def _twist_axes(molecule: Any, stereo: Stereo) -> None:
    """Give the conformers their stated axes, which RDKit ignores, as far as those can turn."""
    for (chain, sign), conformer in product(stereo.axes.items(), molecule.GetConformers()):
        steps = Chem.GetDistanceMatrix(molecule)
        atoms = Atoms(positions=conformer.GetPositions())
        if not any({*chain[1:3]} <= {*ring} for ring in molecule.GetRingInfo().AtomRings()):
            a, b, c, d = chain
            atoms.set_dihedral(a, b, c, d, 90 * sign, mask=steps[c] < steps[b])
        elif len(stereo.handedness) == 1 and stereo.violation(atoms.positions):
            atoms.positions *= -1
        conformer.SetPositions(atoms.positions)


def _stretched(molecule: Any, conformer: Any, force_field: RDKitForceField, energy: float) -> Array:
    """Return the positions with the chains s-trans, as a few random conformers seldom are."""
    plain, hindered = chain_torsions(molecule)
    best = conformer.GetPositions()
    trials = [(plain, np.inf), *(([chain], S_TRANS_MARGIN) for chain in hindered)]
    for chains, margin in trials:
        cis = [chain for chain in chains if np.cos(dihedral_angles(best, [chain])[0]) > -0.5]
        if not cis:
            continue
        conformer.SetPositions(best)
        for a, b, c, d in cis:
            rdMolTransforms.SetDihedralDeg(conformer, a, b, c, d, 180.0)
        trial = force_field.relax(conformer.GetId())
        if trial < energy + margin and not fault(molecule, conformer.GetPositions()):
            best, energy = conformer.GetPositions(), trial
    return best
