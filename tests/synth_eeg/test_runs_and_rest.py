"""What changes between runs, and when the person stops looking."""

import numpy as np
import pytest
from scipy import signal, stats

from synth_eeg import Display, Flicker, Generator
from synth_eeg.dipoles import Patch

DISPLAY = Display([Flicker(17)])
ALPHA = {"alpha_nam": 10, "alpha_sources": (Patch(azimuth_deg=0, elevation_deg=30),)}


def amplitude(bench, person, seed, **run):
    generator = Generator(person, bench.headset, DISPLAY, seed, **run)
    generator.look_at(0)
    generator.start_flicker()
    return abs(bench.line(generator.read(2 * bench.sfreq)[0], 17))


def test_runs_differ_as_stated_and_fall_further_than_they_rise(bench):
    usual, person = amplitude(bench, bench.person(), 0), bench.person(run_spread=0.4)
    logs = np.log([amplitude(bench, person, seed) / usual for seed in range(200)])
    assert np.median(logs) == pytest.approx(0, abs=0.08)
    assert logs.std() == pytest.approx(0.4, rel=0.2)
    assert stats.skew(logs) < -0.5


def test_generators_of_one_run_share_its_strength(bench):
    person = bench.person(run_spread=0.4)
    first, second, other = (
        amplitude(bench, person, seed, run_seed=run) for seed, run in ((1, 7), (2, 7), (1, 8))
    )
    assert first == pytest.approx(second)
    assert first != pytest.approx(other, rel=0.01)


def alpha_in_each_state(person, headset, seconds):
    generator = Generator(person.scaled(response=0), headset, DISPLAY, seed=0)
    generator.start_flicker()
    acts = (lambda: generator.look_at(0), lambda: generator.look_at(None), generator.close_eyes)
    for act in acts:
        act()
        volts = generator.read(round(seconds * headset.sfreq))
        hz, power = signal.welch(volts, headset.sfreq, nperseg=round(headset.sfreq))
        power = power.sum(axis=0)
        yield power[(hz >= 8) & (hz <= 13)].sum(), power[(hz >= 20) & (hz <= 40)].sum()


def test_alpha_rises_by_the_stated_gains(bench):
    person = bench.person(activity=ALPHA, rest_alpha_gain=2, closed_alpha_gain=5)
    (looking, _), (resting, _), (closed, _) = alpha_in_each_state(person, bench.headset, 600)
    assert np.sqrt([resting / looking, closed / looking]) == pytest.approx([2, 5], rel=0.15)


def test_closed_eyes_raise_anyones_alpha_and_nothing_else(bench, someone):
    _, resting, closed = alpha_in_each_state(someone, bench.headset, 120)
    assert closed[0] > 1.5 * resting[0]
    assert closed[1] == pytest.approx(resting[1], rel=0.25)


def test_closed_eyes_see_no_flicker_and_do_not_blink(bench):
    generator = Generator(bench.person(blinks_per_min=60), bench.headset, DISPLAY, seed=0)
    generator.look_at(0)
    generator.start_flicker()
    generator.close_eyes()
    assert not generator.read(10 * bench.sfreq).any()
    generator.open_eyes()
    volts = generator.read(4 * bench.sfreq)[0]
    assert abs(bench.line(volts, 17)) == pytest.approx(amplitude(bench, bench.person(), 0), rel=0.1)
