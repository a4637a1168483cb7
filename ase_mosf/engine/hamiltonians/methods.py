"""Every method by name."""

from dataclasses import replace
from functools import partial

from ..core.elements import SYMBOLS
from ..core.errors import InputError
from ..core.molecule import Molecule
from .base import Hamiltonian, Method, MissingParameters
from .mindo3 import Mindo3Method
from .model import Model
from .nddo.variants import nddo_methods
from .zdo import cndo, indo, ndol_method
from .zdo.indo_sr import RefittedMethod
from .zdo.method import ZdoMethod

_NM, _NMW, _PP = "nishimoto-mataga", "nishimoto-mataga-weiss", "pariser-parr"

_INDO_S = ZdoMethod(
    ("indo_s", "indo_s_openmopac"),
    indo.required,
    indo.atom_type,
    repulsion=(_NMW, _PP),
    pi_scale=(0.585, 0.680),
    sigma_scale=1.267,
    separate_d=True,
)
_CNDO_S = ZdoMethod(
    ("cndo_s",),
    cndo.required,
    partial(cndo.atom_type, averaged=True),
    repulsion=(_NM, _PP),
    pi_scale=(0.585, 0.585),
    d_scale=0.3,
)
_CNDO_S2 = ZdoMethod(
    ("cndo_s2",), cndo.required, partial(cndo.atom_type, averaged=False), repulsion=(_NM, _NM)
)
_CNDO_2 = ZdoMethod(
    ("cndo_2",),
    cndo.required,
    partial(cndo.atom_type, averaged=True),
    repulsion=("analytic", "analytic"),
    optional=("Gss",),
    spectroscopic=False,
)
#: By name, then by parameter set. The first set is the method's own.
METHODS: dict[str, dict[str, Method]] = {
    "INDO/S": {
        "mosf": _INDO_S,
        "openmopac": replace(
            _INDO_S, tables=("indo_s_openmopac",), repulsion=(_NMW, _NMW), pi_scale=(0.585, 0.585)
        ),
    },
    "INDO/SR": {
        "ase-mosf": RefittedMethod(
            ("indo_sr", *_INDO_S.tables), indo.required, indo.atom_type, ("", "")
        )
    },
    "CNDO/S": {"mosf": _CNDO_S, "ndol": ndol_method.cndo("S")},
    "CNDO/S2": {"mosf": _CNDO_S2},
    "CNDO/S3": {"mosf": replace(_CNDO_S2, tetrahedral_carbon=True)},
    "CNDO/2": {"mosf": _CNDO_2, "ndol": ndol_method.cndo("2")},
    "CNDO/1": {"ndol": ndol_method.cndo("1")},
    **{name: {"ndol": method} for name, method in ndol_method.cndol_variants().items()},
    **nddo_methods(),
    "MINDO/3": {"mopac-mn": Mindo3Method()},
}


def build(molecule: Molecule, model: Model) -> Hamiltonian:
    """The Hamiltonian of a molecule whose positions are in the model's bohr."""
    try:
        return METHODS[model.method][model.parameter_set].build(molecule, model)
    except MissingParameters as missing:
        raise InputError(_advice(missing, model)) from None


def _advice(missing: MissingParameters, model: Model) -> str:
    symbol = SYMBOLS[missing.number]
    others = [
        f"method={name!r}" + (f" with parameter_set={key!r}" if name == model.method else "")
        for name, sets in METHODS.items()
        for key in [key for key, method in sets.items() if method.covers(missing.number)][:1]
        if (name, key) != (model.method, model.parameter_set)
        and not name.endswith(("-D3", "-D", "G09", "/SR"))
        and not name.startswith(("PDDG", "PMO"))
        and (name == "CNDOL/2CC" or not name.startswith("CNDOL"))
        and missing.number not in model.d_orbitals
    ]
    message = f"{model.method} has no parameters for {symbol}"
    message += " with d orbitals" * (missing.number in model.d_orbitals)
    remedies = ["use " + " or ".join(others)] if others else []
    if missing.names:
        message += f" (it lacks {', '.join(missing.names)})"
        remedies.append(f"give them as atomic_parameters={{{symbol!r}: {{...}}}}")
    if not remedies:
        return f"{message}, and no other method has any."
    return f"{message}: {', or '.join(remedies)}."
