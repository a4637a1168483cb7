"""The CNDO and INDO parameters in use are those of Appendix A of the MOS-F 4.2D manual."""

import pytest
from ase import Atoms

from helpers import assert_close, attached, calculator, distorted

#: Tables A.1 to A.4.
INDO_S = """
    Es     Ep     Bs  Bp  Gss     Zs       Zp       G1sp      F2pp
H   13.06  -      12  -   12.85   1.2      -        -         -
C   19.44  10.67  17  17  11.11   1.625    1.625    6.89786   4.50993
N   25.58  13.19  26  26  12.01   1.95     1.95     8.95848   6.45958
O   32.38  15.85  34  34  13      2.275    2.275    11.81545  6.90282
Cl  26.85  13.86  19  19  10.866  2.03333  2.03333  8.80288   6.44718
"""
#: Tables A.1 and A.2.
METAL_ENERGIES = """
    Es    Ep    Ed     Es2   Ep2   Ed2    CSq1    Bs  Bp  Bd  Gss   Gsd   Gdd
Sc  6.72  4.2   8.16   5.83  3.43  4.85   0.9399  1   1   18  3.89  4.71  7.02
Ti  7.28  4.48  9.07   6.34  3.75  5.93   0.9069  1   1   18  4.5   5.38  7.98
V   7.73  4.77  9.89   6.71  3.95  6.77   0.8395  1   1   18  5.07  6.01  8.91
Cr  8.07  5.04  10.66  6.97  4.06  7.43   0.7052  1   1   18  5.6   6.6   9.81
Mn  8.35  5.27  11.45  7.15  4.1   7.99   0.6652  1   1   18  6.09  7.16  10.68
Fe  8.57  5.42  12.31  7.27  4.08  8.53   0.3143  1   1   23  6.54  7.68  11.52
Co  8.76  5.48  13.3   7.38  4.02  9.1    0.2065  1   1   39  6.96  8.16  12.32
Ni  8.94  5.41  14.46  7.51  3.93  9.79   0.1421  1   1   45  7.34  8.61  13.1
Cu  9.13  5.18  15.87  7.69  3.84  10.67  0.0956  1   1   62  7.68  9.01  13.84
"""
#: Table A.3.
METAL_EXPONENTS = """
    Zs     Zp     Zd       Zd2      CC1      CC2
Sc  1.23   1.23   4.22244  1.74647  0.35922  0.76601
Ti  1.3    1.3    4.67     1.98614  0.36461  0.75561
V   1.3    1.3    5.05186  2.17279  0.37378  0.74564
Cr  1.32   1.32   5.13843  2.07723  0.40714  0.73242
Mn  1.36   1.36   5.76739  2.50969  0.38984  0.72965
Fe  1.37   1.37   6.06828  2.61836  0.40379  0.71984
Co  1.423  1.423  6.38612  2.74495  0.41333  0.71262
Ni  1.473  1.473  6.70551  2.87381  0.4212   0.70658
Cu  1.482  1.482  6.79466  2.76527  0.44729  0.69683
"""
#: Table A.4.
METAL_SLATER_CONDON = """
    G1sp     F2pp     G2sd     G1pd     F2pd     G3pd     F2dd      F4dd
Sc  1.50021  0.61992  0.72779  0.70051  1.36383  0.27401  3.65754   1.81017
Ti  1.62419  0.68191  0.7687   0.90756  1.69858  1.27704  5.56689   3.68233
V   1.87216  0.74391  0.77366  0.64224  1.38862  0.21201  6.2984    4.38904
Cr  1.78537  0.8059   0.6472   0.69183  1.41342  0.03682  7.873     4.56262
Mn  2.3433   0.86789  0.75754  0.15374  0.99311  0.6162   8.18296   4.699
Fe  2.02094  0.92988  0.82326  0.30376  0.6224   0.43642  7.56304   4.76099
Co  2.81444  0.99187  0.78606  0.39303  0.77986  0.2802   7.99698   5.96364
Ni  2.40529  1.05387  0.83069  0.37319  0.7501   0.40295  9.89394   6.60836
Cu  2.56647  1.11586  0.55297  0.69679  1.32663  0.85921  10.66017  7.18675
"""
#: Tables A.5 and A.6.
CNDO_S = """
    Es      Ep      Bs    Bp    Zs     Zp     Gss
H   7.175   -       12    -     1.2    -      12.85
Li  3.105   2.05    3     3     0.65   0.65   2.98
Be  6.55    3.435   4     4     0.975  0.975  5.35
B   10.305  4.37    5     5     1.3    1.3    8.1
C   14.96   5.805   17.5  17.5  1.625  1.625  10.93
N   20.485  8.48    26    26    1.95   1.95   11.88
O   27.255  10.965  30    30    2.275  2.275  15.13
F   28.48   12.18   50    50    2.6    2.6    17.36
Na  2.805   1.565   5     5     0.733  0.733  2.95
Mg  5.875   2.29    1     1     0.95   0.95   4.46
Al  8.595   3.92    1.5   1.5   1.167  1.167  5.1
Si  12.125  6.005   5.25  5.25  1.383  1.383  6.37
P   14.34   7.235   7.8   7.8   1.6    1.6    9.31
S   15.81   8.41    13.5  13.5  1.817  1.817  10.01
Cl  17.5    9.38    15    15    2.033  2.033  11.3
"""
#: Tables A.7 and A.8.
CNDO_S2 = """
    Es     Ep     Bs     Bp     Zs     Zp     Gss
H   13.6   -      10     -      1.233  -      12.85
C   21.34  11.54  20     17     2      2      10.63
N   27.51  14.34  25     20     1.704  1.704  12.37
O   35.5   17.91  31     26     2.286  2.286  13.1
F   43.7   20.89  39.33  18.8   2.381  2.381  15.18
S   21.02  10.97  18     15     2.313  2.011  9.67
Cl  25.02  13.96  22.52  12.56  2.35   2.037  10.92
Br  23.48  12.47  21.13  11.23  2.641  2.26   8.82
"""
#: Table A.9.
CNDO_2 = """
    Es      Ep     Bs      Bp      Zs     Zp
H   7.176   -      9       -       1.2    -
Li  3.106   1.258  9       9       0.65   0.65
Be  5.946   2.563  13      13      0.975  0.975
B   9.594   4.001  17      17      1.3    1.3
C   14.051  5.572  21      21      1.625  1.625
N   19.316  7.275  25      25      1.95   1.95
O   25.39   9.111  31      31      2.275  2.275
F   32.272  11.08  39      39      2.6    2.6
Na  2.804   1.302  7.72    7.72    0.733  0.733
Mg  5.125   2.052  9.447   9.447   0.95   0.95
Al  7.771   2.995  11.301  11.301  1.167  1.167
Si  10.033  4.133  13.065  13.065  1.383  1.383
P   14.033  5.464  15.07   15.07   1.6    1.6
S   17.65   6.989  18.15   18.15   1.817  1.817
Cl  21.591  8.708  22.33   22.33   2.033  2.033
Ge  11.435  4.08   10      10      1.527  1.527
As  13.335  5.345  13      13      1.702  1.702
Se  16.315  7.1    16      16      1.878  1.878
Br  19.63   8.4    22      22      2.054  2.054
"""


def rows(method, *tables):
    """One case for each element, with its columns from all the tables."""
    elements = {}
    for table in tables:
        names, *lines = (line.split() for line in table.strip().splitlines())
        for symbol, *cells in lines:
            values = {name: float(x) for name, x in zip(names, cells, strict=True) if x != "-"}
            elements.setdefault(symbol, {}).update(values)
    return [pytest.param(method, *row, id=f"{method}-{row[0]}") for row in elements.items()]


@pytest.mark.parametrize(
    ("method", "symbol", "printed"),
    rows("INDO/S", INDO_S)
    + rows("INDO/S", METAL_ENERGIES, METAL_EXPONENTS, METAL_SLATER_CONDON)
    + rows("CNDO/S", CNDO_S)
    + rows("CNDO/S2", CNDO_S2)
    + rows("CNDO/2", CNDO_2),
)
def test_typing_in_the_printed_values_changes_nothing(method, symbol, printed):
    hydride = Atoms([symbol, "H"], [(0, 0, 0), (0, 0, 1.5)])
    options = {"method": method, "charge": int(hydride.numbers.sum() % 2)}
    typed = calculator(hydride, atomic_parameters={symbol: printed}, **options)
    assert_close(calculator(hydride, **options).get_eigenvalues(), typed.get_eigenvalues(), 1e-7)


def test_d_orbitals_without_overlap_stay_empty():
    atoms = distorted("SO2", 0)
    uncoupled = attached(atoms, method="CNDO/2", d_orbitals=["S"], d_scale=0)
    plain = attached(atoms, method="CNDO/2")
    assert_close(uncoupled.get_potential_energy(), plain.get_potential_energy(), 1e-7)


@pytest.mark.parametrize("order", [[0, 1, 2], [1, 2, 0]], ids=str)
def test_in_a_hydride_the_factor_on_d_overlaps_acts_as_another_beta(order):
    """H = k S (beta_d + beta_H) / 2, with Table A.9's 18.15 eV for S and 9 eV for H."""
    atoms, options = distorted("SH2", 0)[order], {"method": "CNDO/2", "d_orbitals": ["S"]}
    scaled = calculator(atoms, d_scale=0.6, **options)
    typed = calculator(atoms, atomic_parameters={"S": {"Bd": 0.6 * (18.15 + 9) - 9}}, **options)
    assert_close(scaled.get_eigenvalues(), typed.get_eigenvalues(), 1e-5)
