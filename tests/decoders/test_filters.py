import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from decoders import OnlineFilter, itr, zero_phase
from decoders.filterbank import FilterBank


def gain(online, hz):
    tone = np.sin(2 * np.pi * hz * np.arange(6 * online.sfreq_in) / online.sfreq_in)
    return np.sqrt(2) * online.process(tone[None])[0, -round(2 * online.sfreq_out) :].std()


@pytest.mark.parametrize("rates", [(1024, 256), (1000, 256), (128, 256), (250, 250)])
def test_any_chunking_gives_the_same_samples(lab, rates):
    stream = lab.rng.normal(size=(3, 2000))
    whole, chunked = (OnlineFilter(*rates, (7, 45), 50) for _ in range(2))
    chunks = np.split(stream, [0, 1, 2, 2, 9, 500, 1999], axis=1)
    found = np.hstack([chunked.process(chunk) for chunk in chunks])
    assert found.shape[1] == 2000 * rates[1] / rates[0]
    assert_allclose(found, whole.process(stream), atol=1e-12)


@pytest.mark.parametrize(
    ("hz", "expected"), [(15, 1), (30, 1), (7, 0.707), (1, 0), (50, 0), (256 - 15, 0)]
)
def test_it_passes_the_band_and_stops_mains_and_aliases(hz, expected):
    assert gain(OnlineFilter(1000, 256, (7, 80), 50), hz) == pytest.approx(expected, abs=0.01)


def test_an_electrodes_offset_does_not_ring():
    assert abs(OnlineFilter(1000, 256, (7, 80), 50).process(np.full((1, 500), 0.3))).max() < 1e-12


def test_a_refused_chunk_leaves_no_trace(lab):
    first, second = lab.rng.normal(size=(2, 3, 100))
    online = OnlineFilter(512, 256, (5, 45))
    before = online.process(first)
    for chunk, message in [
        (second * np.nan, "NaN"),
        (second[:2], "3 channels"),
        (first[0], "shape"),
    ]:
        with pytest.raises(ValueError, match=message):
            online.process(chunk)
    found = np.hstack([before, online.process(second)])
    online.reset()
    assert_allclose(found, online.process(np.hstack([first, second])), atol=1e-12)


def test_zero_phase_is_scipys_forward_and_backward_filter(lab):
    X = lab.rng.normal(size=(2, 3, 200))
    sos = signal.butter(4, (5, 45), "bandpass", output="sos", fs=256)
    assert_allclose(zero_phase(X, 256, (5, 45)), signal.sosfiltfilt(sos, X), atol=1e-12)


@pytest.mark.parametrize("samples", [159, 160, 251, 320, 321])  # Whole, halved, or a recursion.
@pytest.mark.parametrize(("sfreq", "band"), [(250, (6, 90)), (128, (38, 60)), (2048, (6, 12))])
def test_a_sub_band_is_scipys_at_any_length(lab, samples, sfreq, band):
    X = 100 + lab.rng.normal(size=(2, 3, samples))
    sos = signal.cheby1(4, 0.5, band, "bandpass", output="sos", fs=sfreq)
    expected = signal.detrend(signal.sosfiltfilt(sos, X), type="constant")
    assert_allclose(FilterBank(sfreq, (band,)).split(X)[0], expected, atol=1e-9)


@pytest.mark.parametrize("band", [(45, 5), (0, 45), (130, 140), (5,)])
def test_a_band_that_cannot_be_is_refused(band):
    with pytest.raises(ValueError, match="0 < low < high"):
        zero_phase(np.ones(100), 256, band)


@pytest.mark.parametrize(
    ("targets", "accuracy", "seconds", "printed"),
    [(6, 32 / 36, 2.5, 43.77), (5, 0.875, 4.5, 20.38), (5, 1, 4.5, 30.96), (4, 0.1, 1, 0)],
)
def test_itr_as_in_the_papers(targets, accuracy, seconds, printed):
    assert itr(targets, accuracy, seconds) == pytest.approx(printed, abs=0.005)


def test_itr_refuses_a_percentage():
    with pytest.raises(ValueError, match="fraction"):
        itr(6, 92.8, 3)
