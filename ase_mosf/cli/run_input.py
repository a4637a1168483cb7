"""What `mosf run` computes: the atoms of a file or a SMILES, and the options in force for them."""

import argparse
from dataclasses import dataclass, replace
from typing import Any

from ase import Atoms

from ..engine.core.errors import InputError
from ..formats.inputs.mopac import Deck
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
class Subject:
    atoms: Atoms
    options: Options
    #: The name; for built atoms, their SMILES; and the origin of a geometry that is not the file's.
    about: dict[str, str]
    #: The method that --optimize names.
    refinement: str | None


def read_subject(args: argparse.Namespace, flags: dict[str, Any], spectrum: bool) -> Subject:
    """A flag wins over the file. `spectrum` says that flags ask for excitations or response."""
    _check_source(args)
    if means_gas(flags.get("solvent")):
        flags = flags | {"solvent": None}
    for name, value in flags.items():  # before a geometry is built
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
            if isinstance(entry, Deck):
                setup = openmopac.setup(
                    entry, flags, spectrum=spectrum, relaxes=optimize is not None, warn=warn
                )
                stated |= setup.options
                if setup.multiplicity:
                    atoms.info["multiplicity"] = setup.multiplicity
    if not flags.get("embedding"):
        _overrule(atoms, flags, "the SMILES" if entry.kind == "smiles" else "the file")
    if args.no_pbc:
        atoms.pbc = False
    if atoms.pbc.any() and not flags.get("embedding"):
        raise InputError(
            f"{args.file} has a periodic cell. For a molecular crystal, add --embedding crystal. "
            "If the cell is only a box around a molecule, switch pbc off with --no-pbc."
        )
    about = {"name": entry.name}
    if entry.kind != "atoms":  # a file of atoms may have any keys of its own
        about |= {key: atoms.info[key] for key in ("smiles", "geometry") if key in atoms.info}
    return Subject(
        atoms=atoms,
        options=Options.parse(stated | flags),
        about=about,
        refinement=None if optimize == "none" else optimize,
    )


def relax(subject: Subject, job: Job) -> Subject:
    """At the minimum of the job's state, unless the atoms were built for that state just so."""
    assert subject.refinement is not None
    options = subject.options
    state = {"charge": job.molecule.charge, "multiplicity": job.molecule.multiplicity}
    chosen = {}
    if options.root or job.calculation.cas:
        chosen = {key: getattr(options, key) for key in ("root", "spin", "ci", "half_electron")}
    same_state = all(subject.atoms.info.get(key) == value for key, value in state.items())
    if "geometry" in subject.about and same_state and not chosen:
        return subject
    # Only the state in force goes on, since the job has reported any source that disagrees.
    atoms = Atoms(subject.atoms.numbers, subject.atoms.positions, info=state)
    atoms.set_constraint(subject.atoms.constraints)
    if options.amide_correction and options.method == subject.refinement:
        chosen["amide_correction"] = True
    return replace(
        subject,
        atoms=relaxed(atoms, method=subject.refinement, **state, **chosen),
        about=subject.about | {"geometry": subject.refinement},
    )


def _overrule(atoms: Atoms, flags: dict[str, Any], source: str) -> None:
    """Take out the state that a flag contradicts, and say so once, in the command's terms."""
    for key, array in (("charge", "initial_charges"), ("multiplicity", "initial_magmoms")):
        given, own = flags.get(key), whole(atoms.info.get(key))
        if given is None or own is None or KINDS[key].parse(key, given) == own:
            continue
        warn_user(
            f"Two sources of the {key} disagree: --{key} is {given}, but {source} gives {own}. "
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
    of_files = {
        "--index": args.index is not None,
        "--format": args.format is not None,
        "--no-pbc": args.no_pbc,
        "--embedding": args.embedding is not None,
    }
    if given := [flag for flag, is_given in of_files.items() if is_given]:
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
