"""Which band counts as the absorption maximum, and how wide it is drawn."""

import numpy as np

from helpers import assert_close, calculator


def test_a_band_just_above_the_threshold_wins_over_stronger_ones_higher_up():
    states = calculator("CH3SH").get_excitations()
    strengths, band = states.oscillator_strengths, states.absorption_maximum
    assert 0.02 < strengths[0] < 0.03 < strengths.max()
    assert_close([band.energy, band.oscillator_strength], [states.energies[0], strengths[0]], 1e-12)


def test_a_band_below_the_threshold_is_passed_over():
    states = calculator("C5H5N").get_excitations()
    assert 0.01 < states.oscillator_strengths[0] < 0.02 < states.oscillator_strengths[1]
    assert_close(states.absorption_maximum.energy, states.energies[1], 1e-12)


def test_without_a_bright_band_the_strongest_counts():
    states = calculator("HCCl3", nstates=4).get_excitations()
    assert states.oscillator_strengths.sum() < 0.02
    assert states.oscillator_strengths.argmax() == 1
    assert_close(states.absorption_maximum.energy, states.energies[1], 1e-12)


def test_states_within_a_hundredth_of_an_ev_are_one_band():
    """A weak field splits the Pi level of ClF, whose two states are bright only together."""
    states = calculator("ClF", electric_field=(0.1, 0, 0)).get_excitations()
    pair, band = states.oscillator_strengths[:2], states.absorption_maximum
    assert 1e-6 < states.energies[1] - states.energies[0] < 0.01
    assert pair.max() < 0.02 < pair.sum()
    assert_close([band.energy, band.oscillator_strength], [states.energies[0], pair.sum()], 1e-12)


def test_by_default_a_band_is_four_tenths_of_an_ev_wide_at_half_its_height():
    states = calculator("H2").get_excitations()
    heights = states.spectrum(energies=states.energies[0] + np.array([-0.2, 0, 0.2])).absorptivity
    assert_close(heights / heights[1], [0.5, 1, 0.5], 1e-9)
