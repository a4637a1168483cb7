"""The elements that Lewis structures describe."""

#: Elements whose bonds follow the octet rule or its usual extensions. Any other counts as a metal.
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


def is_metal(symbol: str) -> bool:
    return symbol not in VALENCE_ELECTRONS
