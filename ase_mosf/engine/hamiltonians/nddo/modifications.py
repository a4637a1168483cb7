"""MOD1 to MOD7, the functional forms of the PMO methods, as MOPAC 5.022mn evaluates them.

Each changes the core repulsion, the resonance rule, or the integrals between two Hp atoms.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...integrals.multipoles import KINDS, Terms, distributions, terms
from ...parameters import load
from .atoms import HP, pair_value
from .core_terms import Pairs, PairTerm, mndo_repulsion
from .resonance import Resonance, by_shells

NAMES = tuple(f"MOD{number}" for number in range(1, 8))
#: These act between two Hp atoms only.
NEED_HP = ("MOD2", "MOD4", "MOD6")
#: The first leaves the second without effect.
SUPERSEDES = (("MOD6", "MOD2"), ("MOD5", "MOD3"))


def modified_terms(plain: tuple[PairTerm, ...], chosen: Collection[str]) -> tuple[PairTerm, ...]:
    """The terms of the core repulsion."""
    if "MOD5" in chosen:
        return tuple(general_repulsion if term is mndo_repulsion else term for term in plain)
    return plain + (oxygen_repulsion,) * ("MOD1" in chosen) + (like_repulsion,) * ("MOD3" in chosen)


def oxygen_repulsion(pairs: Pairs, r: Array) -> Array:
    """MOD1: between two oxygen atoms, MNDO's exponentials are multiplied by R."""
    exponentials = np.exp(-pairs.atomic("alpha") * r).sum(axis=0)
    return pairs.between((8,), 8) * pairs.repulsion(r) * (r - 1) * exponentials


def like_repulsion(pairs: Pairs, r: Array) -> Array:
    """MOD3: Hp-Hp and O-O have an alpha of their own in place of the atoms'."""
    constants = _constants(pairs.table)
    own = {(HP, HP): constants["1"], ("O", "O"): constants["2"]}
    alpha = pairs.pairwise(lambda a, b: own.get((pairs.labels[a], pairs.labels[b]), 0.0))
    listed = pairs.pairwise(lambda a, b: (pairs.labels[a], pairs.labels[b]) in own)
    change = 2 * np.exp(-alpha * r) - np.exp(-pairs.atomic("alpha") * r).sum(axis=0)
    return listed * pairs.repulsion(r) * change


def general_repulsion(pairs: Pairs, r: Array) -> Array:
    """MOD5: Z Z (ss|ss) (1 + |x|), with

    x = c0 exp(-alpha0 R) + c1 exp(-alpha_A R) + c2 exp(-alpha_B R) + c3 R^power3 exp(-alpha3 R).
    """

    def of(name: str, default: float = 0.0) -> Array:
        labels = pairs.labels
        return pairs.pairwise(
            lambda a, b: pair_value(pairs.table, name, labels[a], labels[b], default)
        )

    first, second = np.exp(-pairs.atomic("alpha") * r)
    x = of("c0") * np.exp(-of("alpha0") * r) + of("c1", 1.0) * first + of("c2", 1.0) * second
    x += of("c3") * r ** of("power3") * np.exp(-of("alpha3") * r)
    return pairs.repulsion(r) * (1 + np.sign(x.real) * x)


def modified_resonance(
    rule: Resonance, table: Mapping[str, Any], labels: Sequence[str], chosen: Collection[str]
) -> Resonance:
    """MOD1 weakens the p orbitals of Hp, and MOD7 brings exp(k R). Both take STO-6G overlaps."""
    if "MOD1" not in chosen and "MOD7" not in chosen:
        return rule
    rows = [table["elements"][label] for label in labels]
    for label, row in zip(labels, rows, strict=True):
        if f"{row['ns']}s" not in load("sto6g"):
            raise InputError(f"MOD1 and MOD7 need STO-6G orbitals, and there are none for {label}.")
    exponents = np.array([[(row["Zs"], row.get("Zp", 0.0))] * len(rows) for row in rows])
    strengths = rule.strengths.copy()
    if "MOD1" in chosen:
        constants, kind = _constants(table), {label: k for k, label in enumerate(labels)}
        for label, exponent in ((HP, constants["5"]), ("O", constants["6"])):
            if label in kind and exponent:  # zero stands for the atom's own
                exponents[kind[label], kind[label]] = exponent
        for label, factors in ((HP, (0.0, 0.0)), ("O", (constants["3"], constants["4"]))):
            if HP in kind and label in kind:
                strengths[kind[HP], 1, kind[label], :2] *= factors
                strengths[kind[label], :2, kind[HP], 1] *= factors
    if "MOD7" in chosen:
        factor = table["units"]["bohr"] / 0.529177  # k is per bohr of this length
        rule = replace(rule, growth=by_shells(table, labels, "k", 0 * strengths, factor))
    return replace(rule, strengths=strengths, exponents=exponents)


@cache
def hydrogen_terms(chosen: frozenset[str], bohr: float) -> Terms:
    """The integrals between two Hp atoms.

    MOD4 drops the linear quadrupoles, and with them (xy|xy). MOD2 and MOD6 make the attraction
    of a p orbital by the other core (ss|ss) (1 - height exp(-decay R^2)).
    """
    plain, (mu, nu) = terms(4, 4), distributions(4)
    coefficients = plain.coefficients.copy()
    squares = np.flatnonzero((mu == nu) & (mu > 0))
    linear = np.append(squares, np.flatnonzero((mu == 2) & (nu == 1)))
    screening = load("modifications")["screening"]
    screened = screening["MOD6" if "MOD6" in chosen else "MOD2"] if chosen & {*screening} else None
    sources, added = [], []
    for side, view in enumerate((coefficients, coefficients.swapaxes(1, 2))):
        own, other = plain.kinds[side], plain.kinds[1 - side]
        quadrupoles = np.flatnonzero(own == KINDS.index("pp"))[:, None]
        if "MOD4" in chosen:
            view[quadrupoles, linear] = 0.0
        if screened:
            view[quadrupoles, squares, -1] = 0.0
            (source,) = np.flatnonzero((own == KINDS.index("ss")) & (other == KINDS.index("core")))
            term = np.zeros_like(view[0])
            term[squares, -1] = -screened[0]
            sources.append(source)
            added.append(term.T if side else term)
    order = [*range(len(coefficients)), *sources]
    decays = None
    if screened:
        decays = np.append(np.zeros(len(coefficients)), [screened[1] * bohr**2] * 2)
    return Terms(
        plain.sizes,
        np.array([*coefficients, *added]),
        plain.kinds[:, order],
        plain.geometry[:, order],
        decays,
    )


def _constants(table: Mapping[str, Any]) -> dict[str, float]:
    return {**load("modifications")["pmods"], **table.get("pmods", {})}
