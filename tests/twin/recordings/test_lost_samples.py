import numpy as np
import pytest

import twin

COUNT = np.arange(6000)
WAVE = 20 * np.sin(2 * np.pi * 3 * COUNT / 250)


def kept(packet, share=0.08):
    is_kept = np.random.default_rng(0).random(len(COUNT) // packet) > share
    is_kept[[0, -1, 3000 // packet]] = True
    return np.repeat(is_kept, packet)


def assert_restored(recording, is_kept, witness):
    assert (recording.sfreq, recording.segments) == (250, ((0, 6000),))
    assert [event.sample for event in recording.events] == [3000]
    np.testing.assert_allclose(recording.data[0, is_kept], 1e-6 * WAVE[is_kept])
    np.testing.assert_allclose(recording.data[0], 1e-6 * WAVE, atol=4e-6)
    share = f"{witness} that {100 * np.mean(~is_kept):.2g} % of the samples"
    assert any(share in note for note in recording.notes)


@pytest.mark.parametrize(
    ("counter", "packet"),
    [
        (COUNT % 256, 1),
        (COUNT % 200 + 1, 1),
        (2 * COUNT % 256, 1),
        (COUNT, 1),
        (COUNT // 4 % 64, 4),
    ],
    ids=["byte", "from one", "in twos", "no wrap", "packets"],
)
@pytest.mark.parametrize("stamps", ["in bursts", "by row", "none"])
def test_a_counter_puts_samples_back(save_table, counter, packet, stamps):
    is_kept = kept(packet)
    times = {"in bursts": COUNT // 10 / 25, "by row": np.cumsum(is_kept) / 250, "none": 0 * COUNT}
    header = f"Sample Index,Oz,{'gain' if stamps == 'none' else 'time'},marker"
    path = save_table(header, counter, WAVE, times[stamps], 1 * (COUNT == 3000), rows=is_kept)
    recording = twin.read(path, sfreq=250 if stamps == "none" else None)
    assert_restored(recording, is_kept, "the sample counter shows")


def test_clear_timestamps_do_the_same(save_table):
    path = save_table(
        "time,Oz,marker", 1.6e9 + COUNT / 250, WAVE, 1 * (COUNT == 3000), rows=kept(1)
    )
    assert_restored(twin.read(path), kept(1), "the timestamps show")


@pytest.mark.parametrize("lost", [100, 256, 260])
def test_a_long_gap_is_a_break_even_if_the_counter_wraps_within_it(save_table, lost):
    is_kept = (COUNT < 3000) | (3000 + lost <= COUNT)
    recording = twin.read(
        save_table("counter,time,Oz", COUNT % 256, COUNT / 250, WAVE, rows=is_kept)
    )
    (_, stop), (start, end) = recording.segments[0], recording.segments[-1]
    np.testing.assert_allclose(recording.data[0, :stop], 1e-6 * WAVE[:3000])
    np.testing.assert_allclose(recording.data[0, start:end], 1e-6 * WAVE[3000 + lost :])


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("time", COUNT / 250 + np.random.default_rng(0).normal(0, 0.002, 6000)),
        ("time", np.ceil(COUNT / 250 / 0.0156) * 0.0156),
        ("time", np.where(COUNT % 1500 < 45, COUNT - COUNT % 1500 + 45, COUNT) / 250),
        ("time", (COUNT + 45 * (COUNT % 1500 // 45 == 9)) / 250),
        ("sample", np.concatenate([np.arange(length) for length in (1005, 995) * 3])),
    ],
    ids=["jitter", "coarse timer", "held back", "late", "restarts"],
)
def test_nothing_is_added_where_nothing_was_lost(save_table, name, values):
    recording = twin.read(save_table(f"{name},Oz", values, WAVE), sfreq=250)
    assert recording.segments == ((0, 6000),)
