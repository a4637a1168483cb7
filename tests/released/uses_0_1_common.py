"""The molecules of the script, and the ways in which it reads results."""

from pathlib import Path

import numpy as np
from ase import Atoms
from ase.calculators import calculator as ase_calculator

from ase_mosf import MOSF, ConvergenceError, InputError

RECORDED = Path(__file__).resolve().parent / "0.1"

#: The model and the cavity are always named, since their defaults may be corrected.
IN_WATER = {"solvent": "water", "solvent_model": "A", "cavity_radius": "vdw+0.5"}


def formaldehyde():
    """Without symmetry, so that nothing is degenerate or zero."""
    positions = [(0.02, 0.01, 0.68), (0, 0, -0.54), (0.1, 0.93, -1.1), (0.05, -0.96, -1.15)]
    return Atoms("OCH2", positions)


def formyl():
    return Atoms("OCH", formaldehyde().positions[:3], magmoms=[0, 1, 0])


def water():
    return Atoms("OH2", [(0, 0, 0.12), (0, 0.76, -0.48), (0, -0.76, -0.48)])


def water_crystal():
    cell = water() + water()
    cell.positions[3:] = cell.positions[3:, [1, 2, 0]] + (2.1, 1.9, 2.4)
    cell.set_cell([4.4, 4.6, 4.9])
    cell.pbc = True
    return cell


def lithium_fluoride():
    return Atoms("LiF", [(0, 0, 0), (2.00865, 0, 0)])


def attached(atoms, **options):
    atoms.calc = MOSF(**options)
    return atoms


def coordinates(atoms):
    """A line for each atom, as XYZ files and decks have them."""
    return "".join(f"{a.symbol} {a.x:.6f} {a.y:.6f} {a.z:.6f}\n" for a in atoms)


def write_xyz(name, atoms, comment=""):
    Path(name).write_text(f"{len(atoms)}\n{comment}\n{coordinates(atoms)}")


def keys_of(names):
    """Names to which a later release may add."""
    return dict.fromkeys(names, True)


def held_options(options):
    """Without the default model of a solvent that is not there."""
    return {k: v for k, v in options.items() if k != "solvent_model" or "solvent" in options}


def unsigned(configurations):
    """The signs of orbitals and of states are arbitrary."""
    return [[(i, a, abs(coefficient)) for i, a, coefficient in state] for state in configurations]


def ground_state(atoms):
    return {
        "energy": atoms.get_potential_energy(),
        "charges": atoms.get_charges().tolist(),
        "dipole": atoms.get_dipole_moment().tolist(),
    }


def excited_states(states):
    return {
        "spin": states.spin,
        "length": len(states),
        "energies": states.energies.tolist(),
        "wavelengths": states.wavelengths.tolist(),
        "oscillator_strengths": states.oscillator_strengths.tolist(),
        "transition_dipoles": abs(states.transition_dipoles).tolist(),
        "dipoles": states.dipoles.tolist(),
        "charges": states.charges.tolist(),
        "configurations": unsigned(states.configurations),
        "symmetries": states.symmetries,
        "absorption_maximum": states.absorption_maximum,
    }


def excitons(result):
    return {
        "coulomb_exchange_energies": result.coulomb_exchange_energies.tolist(),
        "binding_energies": result.binding_energies.tolist(),
        "ionisation_energies": result.ionisation_energies.tolist(),
        "distances": result.distances.tolist(),
        "sizes": result.sizes.tolist(),
    }


def tensor(result):
    return {
        "values": result.values.tolist(),
        "process": result.process,
        "frequencies": result.frequencies,
        "damping": result.damping,
        "units": result.units,
        "unit_name": result.unit_name,
        "convention": result.convention,
    }


def crystal(result):
    return {
        "indices": [group.tolist() for group in result.indices],
        "positions": [molecule.positions for molecule in result.molecules],
        "dipoles": result.dipoles.tolist(),
        "gas_dipoles": result.gas_dipoles.tolist(),
        "electrostatic_energy": result.electrostatic_energy,
        "lattice_energy": result.lattice_energy,
    }


def mixing(result):
    """Sorted over the angles, whose sign is that of an orbital."""
    return {
        "angles": np.sort(abs(result.angles)),
        "energies": np.sort(result.energies),
        "molecular_energies": np.sort(result.molecular_energies),
        "electrostatic_energies": np.sort(result.electrostatic_energies),
        "charges": np.sort(result.charges, axis=0),
    }


def raised_by(function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except Exception as error:
        return error
    raise AssertionError(f"{function} raised nothing")


def caught_as(error):
    """The documented classes that catch an error."""
    classes = {
        "InputError": InputError,
        "ConvergenceError": ConvergenceError,
        "ASE's InputError": ase_calculator.InputError,
        "ASE's SCFError": ase_calculator.SCFError,
        "ASE's PropertyNotImplementedError": ase_calculator.PropertyNotImplementedError,
        "ValueError": ValueError,
        "RuntimeError": RuntimeError,
    }
    names = [name for name, kind in classes.items() if isinstance(error, kind)]
    assert names, repr(error)
    return keys_of(names)
