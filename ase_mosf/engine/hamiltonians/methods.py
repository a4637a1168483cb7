"""Every method by name."""

from dataclasses import replace
from functools import partial

from ..core.elements import SYMBOLS
from ..core.errors import InputError
from ..core.molecule import Molecule
from .base import Hamiltonian, Method, MissingParameters
from .mindo3 import Mindo3Method
from .nddo.variants import nddo_methods
from .zdo import cndo, indo, ndol_method
from .zdo.indo_sr import RefittedMethod
from .zdo.indo_sr2 import SecondRefit
from .zdo.method import ZdoMethod

_INDO_S = ZdoMethod(
    tables=("indo_s", "indo_s_openmopac"),
    required=indo.required,
    atom_type=indo.atom_type,
    separate_d=True,
)
_INDO_SR = RefittedMethod(
    tables=("indo_sr", *_INDO_S.tables), required=indo.required, atom_type=indo.atom_type
)
_INDO_SR2 = SecondRefit(
    tables=("indo_sr2", *_INDO_S.tables), required=indo.required, atom_type=indo.atom_type
)
_CNDO_S = ZdoMethod(
    tables=("cndo_s",), required=cndo.required, atom_type=partial(cndo.atom_type, averaged=True)
)
_CNDO_S2 = replace(_CNDO_S, tables=("cndo_s2",), atom_type=partial(cndo.atom_type, averaged=False))
_CNDO_2 = replace(_CNDO_S, tables=("cndo_2",), optional=("Gss",), spectroscopic=False)

_UNNAMED: dict[str, dict[str, Method]] = {
    "INDO/S": {"mosf": _INDO_S, "openmopac": replace(_INDO_S, tables=("indo_s_openmopac",))},
    "INDO/SR": {"ase-mosf": _INDO_SR},
    "INDO/SR2": {"ase-mosf": _INDO_SR2},
    "CNDO/S": {"mosf": _CNDO_S, "ndol": ndol_method.cndo("S")},
    "CNDO/S2": {"mosf": _CNDO_S2},
    "CNDO/S3": {"mosf": replace(_CNDO_S2, tetrahedral_carbon=True)},
    "CNDO/2": {"mosf": _CNDO_2, "ndol": ndol_method.cndo("2")},
    "CNDO/1": {"ndol": ndol_method.cndo("1")},
    **{name: {"ndol": method} for name, method in ndol_method.cndol_variants().items()},
    **nddo_methods(),
    "MINDO/3": {"mopac-mn": Mindo3Method()},
}
#: By name, then by parameter set. The first set is the method's own.
METHODS = {
    name: {key: replace(method, name=name, parameter_set=key) for key, method in sets.items()}
    for name, sets in _UNNAMED.items()
}


def build(molecule: Molecule, method: Method) -> Hamiltonian:
    """The method's Hamiltonian, or an error that says which methods have a missing element."""
    try:
        return method.build(molecule)
    except MissingParameters as missing:
        raise InputError(_advice(missing, method)) from None


def _advice(missing: MissingParameters, method: Method) -> str:
    symbol = SYMBOLS[missing.number]
    message, remedies = f"{method.name} has no parameters for {symbol}", []
    if missing.with_d:
        message += " with d orbitals"
    elif others := _alternatives(missing.number, method):
        remedies.append("use " + " or ".join(others))
    if missing.names:
        message += f" (it lacks {', '.join(missing.names)})"
        remedies.append(f"give them as atomic_parameters={{{symbol!r}: {{...}}}}")
    if not remedies:
        return f"{message}, and no other method has any."
    return f"{message}: {', or '.join(remedies)}."


def _alternatives(number: int, method: Method) -> list[str]:
    """The options that select each other main method with this element."""
    found = []
    for name, sets in METHODS.items():
        variant = name.endswith(("-D3", "-D", "G09", "/SR")) or name.startswith(("PDDG", "PMO"))
        if variant or (name.startswith("CNDOL") and name != "CNDOL/2CC"):
            continue
        key = next((key for key, other in sets.items() if other.covers(number)), None)
        if key is not None and name != method.name:
            found.append(f"method={name!r}")
        elif key not in (None, method.parameter_set):
            found.append(f"method={name!r} with parameter_set={key!r}")
    return found


#: The method that is recommended for the spectra of organic molecules.
NEWEST_REFIT = "INDO/SR2"
