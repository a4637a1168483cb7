"""Alpha, beta and gamma, at one frequency or along a scan."""

from collections.abc import Iterator
from itertools import count, product, takewhile
from typing import Any

import numpy as np

from ....engine.core.arrays import Array
from ....engine.response.processes import PROCESSES, Waves
from ....results.tensors import (
    TENSORS,
    FirstHyperpolarizability,
    Polarizability,
    SecondHyperpolarizability,
)
from ...layout import heading, numbers
from ..keywords import TENSOR_NAMES
from ..operands import Optical, Word
from .context import Context

UNITS = {order: tensor._ESU_NAME for order, tensor in TENSORS.items()}
#: The elements that enter the averages, in MOS-F's order.
MAJOR = {
    1: "XX XY YY XZ YZ ZZ".split(),
    2: """XXX YYY ZZZ YYX YXY XYY ZZX ZXZ XZZ XXY XYX YXX ZZY ZYZ YZZ XXZ XZX ZXX YYZ YZY
        ZYY""".split(),
    3: """XXXX YYYY ZZZZ XXYY XYXY XYYX XXZZ XZXZ XZZX YYXX YXYX YXXY YYZZ YZYZ YZZY ZZXX ZXZX ZXXZ
        ZZYY ZYZY ZYYZ""".split(),
}
#: A photon this close to the first state, in eV, counts as resonant.
RESONANT = 1e-4


def tensors(run: Context) -> Iterator[str]:
    for optical, word in run.settings.optical:
        run.step(word.text)
        multiples = PROCESSES[optical.order][optical.process]
        if not (energies := _photon_energies(run, optical, word, Waves(multiples).photons)):
            continue
        factor = run.constants.tensors[optical.order]
        values = [
            factor * run.calculation.manifold().tensor(Waves(multiples, omega))
            for omega in energies
        ]
        name = f"{_signature(optical.order, multiples)}, {optical.process}"
        if optical.scan:
            yield from heading(f"Dispersion of {name} ({UNITS[optical.order]})")
            yield from _curve(run, energies, values)
        for omega, tensor in zip(energies, values, strict=True):
            light = ", at {:.5f} eV or {:.3f} nm".format(*_light(run, omega)) if omega else ""
            yield from heading(f"{name}{light} ({UNITS[optical.order]})")
            averages = _averages(run, tensor).items()
            yield "  " + "   ".join(f"{label} = {text}" for label, text in averages)
            yield from run.page.cells(_elements(run, tensor))


def _photon_energies(run: Context, optical: Optical, word: Word, photons: int) -> list[float]:
    """The photon energies below the first resonance, in hartree. Warn if there are none."""
    hartree, lowest = run.constants.units.hartree, run.calculation.manifold().first_resonance

    def allowed(omega: float) -> bool:
        return photons * omega < lowest - RESONANT / hartree

    if optical.scan:
        first = run.settings[f"{TENSOR_NAMES[optical.order]}_step"] / hartree
    else:
        first = run.constants.reciprocal(run.settings[optical.light]) if optical.light else 0.0
    if not allowed(first):
        reason = f"{photons} x {first * hartree:.4f} eV reaches" if first else "nothing lies below"
        message = f"Not computed: {reason} the first excited state, at {lowest * hartree:.4f} eV."
        run.warn(word.says(message))
        return []
    return list(takewhile(allowed, (k * first for k in count(1)))) if optical.scan else [first]


def _signature(order: int, multiples: tuple[int, ...]) -> str:
    """The tensor with its frequencies, such as Beta(-2w;w,w)."""
    outgoing, *incoming = (
        {0: "0", 1: "w", -1: "-w"}.get(k, f"{k}w") for k in (-sum(multiples), *multiples)
    )
    return f"{TENSOR_NAMES[order].title()}({outgoing};{','.join(incoming)})"


def _light(run: Context, omega: float) -> tuple[float, float]:
    return omega * run.constants.units.hartree, run.constants.reciprocal(omega)


def _curve(run: Context, energies: list[float], values: list[Array]) -> Iterator[str]:
    averages = [_averages(run, tensor) for tensor in values]
    size = 11 if len(averages[0]) > 1 else 16
    yield f"{'eV':>10}{'nm':>12}" + "".join(label.rjust(size) for label in averages[0])
    for omega, row in zip(energies, averages, strict=True):
        energy, wavelength = _light(run, omega)
        cells = "".join(f" {text:>{size - 1}}" for text in row.values())
        yield numbers([energy], 10, 5) + numbers([wavelength], 12, 3) + cells


def _averages(run: Context, tensor: Array) -> dict[str, str]:
    """A tensor's averages as text, with MOS-F's digits. Vec is beta along any dipole."""
    # The averages depend on the components alone.
    unused: dict[str, Any] = {"process": "", "frequencies": (), "damping": 0.0}
    if tensor.ndim == 2:
        return {"Average": f"{Polarizability(tensor, **unused).average:z.5f}"}
    if tensor.ndim == 4:
        return {"Average": f"{SecondHyperpolarizability(tensor, **unused).average:z.7f}"}
    beta, dipole = FirstHyperpolarizability(tensor, **unused), run.job.ground.dipole
    along = (
        f"{beta.vector @ dipole / length:z.3f}"
        if (length := np.linalg.norm(dipole)) > 1e-5
        else "none"
    )
    components = {axis: f"{value:z.3f}" for axis, value in zip("XYZ", beta.vector, strict=True)}
    return components | {"Vec": along, "Tot": f"{beta.total:.3f}"}


def _elements(run: Context, tensor: Array) -> list[str]:
    order = tensor.ndim - 1
    names = MAJOR[order]
    if run.settings[f"whole_{TENSOR_NAMES[order]}"]:
        names = list(dict.fromkeys([*names, *map("".join, product("XYZ", repeat=tensor.ndim))]))
    decimals = 5 if order == 1 else 3
    return [
        f"{name:>6} ={numbers([tensor[tuple(map('XYZ'.index, name))]], 12, decimals)}"
        for name in names
    ]
