"""Urea's dipole grows in its crystal, which doubles the frequency of light."""

import numpy as np
from ase.spacegroup import crystal

from ase_mosf import MOSF

# Close to the structure that neutron diffraction gives at low temperature.
SITES = [
    ("C", (0, 0.5, 0.3260)),
    ("O", (0, 0.5, 0.5953)),
    ("N", (0.1459, 0.6459, 0.1766)),
    ("H", (0.2575, 0.7575, 0.2827)),
    ("H", (0.1441, 0.6441, -0.0380)),
]
urea = crystal(*zip(*SITES, strict=True), spacegroup=113, cellpar=[5.565, 5.565, 4.684, 90, 90, 90])
urea.calc = MOSF(method="PM6", embedding="crystal", theory="rpa", nstates=3)

result = urea.calc.get_crystal()
print(result)
print(result.molecules[0].calc.get_excitations())
print("Refractive indices:", np.sqrt(1 + result.chi1(1.165).diagonal()).round(3))
print(f"d14 = {result.chi2('shg', 1.165)[0, 1, 2] / 2:.3f} pm/V")
