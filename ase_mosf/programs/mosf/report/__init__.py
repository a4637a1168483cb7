"""The report of a deck, in the order of the calculation.

Each part is a generator of lines that computes what it prints. Results come from the engine in
the model's atomic units, so that the deck's own constants convert them. Atoms, orbitals and
states count from 1.
"""

from collections.abc import Iterator

from .. import needs
from . import ground, molecule, parameters, response, states
from .context import Context


def results(run: Context) -> Iterator[str]:
    """Everything between the keywords and the closing remarks."""
    settings = run.settings
    run.check_memory()
    yield from molecule.geometry(run)
    yield from parameters.atomic_parameters(run)
    yield from molecule.model(run)
    if settings["check_only"]:
        yield from ("", "PCNOE: the deck has been checked, and nothing is computed.")
        return
    yield from ground.integrals(run)
    yield from ground.scf(run)
    yield from ground.ground_state(run)
    if needs.CI.met(run.deck):
        yield from states.configuration_interaction(run)
        yield from states.spectrum(run)
        yield from response.tensors(run)
