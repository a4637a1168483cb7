"""How a geometry is built."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Route:
    """The search for a conformer, and its refinement."""

    #: The most conformers to try.
    conformers: int = 10
    seed: int = 0
    #: A method that must succeed; "none"; or None for PM6, which may give way to the force field.
    optimize: str | None = None
    #: Whether the pi force field takes the place of all that, for the molecules that it covers.
    quick: bool = False


#: The default route.
QUICK = Route(quick=True)
