"""The ASE calculator."""

import inspect
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

from ase import Atoms
from ase.calculators import calculator as ase_calculator
from ase.calculators.calculator import all_changes
from numpy.typing import ArrayLike

from ..job import Job, citations
from ..job.initial_state import check_stored_charge
from ..job.notices import NOT_FOR_GEOMETRIES, warn_user
from ..options import Options
from ..options.vocabulary import describe_options
from . import restart_files, standard_results
from .embedded_charges import EmbeddedCharges
from .errors import InputError, ase_errors
from .getters import Getters
from .job_keeper import job_for
from .restart_files import Label, Place, Saved

if TYPE_CHECKING:
    from .crystal import Crystal

__all__ = ["MOSF", "job_for", "job_of"]


class MOSF(Getters):
    """The ASE calculator: energies, charges, spectra and (hyper)polarizabilities.

    The options are keywords, and are listed below. ASE's own getters give eV, Angstrom and e.
    Without `atoms`, a getter answers for the current state of the calculator's own atoms.

    ASE's `label` and `directory` say where `write` saves the calculator. `restart` names such a
    file to start from, if it exists; `atoms` then get its positions and cell.

    >>> atoms.calc = calc = MOSF(method="INDO/SR2", solvent="ethanol", nstates=5)
    >>> atoms.get_dipole_moment().shape, len(calc.get_excitations())
    ((3,), 5)

    Raises InputError for an unknown option, a bad value, or options that do not go together.
    """

    implemented_properties = [
        "energy",
        "free_energy",
        "forces",
        "dipole",
        "charges",
        "magmom",
        "magmoms",
    ]
    default_parameters = Options().in_force()

    def __init__(
        self,
        *,
        atoms: Atoms | None = None,
        label: Label | None = None,
        directory: Label = ".",
        restart: Label | None = None,
        **options: Any,
    ) -> None:
        """Check the options, which the class's own help describes. Nothing is computed yet."""
        self._warned_of_forces = False
        super().__init__()
        saved = self._set(options | {"label": label, "directory": directory, "restart": restart})
        if atoms is not None:
            if saved is not None:
                saved.restore(atoms)
            if self._options.charge is None:  # attaching is about to discard any stored results
                check_stored_charge(atoms, warn_user)
            atoms.calc = self

    def set(self, **options: Any) -> dict[str, Any]:
        """Change options, and return those that changed. None restores a default.

        `label`, `directory` and `restart` are taken as by the constructor.

        >>> calc.set(nstates=3)
        {'nstates': 3}

        Raises InputError if an option is refused. Nothing changes then.
        """
        before = self._settings()
        self._set(options)
        return {key: value for key, value in self._settings().items() if value != before[key]}

    def _settings(self) -> dict[str, Any]:
        options = {name: getattr(self._options, name) for name in self._options.names()}
        return options | {"label": self.label, "directory": self.directory}

    def _set(self, keywords: dict[str, Any]) -> Saved | None:
        """Check all keywords, and then take them. Returns what a restart file held."""
        place, saved, options = restart_files.split_keywords(self._place, keywords)
        present = dict(self.parameters)
        if present.get("theory") == self._options.chosen_theory:  # which may stand for "auto"
            present["theory"] = self._options.theory
        with ase_errors():
            new = Options.parse({**(saved.options if saved else present), **options})
        self.directory, self.prefix = place
        if new != self._options:
            self.reset()
        self._take_options(new)
        if saved is not None:
            self._take_saved(saved)
        return saved

    def write(self, label: Label | None = None) -> None:
        """Save the atoms, the options and the standard results so far, in LABEL.mosf.json.

        By default the label is the calculator's own. Nothing is computed.

        >>> calc.write("dye")

        Raises InputError if there is no label, and OSError if the file cannot be written.
        """
        self._follow_parameters()
        atoms = self.atoms if self._attached is None else self._attached
        up_to_date = atoms is not None and not self.check_state(atoms)
        saved = Saved(
            options=self._options.as_dict(),
            atoms=atoms,
            results=self.results if up_to_date else {},
            embedded=None if self.pcpot is None else self.pcpot.sites(),
        )
        saved.write(self._place.of(label))

    def read(self, label: Label | None = None) -> None:
        """Restore what `write` saved, and take its label. `get_atoms()` then gives the atoms.

        >>> calc.write("dye")
        >>> MOSF().read("dye")

        Raises ASE's ReadError if the file is missing or damaged.
        """
        place = self._place.of(label)
        saved = Saved.read(place)
        self.directory, self.prefix = place
        self._take_options(Options.parse(saved.options))
        self._take_saved(saved)

    @property
    def _place(self) -> Place:
        return Place(self.directory, self.prefix)

    def _take_saved(self, saved: Saved) -> None:
        """Take over a restart file. Its results count only under the options that gave them."""
        self.reset()
        self.pcpot = None
        if saved.embedded is not None:
            self.pcpot = EmbeddedCharges(self, saved.embedded.charges)
            self.pcpot.set_positions(saved.embedded.positions)
        if saved.atoms is not None:
            self._remember(saved.atoms)
        if self._options.as_dict() == saved.options:
            self.results = dict(saved.results)

    def embed(self, charges: ArrayLike | None, **unknown: Any) -> EmbeddedCharges | None:
        """Surround the molecule with movable charges (in e), as ASE's EIQMMM does; None ends it.

        They act on every result, together with those of the option `point_charges`.

        >>> charges = calc.embed([-0.4, 0.4])
        >>> charges.set_positions([(0, 0, 4), (0, 0, 3)])

        Raises InputError unless the charges are finite numbers.
        """
        if unknown:
            raise InputError(
                f"embed takes no {' or '.join(unknown)}: the charges have bare Coulomb potentials, "
                "without a cutoff. Remove it from the Embedding."
            )
        self.pcpot = None if charges is None else EmbeddedCharges(self, charges)
        self.results = {}
        return self.pcpot

    def todict(self, skip_default: bool = False) -> dict[str, Any]:
        """The options. Defaults are included, so that a stored run names its models.

        >>> calc.todict()["method"]
        'INDO/SR2'

        Raises InputError if `parameters` was changed by hand to something invalid.
        """
        options = dict(super().todict(skip_default))
        with ase_errors():
            checked = Options.parse(self.parameters)
        return options | checked.chosen()

    def calculate(
        self,
        atoms: Atoms | None = None,
        properties: Sequence[str] | None = None,
        system_changes: Sequence[str] = all_changes,
    ) -> None:
        if self._options.embedding:
            if lacking := set(properties or ()) & {"forces", "magmom", "magmoms"}:
                raise ase_calculator.PropertyNotImplementedError(
                    f"A crystal has no {min(lacking)} here."
                )
            self._crystal_job(atoms)
            if "dipole" in (properties or ()) and "dipole" not in self.results:
                raise ase_calculator.PropertyNotImplementedError(
                    "A cell with ions has no dipole of its own. See calc.get_crystal().dipoles."
                )
            return
        if self._options.sparkles and not len(subject := self._subject(atoms)) and not self.pcpot:
            with ase_errors():
                self.results = standard_results.of_sparkles(self._options, subject)
            self._remember(subject)
            return
        with self._working_on(atoms) as job:
            forces = job.forces() if properties and "forces" in properties else None
            self.results |= standard_results.of_molecule(job)
            if forces is not None:
                self.results["forces"] = forces
                if job.method.spectroscopic and not self._warned_of_forces:
                    self._warned_of_forces = True
                    warn_user(NOT_FOR_GEOMETRIES.format(job.options.method))
            if properties and {"magmom", "magmoms"}.intersection(properties):
                self.results |= standard_results.of_spins(job)

    def get_parameter_digest(self) -> str:
        """A short text that stands for the method's tables and for any changes to them.

        Results with equal methods and digests come from the same parameters.

        >>> MOSF().get_parameter_digest() == MOSF(pi_scale=0.6).get_parameter_digest()
        False

        Raises InputError if `parameters` was changed by hand to something invalid.
        """
        self._follow_parameters()
        return self._options.chosen_method.parameter_digest

    def get_citations(self) -> tuple[str, ...]:
        """What to cite for the energy, forces, charges and dipole, one line for each source.

        Excited states, tensors and the other results have `citations` of their own.

        >>> MOSF(method="PM6").get_citations()[-1]
        'Stewart, J. Mol. Model. 13, 1173 (2007), doi:10.1007/s00894-007-0233-4 [PM6]'

        Raises InputError if `parameters` was changed by hand to something invalid.
        """
        self._follow_parameters()
        return citations.of_ground_state(self._options, self._options.chosen_method)

    def get_crystal(self, atoms: Atoms | None = None) -> "Crystal":
        """The molecules, the lattice energy and the susceptibilities, with embedding="crystal".

        >>> atoms.set_cell([5, 5, 5])
        >>> atoms.pbc = True
        >>> MOSF(embedding="crystal").get_crystal(atoms).dipoles.shape
        (1, 3)

        Raises InputError without that option, or for a covalent network or a charged cell; and
        ConvergenceError if the polarisation does not settle.
        """
        from .crystal import Crystal

        job = self._crystal_job(atoms)
        return Crystal([_attached_to(part) for part in job.jobs], job)


def _signature_with_options() -> inspect.Signature:
    """The constructor's signature, with each option and its default in place of `**options`."""
    *own, _ = inspect.signature(MOSF.__init__).parameters.values()
    options = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=getattr(Options, name))
        for name in Options.names()
    ]
    return inspect.Signature([*own, *options])


MOSF.__doc__ = inspect.cleandoc(MOSF.__doc__ or "") + "\n" + describe_options()
MOSF.__init__.__signature__ = _signature_with_options()  # type: ignore[attr-defined]


def job_of(calc: Any, atoms: Atoms | None) -> AbstractContextManager[Job]:
    """A calculator's current job, for the writers of files. Results stay with the calculator."""
    if not isinstance(calc, MOSF):
        raise InputError(
            f"calc must be a MOSF calculator, such as atoms.calc, not {type(calc).__name__}."
        )
    return calc._working_on(atoms)


def _attached_to(job: Job) -> Atoms:
    """A job's molecule, with a calculator that starts from it."""
    atoms = Atoms(job.molecule.numbers, job.positions)
    if job.molecule.charge:
        atoms.info["charge"] = job.molecule.charge
    if job.molecule.multiplicity > 1:
        atoms.info["multiplicity"] = job.molecule.multiplicity
    calc = MOSF(atoms=atoms, **job.options.as_dict())
    calc._job, calc._job_key = job, calc._key(atoms)
    return atoms
