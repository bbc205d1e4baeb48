"""Targets that differ in phase, also at one frequency."""

import numpy as np
import pytest

import decoders

BY_PHASE = ["auto", "ecca", "ecca-y", "ms-ecca", "trca", "etrca", "ms-etrca", "tdca"]
BY_HARMONICS = ["it-cca", "oct-cca", "cp-cca"]


@pytest.fixture
def speller(lab):
    lab.freqs, lab.phases = (10, 10, 10, 13), np.radians([0, 90, 180, 0])
    return lab


@pytest.mark.parametrize("name", BY_PHASE)
@pytest.mark.parametrize("freqs", [(10, 10, 10, 13), (10, 10, 10, 10)])
def test_targets_may_share_a_frequency(speller, name, freqs):
    speller.freqs, speller.phases = freqs, np.radians([0, 90, 180, 270])
    assert speller.make(name).fit(*speller.trials(4)).score(*speller.trials(10)) >= 0.95


@pytest.mark.parametrize("name", BY_HARMONICS)
def test_decoders_that_drop_the_sign_say_so(speller, name):
    assert "apart by their harmonics alone" in speller.make(name).notes()[-1]


@pytest.mark.parametrize("name", sorted({*decoders.names()} - {*BY_PHASE, *BY_HARMONICS}))
def test_decoders_that_are_blind_to_phase_refuse(speller, name):
    with pytest.raises(ValueError, match=r"10 Hz, and .* cannot tell their phases apart"):
        speller.make(name)


def test_auto_needs_cued_calibration_trials_for_them(speller):
    X, y = speller.trials(3, rests=4)
    with pytest.raises(ValueError, match="need calibration"):
        speller.make("auto").predict(X)
    with pytest.raises(ValueError, match="cannot tell their phases apart"):
        speller.selector("auto", self_paced=True).fit(X, y)


def test_a_frequency_is_no_label_for_them_and_a_whole_turn_no_difference(speller):
    X, y = speller.trials(3)
    with pytest.raises(ValueError, match="give labels="):
        speller.make("etrca").fit(X, np.take(speller.freqs, y))
    with pytest.raises(ValueError, match="no phases part them"):
        speller.make("etrca", phases=np.radians([0, 90, 360, 0]))


def test_ms_ecca_learns_phases_that_it_is_not_given(lab):
    lab.freqs, lab.phases = 9 + 0.5 * np.arange(8), np.pi / 2 * np.arange(8)
    calibration, test = lab.trials(2, response=0.8), lab.trials(15, response=0.8)
    given, learned, wrong = (
        lab.make("ms-ecca", phases=phases).fit(*calibration).score(*test)
        for phases in (lab.phases, None, np.zeros(8))
    )
    assert learned >= given - 0.03
    assert wrong < given - 0.15
