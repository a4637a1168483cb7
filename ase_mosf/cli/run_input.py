"""The input of `mosf run`: the atoms of a file or a SMILES, and the options that apply to them."""

import argparse
from dataclasses import dataclass, replace
from typing import Any

from ase import Atoms

from ..engine.core.errors import InputError
from ..formats.inputs.mopac import MopacEntry
from ..formats.structures.entry import Entry
from ..formats.structures.stated import whole
from ..formats.text import Line, Warn, located, naming
from ..geometry.relax import geometry_method, relaxed
from ..geometry.routes.route import Route
from ..job import Job
from ..job.notices import warn_user
from ..molecules.reader import atoms_of, chosen_entry
from ..options import Options
from ..options.solvents import means_gas
from ..options.vocabulary import KINDS
from ..programs import openmopac


@dataclass(frozen=True, kw_only=True)
class RunInput:
    """The atoms that `mosf run` computes, with their options."""

    atoms: Atoms
    options: Options
    #: The name; for built atoms, their SMILES; and the origin of a geometry that is not the file's.
    about: dict[str, str]
    #: The method that --optimize names.
    refinement: str | None


def read_input(args: argparse.Namespace, flags: dict[str, Any], spectrum: bool) -> RunInput:
    """Read the file or build the SMILES. A flag wins over an option that the file states.

    `spectrum` says whether the flags ask for excitations or response.
    """
    _check_source(args)
    if means_gas(flags.get("solvent")):
        flags = flags | {"solvent": None}
    for name, value in flags.items():  # refuse a bad value before a geometry is built
        if value is not None:
            KINDS[name].parse(name, value)
    optimize = args.optimize
    if optimize is not None:
        optimize = "none" if optimize.lower() == "none" else geometry_method(optimize)
    # A heat of formation wants PM6's minimum, and a spectrum the pi force field's.
    for_spectra = Options.parse({"method": flags.get("method")}).chosen_method.spectroscopic
    route = Route(optimize=optimize, quick=for_spectra and optimize is None)

    if args.file is None:
        smiles = Line(0, args.smiles).plain
        entry = Entry(smiles, "smiles", smiles)
        atoms, stated = atoms_of(entry, route, warn_user), {}
    else:
        entry = chosen_entry(args.file, args.index, args.format)

        def warn(message: str) -> None:
            warn_user(located(args.file, message))

        with naming(args.file):
            atoms = atoms_of(entry, route, warn, flags)
            stated = _stated_solvent(entry, flags, warn)
            if isinstance(entry, MopacEntry):
                setup = openmopac.setup(
                    entry, flags, spectrum=spectrum, relaxes=optimize is not None, warn=warn
                )
                stated |= setup.options
                if setup.multiplicity:
                    atoms.info["multiplicity"] = setup.multiplicity
    if not flags.get("embedding"):
        _drop_overruled_state(atoms, flags, "the SMILES" if entry.kind == "smiles" else "the file")
    if args.no_pbc:
        atoms.pbc = False
    if atoms.pbc.any() and not flags.get("embedding"):
        raise InputError(
            f"{args.file} has a periodic cell. For a molecular crystal, add --embedding crystal. "
            "If the cell is only a box around a molecule, switch pbc off with --no-pbc."
        )
    about = {"name": entry.name}
    if entry.kind != "atoms":  # a file of atoms may have any keys of its stated
        about |= {key: atoms.info[key] for key in ("smiles", "geometry") if key in atoms.info}
    return RunInput(
        atoms=atoms,
        options=Options.parse(stated | flags),
        about=about,
        refinement=None if optimize == "none" else optimize,
    )


def relax(run_input: RunInput, job: Job) -> RunInput:
    """Relax the atoms in the job's electronic state, unless they were built for that state."""
    assert run_input.refinement is not None
    options = run_input.options
    state = {"charge": job.molecule.charge, "multiplicity": job.molecule.multiplicity}
    chosen = {}
    if options.root or job.calculation.cas:
        chosen = {key: getattr(options, key) for key in ("root", "spin", "ci", "half_electron")}
    same_state = all(run_input.atoms.info.get(key) == value for key, value in state.items())
    if "geometry" in run_input.about and same_state and not chosen:
        return run_input
    # Keep only the job's charge and multiplicity, so that no disagreement is reported twice.
    atoms = Atoms(run_input.atoms.numbers, run_input.atoms.positions, info=state)
    atoms.set_constraint(run_input.atoms.constraints)
    if options.amide_correction and options.method == run_input.refinement:
        chosen["amide_correction"] = True
    return replace(
        run_input,
        atoms=relaxed(atoms, method=run_input.refinement, **state, **chosen),
        about=run_input.about | {"geometry": run_input.refinement},
    )


def _drop_overruled_state(atoms: Atoms, flags: dict[str, Any], source: str) -> None:
    """Remove a charge or multiplicity that a flag contradicts, with a warning naming the flag."""
    for key, array in (("charge", "initial_charges"), ("multiplicity", "initial_magmoms")):
        given, stated = flags.get(key), whole(atoms.info.get(key))
        if given is None or stated is None or KINDS[key].parse(key, given) == stated:
            continue
        warn_user(
            f"Two sources of the {key} disagree: --{key} is {given}, but {source} gives {stated}. "
            "The flag is used."
        )
        del atoms.info[key]
        atoms.set_array(array, None)


def _check_source(args: argparse.Namespace) -> None:
    if args.smiles is None:
        if args.file is None:
            raise InputError("Give a structure file, or a molecule with --smiles.")
        return
    if args.file is not None:
        raise InputError(f"Give either {args.file} or --smiles, not both.")
    file_flags = {
        "--index": args.index is not None,
        "--format": args.format is not None,
        "--no-pbc": args.no_pbc,
        "--embedding": args.embedding is not None,
    }
    if given := [flag for flag, is_given in file_flags.items() if is_given]:
        raise InputError(f"{given[0]} is for a file, not for --smiles. Remove it.")


def _stated_solvent(entry: Entry, flags: dict[str, Any], warn: Warn) -> dict[str, Any]:
    if not entry.solvent or means_gas(entry.solvent) or "solvent" in flags:
        return {}
    if flags.get("embedding"):
        warn(f"A crystal has no solvent, so {entry.solvent} is not used.")
        return {}
    try:
        return {"solvent": KINDS["solvent"].parse("solvent", entry.solvent)}
    except InputError as error:
        raise InputError(f"{error} Choose another with --solvent, or --solvent none.") from None
