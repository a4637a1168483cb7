"""The derivatives of an energy by all parameters at once, from its density matrices.

This is the sibling of `Hamiltonian.gradient`. At fixed densities the energy is linear in the
integrals, so its derivatives by them are blocks of the densities, and the chain rule does the rest.
"""

from functools import cache

import numpy as np

from ase_mosf.engine.core.derivatives import slope
from ase_mosf.engine.core.elements import NUMBERS, SYMBOLS
from ase_mosf.engine.hamiltonians.zdo import indo
from ase_mosf.engine.hamiltonians.zdo.indo_sr2 import screened
from ase_mosf.engine.hamiltonians.zdo.valence import valence_of
from ase_mosf.engine.integrals.one_centre import multipole_integrals

from .parameters import ELEMENTS, SHAPES, START, WIDTHS_OF_ATOMS, WIDTHS_OF_ELEMENTS, by_theta

GSS, G1SP, F2PP = (list(WIDTHS_OF_ELEMENTS).index(name) for name in ("Gss", "G1sp", "F2pp"))
EXCHANGE, HYBRID_DIPOLE, POLARIZABILITY, BRIDGE_S, BRIDGE_P = range(len(WIDTHS_OF_ATOMS))
#: The resonance of atoms further apart (bohr) is too small to count.
REACH = 8.5
MULTIPOLES = np.array([multipole_integrals({name: 1.0}, 4) for name in ("G1sp", "F2pp")])


@cache
def _core_integral_slopes(symbol):
    """dU_s and dU_p by each of WIDTHS_OF_ELEMENTS, in which they are linear: (2, parameters)."""
    valence, values = valence_of(NUMBERS[symbol], {}), START["elements"][symbol] | {"Pk": 0}

    def integrals(values):
        return np.resize(indo.atom_type(valence, values, 1.0).core_integrals, 2)

    changed = (values | {name: values.get(name, 0) + 1} for name in WIDTHS_OF_ELEMENTS)
    return np.transpose([integrals(row) - integrals(values) for row in changed])


class Adjoint:
    """The derivatives of a molecule's energies by the parameters, for s and p orbitals."""

    def __init__(self, hamiltonian):
        self.hamiltonian = hamiltonian
        self.field = field = hamiltonian.neighbour_field
        symbols = [SYMBOLS[number] for number in hamiltonian.molecule.numbers]
        self.elements = np.array([ELEMENTS.index(symbol) for symbol in symbols])
        self.members = np.eye(len(ELEMENTS))[self.elements].T
        self.core_slopes = np.array([_core_integral_slopes(symbol) for symbol in symbols])
        self.gammas = hamiltonian.repulsion_integrals.clouds.gamma
        self.shares = hamiltonian.atomic("exchange", 1.0)
        self.formula_slopes = {name: self._slopes(name) for name in ("coulomb", "exchange")}
        self.radial, self.angular = field.factors(field.vectors)

        molecule = hamiltonian.molecule
        self.pairs = own, other = np.nonzero(
            (molecule.distances > 0) & (molecule.distances < REACH)
        )
        lengths = molecule.distances[own, other]
        self.directions = (molecule.positions[other] - molecule.positions[own]) / lengths[:, None]
        self.stretches = lengths / (field.radii[own] + field.radii[other]) - 1
        self.resonance = self._blocks(hamiltonian.resonance)

    def __call__(self, densities):
        """dE/dtheta in hartree, without the cores' repulsion, which cancels in every observable."""
        hamiltonian, basis = self.hamiltonian, self.hamiltonian.basis
        hartree, own = (
            hamiltonian.units.hartree,
            self.field.on_atoms(basis.pairs_of(densities.total)),
        )
        shells = np.stack([own[:, 0, 0], np.einsum("aii->a", own[:, 1:, 1:])], axis=1)
        populations = shells.sum(axis=1)
        by_element = np.einsum("al,alp->ap", shells, self.core_slopes)

        # The derivatives by gamma_AB of the Coulomb and of the exchange terms.
        weights = {"coulomb": -np.outer(populations, hamiltonian.core_charges), "exchange": 0.0}
        np.fill_diagonal(weights["coulomb"], 0.0)
        for pair in densities.coulomb:
            left, right = map(self.field.on_atoms, pair)
            weights["coulomb"] += np.outer(np.einsum("aii->a", left), np.einsum("aii->a", right))
            by_element[:, [G1SP, F2PP]] += _contracted(left, MULTIPOLES, right)
        for pair in densities.exchange:
            left, right = (self.field.on_atoms(basis.pairs_of(matrix)) for matrix in pair)
            weights["exchange"] -= basis.per_atom(basis.per_atom(pair[0] * pair[1]).T)
            by_element[:, [G1SP, F2PP]] -= _contracted(left, MULTIPOLES.swapaxes(2, 3), right)

        found = {}
        for name, (by_constants, by_size) in self.formula_slopes.items():
            found[name] = np.tensordot(by_constants, weights[name], 2)
            by_element[:, GSS] -= ((weights[name] + weights[name].T) * by_size).sum(
                1
            ) / self.gammas**2
        one_centre_exchange = weights["exchange"].diagonal() + populations  # U has it too
        by_element[:, GSS] += weights["coulomb"].diagonal() - populations
        by_element[:, GSS] += self.shares * one_centre_exchange
        found["elements"] = self.members @ by_element / hartree
        found["atoms"] = self._summed_by_element(EXCHANGE, self.gammas * one_centre_exchange)
        resonance = hamiltonian.resonance
        bridged = hartree * (hamiltonian.two_centre(densities.total) @ resonance * resonance).sum(0)
        for column, shell in ((BRIDGE_S, 0), (BRIDGE_P, 1)):
            found["atoms"] += self._summed_by_element(
                column, basis.per_atom(bridged * (basis.angular == shell))
            )

        potentials = np.einsum("nvij,nij->nv", self.angular, own[self.field.neighbours[0]])
        by_neighbour = (self.radial[:, :, None] * potentials[:, None]).reshape(-1, 8)
        found["neighbours"] = self._by_elements(self.field.neighbours, by_neighbour) / hartree
        found["resonance"] = self._by_elements(
            self.pairs, self._resonance_slopes(hamiltonian.resonance_density(densities.total))
        )
        return by_theta(found)

    def hybrid_dipoles(self, pairs):
        """d(dipole)/dtheta at a fixed density, (3, parameters)."""
        factors = self.hamiltonian.atomic("hybrid_dipole", 1.0)
        parts = self.hamiltonian.atomic_dipoles(pairs).T / factors
        return np.array(
            [by_theta({"atoms": self._summed_by_element(HYBRID_DIPOLE, part)}) for part in parts]
        )

    def atomic_polarizability(self):
        return by_theta(
            {"atoms": self._summed_by_element(POLARIZABILITY, np.ones(len(self.elements)))}
        )

    def _resonance_slopes(self, total):
        """Differentiate each pair's energy by the eight factors on its overlaps, (pairs, 8)."""
        p, h, u = self._blocks(total + total.T), self.resonance, self.directions
        products = p * h
        sigma = np.prod([np.einsum("ni,nij,nj->n", u, m[:, 1:, 1:], u) for m in (p, h)], axis=0)
        ss, sp, ps = products[:, 0, 0], products[:, 0, 1:].sum(1), products[:, 1:, 0].sum(1)
        pi, x = products[:, 1:, 1:].sum(axis=(1, 2)) - sigma, self.stretches
        return np.transpose([ss, sp, ps, sigma, pi, -x * (ss + sp + ps), -x * sigma, -x * pi])

    def _slopes(self, name):
        """Differentiate gamma_AB by the formula's constants, and by 1 / gamma_A."""
        r, constants = self.hamiltonian.molecule.distances, np.array(self.hamiltonian.form[name])
        sizes, apart = 1 / self.gammas, 1 - np.eye(len(r))
        by_constants = [slope(lambda c: screened(r, sizes, c), constants, e) for e in np.eye(4)]
        return np.array(by_constants) * apart, slope(
            lambda s: screened(r, s, constants), sizes
        ) / 2 * apart

    def _blocks(self, matrix):
        """Return a matrix's blocks between the atoms of each pair, (pairs, 4, 4)."""
        basis, (own, other) = self.hamiltonian.basis, self.pairs
        orbitals = np.where(
            np.arange(4) < basis.sizes[:, None], basis.first[:, None] + np.arange(4), -1
        )
        padded = np.zeros((basis.size + 1,) * 2)
        padded[:-1, :-1] = matrix
        return padded[orbitals[own][:, :, None], orbitals[other][:, None]]

    def _by_elements(self, pairs, values):
        places = self.elements[pairs[0]] * len(ELEMENTS) + self.elements[pairs[1]]
        sums = [np.bincount(places, column, len(ELEMENTS) ** 2) for column in values.T]
        return np.transpose(sums).reshape(SHAPES["neighbours"])

    def _summed_by_element(self, column, values):
        table = np.zeros(SHAPES["atoms"])
        table[:, column] = self.members @ values
        return table


def _contracted(left, integrals, right):
    """sum left_mn (mn|ls) right_ls for each atom and each set of integrals."""
    return (left.reshape(-1, 16) @ integrals.reshape(-1, 16, 16) * right.reshape(-1, 16)).sum(2).T
