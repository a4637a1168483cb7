"""Which elements Lewis structures describe, and which are metals."""

#: The elements whose bonds follow the octet rule or its usual extensions.
VALENCE_ELECTRONS = {
    symbol: count
    for count, group in {
        1: "H",
        3: "B",
        4: "C Si Ge",
        5: "N P As",
        6: "O S Se Te",
        7: "F Cl Br I",
        8: "He Ne Ar Kr Xe",
    }.items()
    for symbol in group.split()
}
#: These are built with covalent bonds too, but the bonds that files list for them are not judged.
NONMETALS = frozenset({*VALENCE_ELECTRONS, "Sb", "At", "Rn"})
