"""Results in atomic units, as nested lists of real numbers: nothing else survives JSON."""

from typing import Any

from ..job.record import Record, plain


def property_results(record: Record) -> dict[str, Any]:
    """The `return_result` of the properties driver; qcschema/result.schema.json describes it."""
    results = record.values(atomic_units=True)
    for entry in record.tensor_entries():
        name, values = entry["name"], entry.pop("values")
        parts = {name: values.real}
        if entry["damping"]:
            parts[f"{name}_imaginary"] = values.imag
        if name not in results:  # the first of its kind also stands alone
            results |= parts
        results.setdefault("tensors", []).append(entry | parts)
    return dict(plain(results))


def variables(method: str, results: dict[str, Any]) -> dict[str, Any]:
    """The results of `property_results` under Psi4's names, for `extras["qcvars"]`."""
    qcvars = {"CURRENT ENERGY": results["energy"], "CURRENT DIPOLE": results["dipole"]}
    for name, key in (
        ("EXCITATION ENERGY", "excitation_energies"),
        ("OSCILLATOR STRENGTH (LEN)", "oscillator_strengths"),
        ("ELECTRIC TRANSITION DIPOLE MOMENT (LEN)", "transition_dipoles"),
    ):
        for root, value in enumerate(results.get(key, ()), 1):
            qcvars[f"TD-{method} ROOT 0 -> ROOT {root} {name}"] = value
    for tensor in results.get("tensors", ()):
        if tensor["name"] == "polarizability" and not tensor["omega"] and not tensor["damping"]:
            for first, row in zip("XYZ", tensor["polarizability"], strict=True):
                for second, value in zip("XYZ", row, strict=True):
                    qcvars[f"DIPOLE POLARIZABILITY {first}{second}"] = value
    return qcvars
