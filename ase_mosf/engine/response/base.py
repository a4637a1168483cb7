"""What every theory of polarizabilities provides."""

from abc import ABC, abstractmethod
from typing import ClassVar

from ..core.arrays import Array
from ..excited.active_space import ActiveSpace
from ..excited.singles import Singles
from .processes import Waves


class Response(ABC):
    """The response of an operator, usually the dipole, to fields that couple through it."""

    #: Whether even a damped tensor needs a reference that is a minimum of the energy.
    needs_stability: ClassVar[bool] = False

    def __init__(self, singles: Singles, operator: Array) -> None:
        """`operator` is (3, pairs)."""
        self.singles = singles
        self.operator = singles.represent(operator)

    @abstractmethod
    def tensor(self, waves: Waves) -> Array:
        """Alpha, beta or gamma. Axis 0 belongs to the outgoing wave."""

    @classmethod  # noqa: B027
    def check_chosen_configurations(cls, waves: Waves) -> None:
        """Raise if this tensor is not defined among configurations that were chosen by energy."""

    @classmethod
    def workspace(cls, active: ActiveSpace, waves: Waves) -> int:
        """Roughly how many numbers its equations hold at a time."""
        vectors_by_order = {1: 40, 2: 80, 3: 200}
        return vectors_by_order[waves.order] * active.size
