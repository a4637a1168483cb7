"""The choice of a route from bonds to a geometry."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Route:
    """How a conformer is found, and how it is refined."""

    #: The most conformers to try.
    conformers: int = 10
    seed: int = 0
    #: A method that must succeed; "none"; or None for PM6, which may give way to the force field.
    optimize: str | None = None
    #: Whether the pi force field replaces search and refinement for the molecules that it covers.
    quick: bool = False


#: The default route.
QUICK = Route(quick=True)
#: The name of the source of its geometries.
PI_FORCE_FIELD = "pi force field"
