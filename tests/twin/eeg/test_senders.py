"""The quirks of real senders, over real sockets."""

import time
from contextlib import closing, contextmanager

import numpy as np
import pylsl
import pytest

import decoders
import twin
from decoders import OnlineFilter
from twin.core.clock import WallClock
from twin.eeg.lsl import discovery
from twin.eeg.lsl.inlet import LslSource
from twin.loop.calibration.electrodes import check_electrodes
from twin.loop.pipeline import BadData, Pipeline
from twin.loop.rig import Rig
from twin.recordings import label_trials, read

UNLABELLED = {"labels": (), "columns": 8}
SUPPLIED = {"labels": ["O1", "O2"], "unit": "uV"}


@contextmanager
def rig_on(name, channels=("O1", "O2"), **stream):
    # The allowance for age is generous, as test machines are busy.
    settings = {"stream": {"max_age_s": 2, "timeout_s": 30, **stream}, "timing.window_s": 3}
    scenario = twin.load("panda-reach", settings)
    (found,) = pylsl.resolve_byprop("name", name, timeout=10)
    with closing(LslSource(found, channels, scenario.stream)) as source:
        yield Rig(scenario, WallClock(pylsl.local_clock), source, Pipeline(scenario, source.signal))


def response(rig):
    """Return each channel's amplitude in uV, and how many ms late the first one is."""
    start_s = rig.clock.now() + 0.5
    window = rig.window(start_s, 256)
    phasor = 2e6 * window.data @ np.exp(-2j * np.pi * 11 * (start_s + np.arange(256) / 256)) / 256

    sfreq = rig.pipeline.signal.sfreq
    ideal = np.sin(2 * np.pi * 11 * np.arange(round(3 * sfreq)) / sfreq)[None]
    ideal = OnlineFilter(sfreq, 256, (7, 80), 50).process(ideal)[0, 256:512]
    relative = phasor / (2 * ideal @ np.exp(-2j * np.pi * 11 * np.arange(256) / 256) / 256)
    return np.abs(relative), -1e3 * np.angle(relative[0]) / (2 * np.pi * 11)


QUIRKS = {
    "mne-lsl": (
        {"unit": "0", "per_uv": 1e-6, "dtype": "double64", "kind": ""}, {}, [10, 20],
    ),
    "emotiv": (
        {"labels": ["Timestamp", "Counter", "Interpolate", "O1", "O2", "MarkerHardware", "Markers"],
         "offset": 4200, "sfreq": 128.0},
        {}, [40, 50],
    ),
    "openbci": (
        {**UNLABELLED, "burst": 60, "stamps": lambda times: np.full_like(times, times[-1])},
        SUPPLIED, [10, 20],
    ),
    "biosemi": (
        {"labels": ["Trig1", "A1", "A15", "A28"], "offset": 20_000, "sfreq": 2048.0, "burst": 64},
        {"rename": {"A15": "O1", "A28": "O2"}, "reference": ["A1"]}, [10, 20],
    ),
    "actichamp": (
        {"labels": ["O2", "O1", "AUX_1", "Markers", "SampleCounter"], "sfreq": 500.0,
         "true_sfreq": 500.6},
        {}, [20, 10],
    ),
    "integers": ({"dtype": "int16", "per_uv": 10}, {"scale": 0.1}, [10, 20]),
}  # fmt: skip


@pytest.mark.parametrize("sender", QUIRKS)
def test_the_right_channels_arrive_in_volts_and_on_time(sender, send, name):
    quirks, stream, expected_uv = QUIRKS[sender]
    send(name, **quirks)
    with rig_on(name, **stream) as rig:
        amplitudes, late_ms = response(rig)
    np.testing.assert_allclose(amplitudes, expected_uv, rtol=0.05)
    assert abs(late_ms) < 5


def on_grid(tick_s):
    return lambda time_s: time_s // tick_s * tick_s


def exact(time_s):
    return time_s


LOSSLESS = {
    "a 15 ms grid": {"sfreq": 128.0, "burst": 4, "clock": on_grid(0.015)},
    "the timer of Windows": {"burst": 4, "clock": on_grid(0.0156)},
    "Bluetooth bursts": {"burst": 10, "held": 12, "clock": exact},
}


def sliding_windows(rig, count):
    """A new one of a second every 0.25 s. Any that is dropped raises."""
    first_s = rig.clock.now() + 1.5
    return [rig.window(first_s + number / 4, 256) for number in range(count)]


@pytest.mark.parametrize("sender", LOSSLESS)
def test_a_sender_that_loses_nothing_drops_no_window(sender, send, name):
    send(name, **LOSSLESS[sender])
    with rig_on(name) as rig:
        windows = sliding_windows(rig, 24)
    # Windows follow each other in steps of 64 samples, however their stamps are bunched.
    steps = np.diff([window.cut.first_sample for window in windows])
    assert np.median(np.abs(steps - 64)) <= 1
    assert np.mean([bool(window.cut.gaps) for window in windows]) < 0.25


def test_lost_packets_are_bridged_and_keep_the_phase(send, name):
    quirks = {"sfreq": 256.0, "burst": 12, "clock": exact}
    send(name, **quirks, keep=lambda index: index // 12 % 50 != 7)
    with rig_on(name) as rig:
        windows = sliding_windows(rig, 24)
    bridged = [window for window in windows if window.cut.gaps]
    assert len(bridged) >= 8
    assert np.median([window.cut.bridged for window in bridged]) == 12
    carrier = np.exp(-2j * np.pi * 11 * np.arange(256) / 256)
    # With the gap closed up instead, the two parts would be half a cycle apart.
    assert min(2e6 * abs(window.data[0] @ carrier) / 256 for window in bridged) > 7


def test_a_real_recording_keeps_its_accuracy_with_2_percent_lost(shared, send, name):
    """A person's 24 trials go side by side, each in columns of its own, to save 11 minutes."""
    trials, labels = [], []
    for path in sorted((shared / "recordings/kalunga").glob("*run1_raw.fif")):
        found = label_trials(read(path), None)
        onsets = found.onsets[found.y >= 0]
        trials += [found.recording.data[:, onset : onset + 1280] for onset in onsets]
        labels += found.y[found.y >= 0].tolist()
    decoder = decoders.make("cca", [target.hz for target in found.targets], 256, harmonics=2)
    rounds = 1e3 * np.reshape(trials, (6, -1, 1280)).transpose(0, 2, 1)
    played = np.concatenate([np.zeros((3 * 256, rounds.shape[2])), *rounds, rounds[0]])
    names = [f"E{column}" for column in range(played.shape[1])]
    is_kept = np.random.default_rng(0).permutation(np.arange(len(played) // 12 + 1) % 50 > 0)

    sender = send(
        name, labels=names, sfreq=256.0, burst=12, clock=exact,
        keep=lambda index: is_kept[index // 12 % len(is_kept)],
        samples=lambda index, times: played[index % len(played)],
    )  # fmt: skip
    with rig_on(name, names) as rig:
        rig.pipeline._check = lambda *arguments: (
            None
        )  # One clipped trial would drop its neighbours.
        windows = [rig.window(sender.start_s + 4 + 5 * at, 768) for at in range(6)]
    whole = OnlineFilter(256, 256, (7, 80), 50).process(played.T)
    whole = [whole[:, first : first + 768] for first in 256 * (4 + 5 * np.arange(6))]
    with_loss, without = (
        100 * decoder.score(np.reshape(data, (-1, 8, 768)), labels)
        for data in ([window.data for window in windows], whole)
    )
    print(f"{with_loss:.1f} % with loss, {without:.1f} % without")
    assert 0.01 < np.mean([window.cut.bridged for window in windows]) / 768 < 0.03
    assert without > 80
    assert with_loss > without - 3


def test_muse_with_unix_timestamps(send, name):
    to_unix_s = time.time() - pylsl.local_clock()
    send(name, labels=["TP9", "TP10", "Right AUX"], stamps=lambda times: times + to_unix_s)
    with rig_on(name, rename={"Right AUX": "O1", "TP10": "O2"}) as rig:
        np.testing.assert_allclose(response(rig)[0], [30, 20], rtol=0.05)


@pytest.mark.parametrize(
    ("quirks", "problem"),
    [
        ({"burst": 20, "keep": lambda index: index % 40 < 20}, "gap|lost|arrive|no samples"),
        ({"true_sfreq": 25.0, "burst": 1}, "gap|lost|arrive|no samples"),
        ({"stamps": lambda times: times - 5}, "did not arrive"),
        ({"dtype": "int16", "per_uv": 1.0, "offset": 32755}, "saturation"),
    ],
    ids=["half the samples lost", "an FFT stream at the EEG's rate", "a backlog", "at the rail"],
)
def test_a_sender_of_bad_data_gives_no_window(quirks, problem, send, name):
    send(name, **quirks)
    with rig_on(name, max_age_s=1) as rig, pytest.raises(BadData, match=problem):
        response(rig)


def test_a_sender_that_comes_back_with_another_id_and_rate(send, name):
    first = send(name)
    with rig_on(name) as rig:
        rig.advance(rig.clock.now() + 0.3)
        first.stop()
        send(name, sfreq=500.0, labels=["O2", "O1"])
        while rig.pipeline.signal.sfreq != 500:
            with pytest.raises(BadData):
                rig.window(rig.clock.now() - 1.5, 384)
        np.testing.assert_allclose(response(rig)[0], [20, 10], rtol=0.05)


@pytest.mark.parametrize(
    ("quirks", "stream", "advice"),
    [
        (UNLABELLED, {}, "stream.labels"),
        (UNLABELLED, {"labels": ["O1", "O2"]}, "stream.unit=uV"),
        ({"labels": ["A1", "A2"]}, {}, "Choose from: A1, A2"),
    ],
)
def test_missing_metadata_says_what_to_supply(quirks, stream, advice, send, name):
    send(name, **quirks)
    with pytest.raises(twin.InputError, match=advice), rig_on(name, **stream):
        pass


def test_discovery_says_what_it_found(send, name, monkeypatch):
    send(f"{name}-fft", kind="FFT", source_id="openbcigui")
    send(f"{name}-a", source_id="openbcigui")
    send(f"{name}-b", source_id="openbcigui")
    # Other tests' streams may be on the air too.
    ours = pylsl.resolve_bypred(f"starts-with(name, '{name}')", minimum=3, timeout=10)
    visible = sorted(ours, key=lambda info: info.name())
    monkeypatch.setattr(pylsl, "resolve_streams", lambda wait_s: visible)

    with pytest.raises(twin.InputError, match=f"several.*{name}-a.*{name}-b.*lsl:NAME"):
        discovery.find_stream(None, 0)
    assert discovery.find_stream(f"{name}-b", 0).name() == f"{name}-b"
    del visible[0]
    assert discovery.find_stream(None, 0).name() == f"{name}-b"
    del visible[0]
    with pytest.raises(twin.StreamFault, match=rf"no EEG stream.*{name}-fft' \(FFT, 2 channels"):
        discovery.find_stream(None, 0)


def test_a_stream_of_another_type_is_offered_by_name(send, name, monkeypatch):
    send(f"{name} 1", kind="Data")
    visible = pylsl.resolve_byprop("name", f"{name} 1", timeout=10)
    monkeypatch.setattr(pylsl, "resolve_streams", lambda wait_s: visible)
    with pytest.raises(twin.StreamFault, match=f"choose it with --eeg 'lsl:{name} 1'$"):
        discovery.find_stream(None, 0)
    assert discovery.find_stream(f"{name} 1", 0).type() == "Data"


@pytest.mark.parametrize(
    ("quirks", "advice"),
    [
        ({"per_uv": 1e-6}, "1,000,000 times larger.*stream.unit=V"),
        ({"unit": "volts"}, "1,000,000 times smaller.*stream.unit=uV"),
    ],
)
def test_a_wrong_unit_is_named_as_the_cause(quirks, advice, send, name):
    send(name, **quirks)
    with rig_on(name) as rig, pytest.raises(twin.InputError, match=advice):
        check_electrodes(rig)
