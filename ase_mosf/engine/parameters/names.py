"""Names of the atomic parameters, most of them as in Appendix H of the MOS-F manual."""

from collections.abc import Mapping

#: Name and meaning. Energies are in eV, exponents in 1/bohr.
MEANINGS = {
    "Es": "s ionisation energy; (I + A)/2 in CNDO/2 and CNDO/S. Metals: from d(n-2) s2",
    "Ep": "the same for p",
    "Ed": "the same for d",
    "Es2": "s ionisation energy of a metal from d(n-1) s1",
    "Ep2": "the same for p",
    "Ed2": "the same for d",
    "CSq1": "weight of a metal's d(n-2) s2 configuration, from 0 to 1",
    "Is": "NDOL's methods, in place of `Es` and `Gss`: the s ionisation energy",
    "Ip": "the same for p",
    "As": "NDOL's methods: the s electron affinity",
    "Ap": "the same for p",
    "Bs": "minus the resonance parameter beta of the s shell",
    "Bp": "the same for p",
    "Bd": "the same for d",
    "Zs": "Slater exponent of the s shell",
    "Zp": "the same for p",
    "Zd": "the same for d; the first of a metal's two",
    "Zd2": "second 3d exponent of a metal",
    "CC1": "contraction coefficient of `Zd`",
    "CC2": "contraction coefficient of `Zd2`",
    "Gss": "one-centre repulsion gamma, or F0(ss)",
    "Gsd": "F0(sd) of a metal",
    "Gdd": "F0(dd) of a metal",
    "Pk": "Klondike parameter of the DasGupta-Huzinaga formula (default 0.4)",
    "G1sp": "Slater-Condon parameter G1(sp), unreduced",
    "F2pp": "F2(pp)",
    "G2sd": "G2(sd)",
    "G1pd": "G1(pd)",
    "F2pd": "F2(pd)",
    "G3pd": "G3(pd)",
    "F2dd": "F2(dd)",
    "F4dd": "F4(dd)",
    "vdW": "van der Waals radius in Angstrom, for a solvent's cavity",
}

#: Other spellings, and names that set several parameters at once.
SHORTHANDS = {
    "Es1": ("Es",),
    "Ep1": ("Ep",),
    "Ed1": ("Ed",),
    "Bsp": ("Bs", "Bp"),
    "Bspd": ("Bs", "Bp", "Bd"),
    "Zd1": ("Zd",),
    "Zsp": ("Zs", "Zp"),
    "Zspd": ("Zs", "Zp", "Zd"),
    "G": ("Gss",),
    "F0ss": ("Gss",),
    "F0sd": ("Gsd",),
    "F0dd": ("Gdd",),
}

#: Every accepted name, and the parameters that it sets.
TARGETS = {name: (name,) for name in MEANINGS} | SHORTHANDS


def allowed_range(name: str) -> tuple[float, float]:
    """Wide limits that keep the integrals finite. Only beta and A may be negative."""
    target = TARGETS[name][0]
    if target == "CSq1":
        return 0.0, 1.0
    if target.startswith(("A", "B")):
        return -1000.0, 1000.0
    if target.startswith("Z") or target in ("Gss", "Gdd", "vdW"):
        return 0.05, 50.0
    return 0.0, 1000.0


def expand(values: Mapping[str, float]) -> dict[str, float]:
    """Replace shorthands by the parameters they set. The more specific name wins."""
    ordered = sorted(values, key=lambda name: -len(TARGETS[name]))
    return {target: values[name] for name in ordered for target in TARGETS[name]}
