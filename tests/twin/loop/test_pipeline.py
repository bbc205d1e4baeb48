import numpy as np
import pytest

from twin import load
from twin.core.chunks import Chunk, SignalInfo
from twin.loop.pipeline import BadData, Pipeline
from twin.loop.timestamps import Timestamps

SFREQ = 500.0
SCENARIO = load("panda-reach", {"timing.window_s": 1, "stream.max_age_s": 2})
STRICT = load(SCENARIO, {"stream.max_lost_share": 0})
TIMES = np.arange(2000) / SFREQ
RNG = np.random.default_rng(0)
DATA = 1e-5 * np.sin(2 * np.pi * 11 * TIMES) + RNG.normal(4e-3, 1e-6, (2, len(TIMES)))


def window(times=TIMES, data=DATA, chunk=2000, now_s=4.0, start_s=2.0, scenario=SCENARIO, **signal):
    source = SignalInfo(("O1", "O2")[: 2 - len(signal.get("reference", ()))], SFREQ, **signal)
    pipeline = Pipeline(scenario, source)
    for first in range(0, len(times), chunk):
        pipeline.push(Chunk(source, times[first : first + chunk], data[:, first : first + chunk]))
    return pipeline.window(start_s, 256, now_s)


def spoilt(value, start_s, stop_s):
    data = DATA.copy()
    data[1, round(start_s * SFREQ) : round(stop_s * SFREQ)] = value
    return data


def without(lost, times=TIMES):
    return {"times": np.delete(times, lost), "data": np.delete(DATA, lost, axis=1)}


BURSTS = (np.arange(2000) // 60 * 60 + 59) / SFREQ
JITTER = TIMES + np.abs(RNG.normal(0, 0.004, len(TIMES)))


@pytest.mark.parametrize("chunk", [1, 7, 333])
def test_chunking_changes_nothing(chunk):
    np.testing.assert_array_equal(window(chunk=chunk).data, window().data)


def test_a_window_waits_for_its_last_sample():
    assert window(TIMES[:1490], DATA[:, :1490], now_s=3.0) is None
    assert window(TIMES[:1500], DATA[:, :1500], now_s=3.0).end_s == pytest.approx(3, abs=0.005)


@pytest.mark.parametrize("times", [BURSTS, JITTER], ids=["bursts", "jitter"])
def test_uneven_timestamps_give_the_same_window(times):
    assert window(times).cut.first_sample == window().cut.first_sample == 512


@pytest.mark.parametrize("times", [TIMES, JITTER], ids=["even", "jitter"])
@pytest.mark.parametrize("first", [900, 990, 1200, 1490], ids=["before", "start", "within", "end"])
def test_what_follows_a_bridged_gap_is_in_phase_again(times, first):
    bridged, whole = window(**without(range(first, first + 24), times)), window().data
    lost_s = np.clip(TIMES[[first, first + 24]], 2, 3)
    assert bridged.cut.bridged == pytest.approx(256 * np.ptp(lost_s), abs=1)
    far = np.abs(2 + np.arange(256) / 256 - TIMES[first] - 0.12) > 0.13
    np.testing.assert_allclose(bridged.data[:, far], whole[:, far], atol=3.5e-6)


def test_a_late_packet_is_waited_for_and_is_no_loss():
    late = np.maximum(TIMES, np.where(TIMES > 2.9, TIMES + 0.06 - (TIMES - 2.9) / 3, 0))
    late += (JITTER - TIMES) / 10
    assert window(late[:1505], DATA[:, :1505], now_s=3.05) is None
    assert window(late).cut == window().cut


def test_alignment_follows_timestamps_when_the_rate_is_off():
    assert window(TIMES / 1.0015).cut.first_sample == round(512 * 1.0015)


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        (without([1200]) | {"scenario": STRICT}, "lost samples"),
        (without(range(1200, 1230), JITTER) | {"scenario": STRICT}, "lost samples"),
        (without(range(1490, 1550)), "gap of 120 ms"),
        (without([*range(1100, 1130), *range(1200, 1230)]), "12 % lost samples"),
        (without(range(900, 1100)), "gap"),
        (without(range(950, 1600)), "gap"),
        (without(range(1200, 1260), BURSTS), "gap of 120 ms"),
        (without(range(0, 2000, 2)), "gap|lost"),
        ({"times": TIMES / 1.25, "now_s": 3.2}, "more samples"),
        ({"now_s": 5.5}, "stale"),
        ({"now_s": 1.5}, "future"),
        ({"start_s": -1.0}, "no samples"),
        ({"data": spoilt(np.nan, 2.5, 2.502)}, "NaN samples on O2"),
        ({"data": spoilt(np.inf, 2.5, 2.502)}, "NaN samples on O2"),
        ({"data": spoilt(np.nan, 1.8, 1.9)}, "NaN"),
        ({"data": spoilt(0.1, 2.5, 2.502), "rail_v": 0.1}, "saturation on O2"),
        ({"data": -DATA, "rail_v": 4e-3}, "saturation on O1, O2"),
        ({"data": spoilt(4e-3, 2.5, 2.65)}, "flat or railed signal on O2"),
        ({"data": spoilt(4e-3, 2.96, 4)}, "flat or railed signal on O2"),
        ({"data": spoilt(0.1, 2.994, 4)}, "jump that no EEG makes on O2"),
        ({"data": spoilt(0.0, 2.5, 2.502)}, "jump"),
        ({"data": np.minimum(DATA, 4.008e-3)}, "clipping"),
        ({"data": spoilt(0.1, 0, 4), "reference": ("Cz",)}, r"on Cz \(reference\)"),
    ],
)
def test_bad_data_is_never_handed_out(changes, problem):
    with pytest.raises(BadData, match=problem):
        window(**changes)


@pytest.mark.parametrize(
    "extra",
    [
        3e-3 * np.sin(2 * np.pi * 49.9 * TIMES),
        RNG.normal(0, 1e-4, len(TIMES)) * (np.abs(TIMES - 2.5) < 0.1),
        5e-3 * TIMES,
    ],
    ids=["loud mains", "muscle", "drift"],
)
def test_what_a_head_can_do_is_no_jump(extra):
    assert window(data=DATA + extra).cut.first_sample == 512


def test_a_stated_rail_is_in_microvolts():
    below, above = (load(SCENARIO, {"stream.saturation_uv": uv}) for uv in (4000, 4100))
    assert window(scenario=above).cut.first_sample == 512
    with pytest.raises(BadData, match="saturation"):
        window(scenario=below, rail_v=0.1)


def test_the_filters_recover_from_an_earlier_nan():
    recovered = window(data=spoilt(np.nan, 0.5, 0.6))
    np.testing.assert_allclose(recovered.data, window().data, atol=1e-8)


def test_the_reference_is_subtracted():
    assert window(reference=("Cz",)).data.std() < window().data.std() / 5


@pytest.mark.parametrize("sfreq", [128, 250, 256, 500])
@pytest.mark.parametrize("packet", [4, 10, 12, 32])
@pytest.mark.parametrize("tick_s", [0.015, 0.0156])
def test_a_coarse_timer_that_slips_a_tick_is_no_loss(sfreq, packet, tick_s, request):
    if (tick_s, packet) == (0.0156, 4) and sfreq in (128, 256):
        reason = "it gains less on a packet than a clock correction does, so its stamps look even"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    sent_s = np.arange(1, 30 * sfreq // packet) * packet / sfreq
    stamps_s = ((sent_s - sent_s % tick_s)[:, None] - np.arange(packet)[::-1] / sfreq).ravel()
    for first in range(0, 24 * sfreq, sfreq):
        total, settled = Timestamps(stamps_s[first : first + 5 * sfreq], sfreq).losses(0.02)
        assert total[settled - 1] == 0
