"""Requests for properties: which ones, for which process, at which frequency."""

from dataclasses import dataclass
from typing import Any

from ..engine.core.errors import InputError
from ..engine.core.validators import Choice, Either, ListOf, Number, Record
from ..engine.response.processes import PROCESSES

#: Names of the tensors, and how many waves come in.
ORDERS = {"polarizability": 1, "first_hyperpolarizability": 2, "second_hyperpolarizability": 3}
ENERGY = Number(0, 1000)


@dataclass(frozen=True)
class TensorRequest:
    """A checked request. The photon energy and the damping are in eV."""

    name: str
    process: str
    omega: float
    damping: float

    @classmethod
    def parse(
        cls, name: str, process: Any = None, omega: Any = None, damping: Any = None
    ) -> "TensorRequest":
        processes = PROCESSES[ORDERS[name]]
        frequency = 0.0 if omega is None else ENERGY.parse("omega (in eV)", omega)
        if process is None:
            process = "dynamic" if frequency and "dynamic" in processes else "static"
        process = Choice(processes).parse(f"The process of a {name.replace('_', ' ')}", process)
        if process == "static" and frequency:
            raise InputError(
                f"A static tensor has no frequency. Leave omega out, or name a process: "
                f"{', '.join(list(processes)[1:])}."
            )
        if process != "static" and omega is None:
            raise InputError(f"The process {process!r} needs omega, the photon energy in eV.")
        width = 0.0 if damping is None else ENERGY.parse("damping (in eV)", damping)
        return cls(name, process, frequency, width)

    @property
    def multiples(self) -> tuple[int, ...]:
        """The incoming frequencies, in multiples of omega."""
        return PROCESSES[ORDERS[self.name]][self.process]


#: What else follows from the excited states.
PHOTOPHYSICS = ("rotatory_strengths", "spin_orbit", "two_photon", "excited_absorption")
NAME = Choice(["excitations", "excitons", *PHOTOPHYSICS, *ORDERS, "dipole", "charges"])
PROCESS = Choice(process for processes in PROCESSES.values() for process in processes)
PROPERTIES = ListOf(
    Either(
        NAME,
        Record({"name": NAME, "process": PROCESS, "omega": ENERGY, "damping": ENERGY}, ("name",)),
    )
)


@dataclass(frozen=True)
class Wanted:
    """What to compute beyond the ground state."""

    excitations: bool = False
    tensors: tuple[TensorRequest, ...] = ()
    excitons: bool = False
    #: Some of PHOTOPHYSICS, in that order.
    photophysics: tuple[str, ...] = ()

    @property
    def needs_states(self) -> bool:
        return self.excitations or self.excitons or bool(self.photophysics)

    @classmethod
    def parse(cls, properties: Any) -> "Wanted":
        names, tensors = [], []
        for item in PROPERTIES.parse("properties", properties):
            details = dict(item) if isinstance(item, dict) else {"name": item}
            names.append(name := details.pop("name"))
            if name in ORDERS:
                tensors.append(TensorRequest.parse(name, **details))
            elif details:
                raise InputError(f"The property {name!r} takes no {' or '.join(details)}.")
        return cls(
            excitations="excitations" in names or "rotatory_strengths" in names,
            tensors=tuple(tensors),
            excitons="excitons" in names,
            photophysics=tuple(name for name in PHOTOPHYSICS if name in names),
        )
