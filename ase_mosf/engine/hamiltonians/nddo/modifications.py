"""MOD1 to MOD7, the functional forms of the PMO methods, as MOPAC 5.022mn evaluates them.

Hp is hydrogen with p orbitals. Each modification changes one or two parts of MNDO:

    core repulsion                     MOD1 (O-O), MOD3 (Hp-Hp and O-O), MOD5 (all pairs)
    resonance integrals                MOD1 (Hp-Hp, Hp-O and O-O), MOD7 (all pairs)
    integrals between two Hp atoms     MOD4 (quadrupoles), MOD2 and MOD6 (core attraction)
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.basis import ORBITAL_NAMES
from ...core.errors import InputError
from ...integrals.multipoles import CORE, KINDS, Terms, distributions, terms
from ...parameters import load
from .atoms import HP, pair_value
from .core_terms import Pairs, PairTerm, mndo_repulsion
from .resonance import Resonance, by_shells

NAMES = tuple(f"MOD{number}" for number in range(1, 8))
#: The modifications that act between two Hp atoms only.
NEED_HP = ("MOD2", "MOD4", "MOD6")
#: Of each pair, the first leaves the second without effect.
SUPERSEDES = (("MOD6", "MOD2"), ("MOD5", "MOD3"))
#: Shells, by their angular momentum.
S, P = 0, 1
#: In Angstrom. The k of MOD7 is given per bohr of this length, whatever the method's own.
BOHR_OF_MOD7 = 0.529177


class PmoConstants(NamedTuple):
    """The constants of MOD1 and MOD3, which an EXTERNAL file sets as PMODS 1 to 6."""

    #: MOD3: alpha of the core repulsion, in 1/Angstrom.
    alpha_hp_hp: float
    alpha_o_o: float
    #: MOD1: the factors on the resonance of Hp's p orbitals with oxygen's s and p orbitals.
    factor_with_oxygen_s: float
    factor_with_oxygen_p: float
    #: MOD1: the Slater exponent in the overlaps, in 1/bohr. Zero stands for the atom's own.
    exponent_hp_hp: float
    exponent_o_o: float

    @classmethod
    def of(cls, table: Mapping[str, Any]) -> "PmoConstants":
        """The program's values, with those of a method's table in their place."""
        pmods = {**load("modifications")["pmods"], **table.get("pmods", {})}
        return cls(
            alpha_hp_hp=pmods["1"],
            alpha_o_o=pmods["2"],
            factor_with_oxygen_s=pmods["3"],
            factor_with_oxygen_p=pmods["4"],
            exponent_hp_hp=pmods["5"],
            exponent_o_o=pmods["6"],
        )


def modified_terms(plain: tuple[PairTerm, ...], chosen: Collection[str]) -> tuple[PairTerm, ...]:
    """The terms of the core repulsion: MOD5 replaces MNDO's, and MOD1 and MOD3 correct it."""
    if "MOD5" in chosen:
        return tuple(general_repulsion if term is mndo_repulsion else term for term in plain)
    modified = list(plain)
    if "MOD1" in chosen:
        modified.append(oxygen_repulsion)
    if "MOD3" in chosen:
        modified.append(like_repulsion)
    return tuple(modified)


def oxygen_repulsion(pairs: Pairs, r: Array) -> Array:
    """MOD1: between two oxygen atoms, MNDO's exponentials are multiplied by R.

    The correction is Z Z (ss|ss) (R - 1) (exp(-alpha_A R) + exp(-alpha_B R)).
    """
    exponentials = np.exp(-pairs.atomic("alpha") * r).sum(axis=0)
    return pairs.between((8,), 8) * pairs.repulsion(r) * (r - 1) * exponentials


def like_repulsion(pairs: Pairs, r: Array) -> Array:
    """MOD3: Hp-Hp and O-O have an alpha of their own in place of the atoms'.

    The correction is Z Z (ss|ss) (2 exp(-alpha R) - exp(-alpha_A R) - exp(-alpha_B R)).
    """
    constants = PmoConstants.of(pairs.table)
    own = {(HP, HP): constants.alpha_hp_hp, ("O", "O"): constants.alpha_o_o}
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
    """H_mu,nu = B S_mu,nu exp(k R), with the overlaps S of STO-6G orbitals under MOD1 or MOD7.

    MOD1 scales B for the p orbitals of Hp, and has its own exponents in S for Hp-Hp and O-O.
    MOD7 gives a k to each two shells; without it k is zero. `labels` names the kinds of atom.
    """
    if "MOD1" not in chosen and "MOD7" not in chosen:
        return rule
    strengths, growth, exponents = rule.strengths, rule.growth, _sto6g_exponents(table, labels)
    if "MOD1" in chosen:
        constants = PmoConstants.of(table)
        strengths = _mod1_strengths(strengths, labels, constants)
        exponents = _mod1_exponents(exponents, labels, constants)
    if "MOD7" in chosen:
        per_own_bohr = table["units"]["bohr"] / BOHR_OF_MOD7
        growth = by_shells(table, labels, "k", np.zeros_like(strengths), per_own_bohr)
    return Resonance(strengths=strengths, growth=growth, exponents=exponents)


def _sto6g_exponents(table: Mapping[str, Any], labels: Sequence[str]) -> Array:
    """Each kind's own Slater exponents, whatever its partner: (kind, partner, shell)."""
    exponents = np.empty((len(labels), len(labels), 2))
    for kind, label in enumerate(labels):
        row = table["elements"][label]
        if f"{row['ns']}s" not in load("sto6g"):
            raise InputError(f"MOD1 and MOD7 need STO-6G orbitals, and there are none for {label}.")
        exponents[kind, :, S] = row["Zs"]
        exponents[kind, :, P] = row.get("Zp", 0.0)
    return exponents


def _mod1_exponents(plain: Array, labels: Sequence[str], constants: PmoConstants) -> Array:
    """The exponents of mod1: one serves both shells in overlaps of Hp with Hp, and of O with O."""
    exponents = plain.copy()
    for label, exponent in ((HP, constants.exponent_hp_hp), ("O", constants.exponent_o_o)):
        if label in labels and exponent:
            kind = labels.index(label)
            exponents[kind, kind] = exponent
    return exponents


def _mod1_strengths(plain: Array, labels: Sequence[str], constants: PmoConstants) -> Array:
    """B for the p orbitals of Hp is zero with another Hp, and is scaled down with oxygen."""
    if HP not in labels:
        return plain
    factors = {
        (HP, S): 0.0,
        (HP, P): 0.0,
        ("O", S): constants.factor_with_oxygen_s,
        ("O", P): constants.factor_with_oxygen_p,
    }
    strengths, hp = plain.copy(), labels.index(HP)
    for (label, shell), factor in factors.items():
        if label in labels:
            partner = labels.index(label)
            strengths[hp, P, partner, shell] *= factor
            strengths[partner, shell, hp, P] *= factor
    return strengths


@cache
def hydrogen_terms(chosen: frozenset[str], bohr: float) -> Terms:
    """The two-centre integrals between two Hp atoms, with MOD4, and with MOD6 or else MOD2."""
    integrals = terms(4, 4)
    if "MOD4" in chosen:
        integrals = _without_linear_quadrupoles(integrals)
    if "MOD6" in chosen or "MOD2" in chosen:
        height, decay = load("modifications")["screening"]["MOD6" if "MOD6" in chosen else "MOD2"]
        integrals = _with_screened_attraction(integrals, height, decay * bohr**2)
    return integrals


def _without_linear_quadrupoles(plain: Terms) -> Terms:
    """MOD4: the products px px, py py and pz pz are bare monopoles.

    (xy|xy) = ((xx|xx) - (xx|yy)) / 2 then vanishes too.
    """
    products = _products("px px", "py py", "pz pz", "py px")
    quadrupole_on_a, quadrupole_on_b = _terms_with(plain, "pp")
    coefficients = plain.coefficients.copy()
    for product in products:
        coefficients[quadrupole_on_a, product, :] = 0.0
        coefficients[quadrupole_on_b, :, product] = 0.0
    return replace(plain, coefficients=coefficients)


def _with_screened_attraction(plain: Terms, height: float, decay: float) -> Terms:
    """MOD2 and MOD6: (pp|core) = (ss|core) (1 - height exp(-decay R^2)), in atomic units.

    Of the usual (pp|core) only the monopole stays, which is (ss|core). The screening adds a term
    for each atom: that monopole with the other core once more, times -height exp(-decay R^2).
    """
    quadrupole_on_a, quadrupole_on_b = _terms_with(plain, "pp")
    coefficients = plain.coefficients.copy()
    screening_of_a = np.zeros_like(coefficients[0])
    for product in _products("px px", "py py", "pz pz"):
        coefficients[quadrupole_on_a, product, CORE] = 0.0
        coefficients[quadrupole_on_b, CORE, product] = 0.0
        screening_of_a[product, CORE] = -height
    screening_of_b = screening_of_a.T

    monopole_on_a, monopole_on_b = _terms_with(plain, "ss")
    core_on_a, core_on_b = _terms_with(plain, "core")
    (a_with_core_b,) = np.flatnonzero(monopole_on_a & core_on_b)
    (b_with_core_a,) = np.flatnonzero(core_on_a & monopole_on_b)
    # For each new term, the plain one whose point charges it has.
    sources = [*range(len(coefficients)), a_with_core_b, b_with_core_a]
    return Terms(
        sizes=plain.sizes,
        coefficients=np.array([*coefficients, screening_of_a, screening_of_b]),
        kinds=plain.kinds[:, sources],
        geometry=plain.geometry[:, sources],
        decays=np.append(np.zeros(len(coefficients)), [decay, decay]),
    )


def _terms_with(integrals: Terms, multipole: str) -> tuple[Array, Array]:
    """Which terms have this kind of multipole on atom a, and which have it on atom b."""
    on_a, on_b = integrals.kinds == KINDS.index(multipole)
    return on_a, on_b


def _products(*names: str) -> list[int]:
    """The places of orbital products, such as "py px", among the distributions of an sp atom."""
    known = [
        f"{ORBITAL_NAMES[mu]} {ORBITAL_NAMES[nu]}" for mu, nu in zip(*distributions(4), strict=True)
    ]
    return [known.index(name) for name in names]
