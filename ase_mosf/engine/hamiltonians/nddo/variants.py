"""The NDDO methods, each as its parameter files and its terms."""

from dataclasses import replace

from ..base import Method
from .bond_terms import planar_nitrogen, short_carbon_bonds, triple_bonds
from .core_terms import am1_gaussians, gaussians, mndo_repulsion, pddg_gaussians, pm6_repulsion
from .method import NddoMethod

_MNDO, _AM1, _PM6 = (mndo_repulsion,), (mndo_repulsion, am1_gaussians), (pm6_repulsion, gaussians)

_OPENMOPAC = {
    "MNDO": NddoMethod(tables=("mndo",), pair_terms=_AM1),
    "AM1": NddoMethod(tables=("am1",), pair_terms=_AM1, hhon="AM1", cm2="AM1"),
    "PM3": NddoMethod(tables=("pm3",), pair_terms=_AM1, hhon="PM3", cm2="PM3"),
    "RM1": NddoMethod(tables=("rm1",), pair_terms=_AM1),
    "PM6": NddoMethod(tables=("pm6",), pair_terms=_PM6, bond_terms=(planar_nitrogen, triple_bonds)),
}
_MINNESOTA = {
    "MNDO": NddoMethod(tables=("mndo_mn",), pair_terms=_MNDO, modifiable=True),
    **{
        name: replace(_OPENMOPAC[name], tables=(f"{name.lower()}_mn",), modifiable=True)
        for name in ("AM1", "PM3", "RM1")
    },
    "PM6": NddoMethod(tables=("pm6", "pm6_mn"), pair_terms=_PM6, bond_terms=(planar_nitrogen,)),
}
_PM6G09 = replace(_MINNESOTA["PM6"], bond_terms=(planar_nitrogen, short_carbon_bonds))


def _with_dispersion(method: NddoMethod) -> NddoMethod:
    return replace(method, tables=(*method.tables, "dispersion"))


def _pmo(table: str, *numbers: int) -> NddoMethod:
    own = frozenset(f"MOD{number}" for number in numbers)
    return NddoMethod(tables=(table,), pair_terms=_MNDO, modifiable=True, modifications=own)


_VARIANTS = {
    "PDDG/PM3": NddoMethod(
        tables=("pddg_pm3",), pair_terms=(*_AM1, pddg_gaussians), modifiable=True
    ),
    "PDDG/MNDO": NddoMethod(
        tables=("pddg_mndo",), pair_terms=(*_MNDO, pddg_gaussians), modifiable=True
    ),
    "PM6G09": _PM6G09,
    "MNDO-D": _with_dispersion(_MINNESOTA["MNDO"]),
    "AM1-D": NddoMethod(
        tables=("am1_d", "dispersion"), pair_terms=_AM1, hhon="AM1", modifiable=True
    ),
    "PM3-D": NddoMethod(
        tables=("pm3_d", "dispersion"), pair_terms=_AM1, hhon="PM3", modifiable=True
    ),
    "RM1-D": _with_dispersion(_MINNESOTA["RM1"]),
    "PM6-D": _with_dispersion(_MINNESOTA["PM6"]),
    "PM6G09-D": _with_dispersion(_PM6G09),
    "PMOv1": _pmo("pmov1", 1, 2, 3, 4),
    "PMO2": _pmo("pmo2", 4, 5, 6, 7),
    "PMO2a": _pmo("pmo2a", 4, 5, 6, 7),
}


def nddo_methods() -> dict[str, dict[str, Method]]:
    """The NDDO methods by name, and then by parameter set."""
    methods: dict[str, dict[str, Method]] = {
        name + suffix: {
            "openmopac": replace(_OPENMOPAC[name], d3=bool(suffix)),
            "mopac-mn": replace(_MINNESOTA[name], d3=bool(suffix)),
        }
        for suffix in ("", "-D3")
        for name in _OPENMOPAC
    }
    return methods | {name: {"mopac-mn": method} for name, method in _VARIANTS.items()}
