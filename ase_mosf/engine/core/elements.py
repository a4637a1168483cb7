"""The periodic table, as far as a valence-only method needs it."""

from bisect import bisect_left

# The index is the atomic number.
SYMBOLS = tuple(
    """X H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As
    Se Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb
    Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk
    Cf Es Fm Md No Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og""".split()
)
NUMBERS = {symbol: number for number, symbol in enumerate(SYMBOLS) if number}
NOBLE_GASES = (2, 10, 18, 36, 54, 86, 118)

#: Sc to Cu, whose 3d shell is a valence shell.
TRANSITION_METALS = range(21, 30)


def period(number: int) -> int:
    """Principal quantum number of the valence s and p shells."""
    return bisect_left(NOBLE_GASES, number) + 1


def valence_electrons(number: int) -> int:
    """The core charge, up to xenon. A filled d shell belongs to the core from group 12 on."""
    row = period(number)
    outside = number - (NOBLE_GASES[row - 2] if row > 1 else 0)
    return outside - 10 if outside >= 12 else outside


def d_shell(number: int) -> int:
    """Principal quantum number of the d shell: 3d up to the metals, then the empty one."""
    return 3 if number < 30 else period(number)
