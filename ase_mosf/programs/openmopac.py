"""From the keywords and the defaults of OpenMOPAC to the options of `mosf run`.

A flag wins over a keyword. Each keyword is either used or named in a warning.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from ase import Atoms

from ..engine.core.arrays import Array
from ..engine.core.errors import InputError
from ..engine.excited.cas import cas_roots
from ..engine.hamiltonians.base import Method
from ..formats.inputs.mopac import MopacEntry
from ..formats.inputs.mopac_keywords import SPINS, MopacWord, OpenMopacKeywords
from ..formats.text import Warn, quoted
from ..job import Job
from ..options import Options

METHODS = {name: name for name in ("MNDO", "AM1", "PM3", "RM1", "PM6")} | {"INDO": "INDO/S"}
#: Any method of any MOPAC, with its corrections.
ANY_METHOD = re.compile(r"(PM[0-9O]|AM1|RM1|MNDO|MINDO|PDDG).*|INDO|PDG|MDG")
#: The defaults of INDO's MAXCI and WRTCI. Both count the ground state.
CONFIGURATIONS, PRINTED_STATES = 2000, 500
#: ROOT counts the states of one spin within this (eV) as one.
SAME_LEVEL = 1e-3
#: With these, MOPAC leaves the atoms where they are.
SINGLE_POINT = ("1SCF", "0SCF", "NOOPT", "FORCE", "FORCETS", "THERMO")
#: The reader has acted on these, or they ask for what is done anyway.
DONE = ("1SCF", "NOOPT", "CHARGE", "MS", *SPINS, "SYMMETRY", "AIGIN", "A0", "OLDGEO")
#: The flags that replace all keywords about configuration interaction.
CORRELATION = {"ci", "half_electron"}


class Setup(NamedTuple):
    """What a deck adds to the flags. The multiplicity is None if a flag gives it."""

    options: dict[str, Any]
    multiplicity: int | None


def setup(
    deck: MopacEntry, flags: Mapping[str, Any], *, spectrum: bool, relaxes: bool, warn: Warn
) -> Setup:
    """The options that the keywords and OpenMOPAC's defaults stand for.

    `spectrum` says that flags ask for excitations or response, and `relaxes` that one of them
    decides about the geometry.
    """
    translation = _Translation(deck, flags, warn)
    translation.surroundings()
    if translation.indo:
        translation.indo_states()
    elif not (translation.method.spectroscopic or CORRELATION & set(flags)):
        translation.nddo_states(spectrum)
    translation.report(relaxes)
    chosen = translation.multiplicity if "multiplicity" not in flags else None
    return Setup(translation.options, chosen)


class _Translation:
    """The options so far, and the keywords that they have used."""

    def __init__(self, deck: MopacEntry, flags: Mapping[str, Any], warn: Warn) -> None:
        self.deck, self.flags, self.warn = deck, flags, warn
        self.atoms: Atoms = deck.content
        self.keywords, self.used = OpenMopacKeywords(deck.keywords), set(DONE)
        self.indo = "INDO" in self.keywords
        self.options = self._method_options()
        checked = Options.parse(
            self.options | self._flags("method", "parameter_set", "charge", "multiplicity")
        )
        self.method: Method = checked.chosen_method
        self.charge = (deck.charge or 0) if checked.charge is None else checked.charge
        self.odd = int(self.atoms.numbers.sum() - self.charge) % 2
        self.stated = checked.multiplicity or self.keywords.multiplicity()
        self.multiplicity = self.stated or 1 + self.odd

    def _flags(self, *names: str) -> dict[str, Any]:
        return {name: self.flags[name] for name in names if name in self.flags}

    def take(self, *names: str, unless: str | None = None) -> MopacWord | None:
        """The keyword with one of these names, unless the flag for that option replaces it."""
        if unless in self.flags:
            return None
        self.used.update(names)
        return self.keywords.find(*names)

    def _method_options(self) -> dict[str, Any]:
        names = [word.name for word in self.keywords.words if ANY_METHOD.fullmatch(word.name)]
        if "method" in self.flags:
            method = Options.parse(self._flags("method")).method
            if own := [name for name in names if METHODS.get(name) == method]:
                self.used.update(own)
                return {"method": method, "parameter_set": "openmopac"}
            return {"method": method}
        if not (word := self.take(*names)):
            raise InputError(
                "The deck names no method, so OpenMOPAC would use PM7, which is not here. Add PM6 "
                f"or another of {', '.join(METHODS)} to its keywords, or give --method. A deck of "
                "MOPAC 5, whose default is MNDO, runs with mosf mopac."
            )
        if word.name not in METHODS:
            remedy = "Choose one in the deck, or give --method."
            if word.name == "PM6-D3":
                remedy += " --method PM6-D3 has the dispersion of MOPAC 5.022mn, which differs."
            elif not re.match(r"PM[678](?!G09|-D$)|MNDO[/]?D", word.name):
                remedy += " A deck of MOPAC 5 runs with mosf mopac."
            raise word.line.error(
                f"The method {quoted(word.text)} is not here as OpenMOPAC has it; "
                f"{', '.join(METHODS)} are. {remedy}"
            )
        return {"method": METHODS[word.name], "parameter_set": "openmopac"}

    def surroundings(self) -> None:
        """The amide's barrier, the sparkles and the solvent."""
        if "amide_correction" in self.method.takes:
            word = self.take("MMOK", "NOMM", unless="amide_correction")
            self.options["amide_correction"] = word is None or word.name == "MMOK"
        if self.deck.sparkles and "sparkles" in self.method.takes:
            self.options["sparkles"] = self.deck.sparkles
        if "embedding" not in self.flags and (word := self.take("EPS", unless="solvent")):
            self.take("N**2")
            self.warn(
                f"{word.text} means COSMO in MOPAC. Here the cavity is not MOPAC's, so the "
                "solvent's effect differs somewhat."
            )
        if word := self.take("ITRY", unless="max_iterations"):
            self.options["max_iterations"] = word.integer(1)

    def indo_states(self) -> None:
        """With INDO, the reference is a closed shell even for TRIPLET, and C.I. means singles."""
        if self.multiplicity == 3 and "multiplicity" not in self.flags:
            self.multiplicity, self.options["spin"] = 1, "triplet"
        if self.multiplicity > 1:
            if not CORRELATION & set(self.flags):
                self.warn("OpenMOPAC's INDO restricts an open shell; here it is unrestricted.")
            return
        self.take("RHF")
        correlated = "CIS" in self.keywords or "C.I." in self.keywords
        if not correlated or self.method.name != "INDO/S" or CORRELATION & set(self.flags):
            return
        self.take("CIS")
        printed = self.take("WRTCI", unless="nstates")
        self.options["nstates"] = (printed.integer(2) if printed else PRINTED_STATES) - 1
        if "active_space" not in self.flags and "embedding" not in self.flags:
            self.options["active_space"] = self._indo_space()

    def _indo_space(self) -> Any:
        filled, empty = self._orbital_counts()
        occupied, virtual = filled, empty
        if window := self.take("C.I."):
            if window.value.startswith("("):
                size, occupied = window.pair()
                virtual = size - min(occupied, filled)
            else:
                size = min(window.integer(2), filled + empty)
                occupied, virtual = size // 2, size - size // 2
            occupied, virtual = min(occupied, filled), min(virtual, empty)
            if min(occupied, virtual) < 1:
                raise window.line.error(f"{window.text} needs an occupied and an empty orbital.")
        limit = self.take("MAXCI")
        most = (limit.integer(2) if limit else CONFIGURATIONS) - 1
        if occupied * virtual <= most:
            return "all" if (occupied, virtual) == (filled, empty) else [occupied, virtual]
        if self.flags.get("spin", self.options.get("spin")) == "triplet":
            self.warn(
                f"The lowest {most} excitations (MAXCI) are chosen by their singlet energies, so "
                "the triplets may differ from OpenMOPAC's."
            )
        if (occupied, virtual) == (filled, empty):
            return {"configurations": most}
        return self._nearest_space(occupied, virtual, most)

    def _nearest_space(self, occupied: int, virtual: int, most: int) -> Any:
        """OpenMOPAC takes the lowest excitations within a window. Here it is one or the other."""
        lowest = {"configurations": most}
        job = self._job(1, active_space=lowest)
        space, filled = job.active_space, job.ground.occupied
        within = np.outer(space.occupied >= filled - occupied, space.virtual < filled + virtual)
        outside = int((space.grid(np.ones(space.size, bool)) & ~within).sum())
        if not outside:
            return lowest
        # Each excitation from outside the window also displaces one within it.
        by_energy = 2 * outside < occupied * virtual - most
        self.warn(
            f"OpenMOPAC keeps the lowest {most} (MAXCI) of the {occupied * virtual} excitations "
            f"within C.I. Here {'the lowest of all orbitals' if by_energy else 'all of these'} "
            "count, so the states differ a little."
        )
        return lowest if by_energy else [occupied, virtual]

    def nddo_states(self, spectrum: bool) -> None:
        """An open shell is unrestricted, unless a keyword asks for one set of orbitals."""
        shells = [name for name in ("OPEN", "BIRADICAL", "EXCITED") if name in self.keywords]
        restricting = shells + [name for name in ("C.I.", "RHF") if name in self.keywords]
        unrestricted = self.keywords.find("UHF")
        if restricting and unrestricted:
            raise unrestricted.line.error(f"UHF does not go with {restricting[0]}. Remove one.")
        if not restricting:
            even_open_shell = self.multiplicity > 1 and not self.odd
            if even_open_shell and not unrestricted and "multiplicity" not in self.flags:
                self.warn("The open shell is unrestricted; OpenMOPAC would ask for UHF.")
            return
        self.take("RHF")
        singles = "CIS" in self.keywords and "C.I." in self.keywords and not shells
        if singles and self.multiplicity in (1, 3):
            self._singles()
        elif not (spectrum or "embedding" in self.flags):
            self._complete_ci()

    def _complete_ci(self) -> None:
        shell, space = self.take("OPEN"), self.take("C.I.")
        if space:
            self.options["ci"] = space.count_or_pair()
        if shell:
            self.options["half_electron"] = shell.pair()
        if singlet := self.take("BIRADICAL", "EXCITED"):
            if self.multiplicity > 1:
                raise singlet.line.error(f"{singlet.name} is a singlet. Check the charge and spin.")
            self.options |= {"half_electron": [2, 2], "root": int(singlet.name == "EXCITED")}
            return
        if not (shell or space):
            if self.multiplicity == 1:
                return
            self.options["half_electron"] = True
        if {"root", "spin"} & set(self.flags):
            return
        if state := self._root(self._ci_levels):
            self.multiplicity, self.options["root"] = state

    def _singles(self) -> None:
        """CIS within the orbitals of C.I., on a closed shell."""
        self.take("CIS")
        if space := self.take("C.I.", unless="active_space"):
            if space.value.startswith("("):
                size, occupied = space.pair()
            else:
                size = space.integer(2)
                occupied = (size + 1) // 2
            if not 0 < occupied < size:
                raise space.line.error(f"{space.text} needs an occupied and an empty orbital.")
            self.options["active_space"] = [occupied, size - occupied]
        if "multiplicity" in self.flags:
            return
        if not {"root", "spin"} & set(self.flags) and (state := self._root(self._cis_levels)):
            self.multiplicity, root = state
            self.options["root"] = root + 1 if self.multiplicity == 3 else root
        if self.multiplicity == 3:
            self.multiplicity, self.options["spin"] = 1, "triplet"

    def _root(self, levels: Callable[[], Iterator[tuple[int, Array]]]) -> tuple[int, int] | None:
        """The multiplicity of ROOT's state, and its place among the states of that spin.

        Without a keyword for the spin, MOPAC counts the levels of all spins together.
        """
        word = self.take("ROOT")
        wanted = word.integer(1) if word else 1
        if wanted == 1 and self.stated:
            return self.multiplicity, 0
        found = []
        for multiplicity, energies in levels():
            new_level = np.diff(energies, prepend=-np.inf) > SAME_LEVEL
            found += [(energies[k], multiplicity, int(k)) for k in np.flatnonzero(new_level)]
        if word and wanted > len(found):
            raise word.line.error(f"{word.text} is too high: there are {len(found)} levels.")
        return sorted(found)[wanted - 1][1:]

    @property
    def _one_spin(self) -> bool:
        """MS alone only sets the lowest spin."""
        return "multiplicity" in self.flags or any(spin in self.keywords for spin in SPINS)

    def _ci_levels(self) -> Iterator[tuple[int, Array]]:
        for multiplicity in count(self.multiplicity, 2):
            try:
                job = self._job(multiplicity)
            except InputError:
                if multiplicity == self.multiplicity:
                    raise
                return  # the active space has no higher spin
            assert job.calculation.cas is not None
            yield multiplicity, cas_roots(job.ground, job.calculation.cas)[0] * job.units.hartree
            if self._one_spin or self.options.get("half_electron") is True:
                return

    def _cis_levels(self) -> Iterator[tuple[int, Array]]:
        job = self._job(1, nstates="all")
        if self.multiplicity == 1:
            yield 1, np.append(0.0, job.excitations("singlet").energies)
        if self.multiplicity == 3 or not self._one_spin:
            yield 3, job.excitations("triplet").energies

    def _orbital_counts(self) -> tuple[int, int]:
        hamiltonian = self._job(1).hamiltonian
        filled = hamiltonian.electrons // 2
        return filled, hamiltonian.basis.size - filled

    def _job(self, multiplicity: int, **changes: Any) -> Job:
        """A trial with the options so far. The real job will repeat its warnings."""
        given = {"solvent": self.deck.solvent} | self.options | dict(self.flags) | changes
        return Job(
            Options.parse(given),
            self.atoms.numbers,
            self.atoms.positions,
            charge=self.charge,
            multiplicity=multiplicity,
            warn=lambda message: None,
        )

    def report(self, relaxes: bool) -> None:
        """One warning for all that MOPAC would do and this run does not."""
        sentences = []
        if self.multiplicity > 1 and not CORRELATION & set(self.flags):
            self.used.add("UHF")
        if aside := [word.text for word in self.keywords.words if word.name not in self.used]:
            sentences.append(f"These keywords are left aside: {' '.join(dict.fromkeys(aside))}.")
        single = self.indo or any(name in self.keywords for name in SINGLE_POINT)
        moves = self.deck.free or "OPT" in self.keywords
        if moves and not (single or self.deck.archived or relaxes):
            if "TS" in self.keywords:
                advice = "mosf mopac searches for transition states; --optimize finds minima"
            else:
                advice = "For that, add --optimize " + (
                    "PM6" if self.method.spectroscopic else self.method.name
                )
            sentences.append(f"The geometry is not optimised, as it would be in MOPAC. {advice}.")
        if sentences:
            self.warn(" ".join(sentences))
