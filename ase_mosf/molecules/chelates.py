"""Which atoms of a ligand hold a metal. The ligand is given without its bonds to the metal."""

from collections.abc import Collection, Iterator
from typing import Any

from rdkit import Chem

from ..geometry.patterns import SMALL_RING, matches, matching, neighbours

#: Sulfonates, perchlorate, nitro groups and the like hold a metal too weakly to count.
ANIONS = "[$([#7X2-]),$([#8,#16,#34;X1;-;!$(*[S,Cl,Br,I,N+])])]"
#: The atoms that close a chelate ring, in the order in which they do so.
DONORS = (ANIONS, "[#7X2+0;r5]", "[#7X2+0;!$(*#*);!$(*=*=*)]", "[NX3+0;!$(N~[!#1;!$([CX4])])]")
#: These close a ring only for a ligand that would otherwise hold on by one atom.
WEAK_DONORS = "[#8,#16;X1;+0;$(*=[#6]),$(*=[NX2])]"


def chelating_atoms(ligand: Any, bound: Collection[int]) -> list[int]:
    """Return the bound atoms, and those that close chelate rings of five or six atoms with them."""
    donors = list(bound)
    kinds = [matching(ligand, kind) for kind in DONORS]
    # A planar donor has room for one ring on each side.
    taken = {
        side
        for start in donors
        for path in _chelate_paths(ligand, start)
        if path[-1] in donors
        for side in _sides(path)
    }
    while path := _next_ring(ligand, donors, kinds, taken):
        donors.append(path[-1])
        taken |= _sides(path)
    ringed = {donor for donor, _ in taken}
    for lone in [donor for donor in donors if donor not in ringed]:
        if path := _next_ring(ligand, [lone], [matching(ligand, WEAK_DONORS) - {*donors}], taken):
            donors.append(path[-1])
    # Dithiocarbamates and xanthates close a ring of four.
    pairs = matches(ligand, "[S-]C=[SX1]")
    donors += [other for first, _, other in pairs if first in donors and other not in donors]
    return donors


def best_site(ligand: Any, atoms: Collection[int]) -> list[int]:
    """Return the donors among some atoms with which a free ligand would chelate an ion, if any."""
    anions = matching(ligand, ANIONS)
    starts = (anions | matching(ligand, "[#7X2+0]") | matching(ligand, DONORS[-1])) & {*atoms}
    sites = [chelating_atoms(ligand, [start]) for start in sorted(starts)]
    nitrogens = matching(ligand, "[#7]")
    firm = [s for s in sites if len(s) > 1 and (anions.intersection(s) or nitrogens.issuperset(s))]
    return max(firm, key=lambda site: (len(site), len(anions.intersection(site))), default=[])


def could_chelate(ligand: Any, elements: str) -> bool:
    """Whether two atoms of these elements (in SMARTS) could close a ring, if they lost protons."""
    free = matching(ligand, f"[{elements};D1,D2,$([#7X3;!H0]);!$(*[S,N+]);!$([OX2H0])]")
    return any(path[-1] in free for start in free for path in _chelate_paths(ligand, start))


def _next_ring(
    ligand: Any, donors: list[int], kinds: list[set[int]], taken: set[tuple[int, int]]
) -> list[int]:
    """Return the path from a donor to the best further donor, or an empty one."""
    apart = Chem.GetDistanceMatrix(ligand)
    paths = [
        path
        for start in donors
        for path in _chelate_paths(ligand, start)
        if apart[path[-1], donors].min() > 2
        and taken.isdisjoint(_sides(path))
        and not {*path[1:]}.intersection(donors)
    ]
    return next((path for kind in kinds for path in paths if path[-1] in kind), [])


def _sides(path: list[int]) -> set[tuple[int, int]]:
    return {(path[0], path[1]), (path[-1], path[-2])}


def _chelate_paths(ligand: Any, start: int) -> Iterator[list[int]]:
    """Yield the paths of four or five atoms from a donor whose ends can face one metal."""
    paths = [[start]]
    for path in paths:
        if len(path) > 3 and _can_curl(ligand, path):
            yield path
        if len(path) < 5:
            paths += [[*path, k] for k in neighbours(ligand, path[-1]) if k not in path]


def _can_curl(ligand: Any, path: list[int]) -> bool:
    """Whether a path can be all cis, as it cannot if it runs trans through a small ring."""
    metal = -1
    chain = [metal, *path, metal]
    rings = [set(ring) for ring in ligand.GetRingInfo().AtomRings() if len(ring) <= SMALL_RING]
    return not any(
        {first, second} <= ring and (before in ring) != (after in ring)
        for before, first, second, after in zip(
            chain, chain[1:], chain[2:], chain[3:], strict=False
        )
        for ring in rings
    )
