"""What a CNDO or INDO Hamiltonian needs to know of each kind of atom."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...core.arrays import Array
from ...core.basis import Shell


@dataclass(frozen=True, kw_only=True)
class SeparateShell:
    """A shell with repulsion integrals of its own: p in CNDOL, and a metal's d in INDO/S."""

    angular_momentum: int
    #: Its one-centre repulsion F0 with itself, and with the atom's other shells.
    gamma: float
    gamma_with_others: float


@dataclass(frozen=True, eq=False, kw_only=True)
class AtomType:
    """One kind of atom, in atomic units. Sequences run over its shells: s, p, d."""

    shells: Sequence[Shell]
    #: Electrons in each shell of the neutral atom; they add up to the core charge.
    occupations: Sequence[float]
    ionisation: Sequence[float]
    core_integrals: Sequence[float]
    resonance: Sequence[float]
    #: One-centre repulsion F0 among all its shells but the separate one.
    gamma: float
    separate_shell: SeparateShell | None = None
    #: k of the DasGupta-Huzinaga formula.
    klondike: float = 0.0
    #: One-centre integrals beyond F0, (n, n, n, n). CNDO has none.
    multipoles: Array | None = None

    @property
    def shell_gammas(self) -> list[float]:
        """The one-centre repulsion F0 of each shell with itself."""
        gammas = [self.gamma for _ in self.shells]
        if self.separate_shell:
            gammas[self.separate_shell.angular_momentum] = self.separate_shell.gamma
        return gammas

    @property
    def s_exponent(self) -> float:
        return self.shells[0].exponents[0]

    @property
    def p_exponent(self) -> float:
        """The exponent of the p shell, or of the s shell if there is no other."""
        return self.shells[1].exponents[0] if len(self.shells) > 1 else self.s_exponent
