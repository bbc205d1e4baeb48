"""What only a live session has, on a virtual clock."""

import numpy as np
import pytest

import twin
from twin.core.chunks import Chunk, SignalInfo
from twin.core.clock import VirtualClock
from twin.core.events import Kind
from twin.loop.calibration.collecting import CuedBlocks
from twin.loop.calibration.electrodes import check_electrodes
from twin.loop.operator import CuedPerson
from twin.loop.photodiode import light_onset
from twin.loop.pipeline import BadData, Pipeline
from twin.loop.rig import Rig

SFREQ = 500.0
SETTINGS = {"timing.window_s": 1, "calibration.blocks": 3, "decoder.name": "cca"}


class SlowScreen:
    """The light comes late. The EEG follows it at 11 Hz, and is stronger with each trial."""

    def __init__(self, delays_s, contrast=1.0, has_photodiode=True):
        self.signal = SignalInfo(("Oz",), SFREQ, has_photodiode=has_photodiode)
        self._delays_s, self._contrast = iter(delays_s), contrast
        self._rng, self._read, self._lit_s, self.trials = (
            np.random.default_rng(0),
            0,
            (np.inf,) * 2,
            0,
        )

    def notify(self, event):
        if event.kind is Kind.FLICKER:
            self._lit_s, self.trials = (
                (event.time_s + next(self._delays_s), np.inf),
                self.trials + 1,
            )
        elif event.kind is Kind.DARK:
            self._lit_s = (self._lit_s[0], event.time_s)

    def read(self, until_s):
        times = np.arange(self._read, stop := int(until_s * SFREQ) + 1) / SFREQ
        self._read, since_s = (
            stop,
            np.clip(times - self._lit_s[0], 0, None) * (times < self._lit_s[1]),
        )
        eeg = self.trials * np.sin(2 * np.pi * 11 * since_s) + self._rng.normal(0, 0.01, len(times))
        light = (
            3
            + self._contrast * np.clip(since_s / 0.002, 0, 1)
            + self._rng.normal(0, 0.01, len(times))
        )
        return [Chunk(self.signal, times, np.array([1e-5 * eeg, light])[: len(self.signal.rows)])]


def rig_on(source):
    scenario = twin.load("panda-reach", SETTINGS)
    return Rig(scenario, VirtualClock(0.05), source, Pipeline(scenario, source.signal))


def blocks_on(rig, interrupted=None):
    return CuedBlocks(rig, CuedPerson(), np.random.default_rng(0), "a test", interrupted)


@pytest.mark.parametrize("contrast", [1.0, -1.0])
def test_a_photodiode_measures_the_display_and_takes_its_jitter_out(contrast):
    delays_s = np.random.default_rng(0).normal(0.045, 0.012, 18)
    spreads_ms = []
    for has_photodiode in (False, True):
        rig = rig_on(SlowScreen(delays_s, contrast, has_photodiode))
        phasors = blocks_on(rig).take().X[:, 0] @ np.exp(-2j * np.pi * 11 * np.arange(256) / 256)
        spreads_ms.append(1e3 * np.angle(phasors / phasors.mean()).std() / (2 * np.pi * 11))
    np.testing.assert_allclose(rig.light_delays_s, delays_s + 0.001, atol=0.001)
    assert spreads_ms[0] > 8
    assert spreads_ms[1] < 1.5


def test_a_photodiode_that_sees_nothing_gives_no_window():
    rig = rig_on(SlowScreen([0.02], contrast=0))
    with pytest.raises(BadData, match="no onset on the photodiode"):
        next(rig.looks(rig.flicker(1.0), [256]))


def test_a_spike_is_no_onset():
    times_s = np.arange(-300, 400) / 1000
    light = np.random.default_rng(0).normal(0, 0.01, 700)
    light[310] = 1
    assert light_onset(light, times_s, 1000) is None
    assert light_onset(light + (times_s >= 0.05), times_s, 1000) == pytest.approx(0.05, abs=0.001)


def trial_numbers(calibration):
    return np.rint(calibration.X[:, 0, 128:].std(axis=1) * np.sqrt(2) / 1e-5).astype(int).tolist()


def test_a_block_is_repeated_and_replaces_the_old_one():
    source = SlowScreen([0.0] * 99)
    rig = rig_on(source)
    asked = {9: 0, 21: 2}  # An earlier block during the second, and the third during itself.
    rig.on_tick = [
        lambda now_s: source.trials in asked and rig.controls.repeats.add(asked.pop(source.trials))
    ]
    calibration = blocks_on(rig).take()
    assert trial_numbers(calibration) == [*range(13, 19), *range(7, 13), *range(22, 28)]
    assert calibration.blocks.tolist() == [0] * 6 + [1] * 6 + [2] * 6


def test_a_stop_keeps_the_finished_blocks_and_a_later_session_takes_the_rest():
    source, kept = SlowScreen([0.0] * 99), []
    rig = rig_on(source)
    rig.on_tick = [lambda now_s: source.trials == 15 and rig.controls.stop("enough")]
    with pytest.raises(twin.StreamFault, match="enough"):
        blocks_on(rig).take(kept.append)
    assert [one.missing_blocks for one in kept] == [2, 1]
    whole = blocks_on(rig_on(SlowScreen([0.0] * 99)), kept[-1]).take()
    assert trial_numbers(whole) == [*range(1, 13), *range(1, 7)]


def test_with_nobody_there_a_dead_electrode_ends_the_check_after_the_timeout():
    source = SlowScreen([])
    source._rng = type("Silent", (), {"normal": lambda self, mean, sd, count: np.zeros(count)})()
    rig = rig_on(source)
    with pytest.raises(twin.StreamFault, match="flat or railed signal on Oz"):
        check_electrodes(rig)
    assert rig.clock.now() == pytest.approx(10, abs=2)
