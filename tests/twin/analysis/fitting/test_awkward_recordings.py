from dataclasses import replace

import numpy as np
import pytest

from twin.analysis.as_recorded import as_recorded
from twin.analysis.fitting import fit
from twin.analysis.synthesis import record_fitted, record_sitting
from twin.core.errors import InputError


def changed(trials, **changes):
    return replace(trials, recording=replace(trials.recording, **changes))


def sizes(person):
    """The response's, and the background's at 10 Hz."""
    activity = person.activity
    background = activity.background_spectrum.at(np.array([10.0]))
    return np.linalg.norm(activity.kernels_uv["luminance"]), np.linalg.norm(background)


@pytest.fixture(scope="module")
def plain(trials):
    return fit([trials]).person


def test_a_fit_repeats_and_its_size_does_not_grow_with_the_recording(stored, trials, plain):
    assert fit([trials]).person == plain
    longer = fit([trials, record_fitted(stored, blocks=6, seed=7)]).person
    assert len(longer.model_dump_json()) == pytest.approx(len(plain.model_dump_json()), rel=0.1)


def test_amplitudes_without_a_unit_are_brought_to_volts(trials, plain):
    fitted = fit([changed(trials, data=3e4 * trials.recording.data + 40)])
    assert any("cannot be volts" in note for note in fitted.notes)
    response, background = np.divide(sizes(fitted.person), sizes(plain))
    assert response == pytest.approx(background, rel=0.01)
    assert 0.2 < background < 5


def test_a_flat_channel_and_an_average_reference_carry_over(trials):
    data = trials.recording.data - trials.recording.data[1:].mean(axis=0)
    data[0] = 0
    twin = record_fitted(fit([changed(trials, data=data)]).person, blocks=1).recording.data
    assert twin[0].std() < 1e-3 * twin[1].std()
    assert twin[1:].sum(axis=0).std() < 1e-3 * twin[1].std()


def test_an_electrode_pop_and_a_dropout_do_not_spoil_the_fit(trials, plain):
    data = trials.recording.data.copy()
    for onset in trials.onsets[[2, 7, 11]]:
        data[1, onset + 200 : onset + 210] += 2e-3
    data[:, trials.onsets[4] : trials.onsets[5]] = 0
    assert sizes(fit([changed(trials, data=data)]).person) == pytest.approx(sizes(plain), rel=0.25)


def test_channels_outside_the_10_05_system_keep_their_names(trials):
    names = ("EEG Oz-REF", *(f"Ch{row}" for row in range(1, len(trials.recording.channels))))
    fitted = fit([changed(trials, channels=names)])
    assert any("no 10-05 position for Ch1" in note for note in fitted.notes)
    assert record_fitted(fitted.person, blocks=1).recording.channels == names


def test_one_block_of_one_channel_is_enough(trials):
    fitted = fit([trials.select(trials.blocks == 0)], channels=["oz"])
    assert fitted.protocol.channels == ("Oz",)
    assert any("no target repeats" in note for note in fitted.notes)


@pytest.mark.parametrize("sfreq", [100.0, 1000.0])
def test_other_rates_give_the_same_person(stored, plain, sfreq):
    headset = replace(stored.own_headset(), sfreq=sfreq)
    fitted = fit([record_sitting(as_recorded(stored)._replace(headset=headset), 3, 1)]).person
    peaks = [
        np.abs(person.activity.evoked(headset, np.arange(0, 0.5, 0.002)).kernels[0]).max()
        for person in (fitted, plain)
    ]
    assert peaks[0] == pytest.approx(peaks[1], rel=0.4)
    assert sizes(fitted)[1] == pytest.approx(sizes(plain)[1], rel=0.25)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: [t.select(np.arange(3))], "4 trials of flicker or more, not 3"),
        (lambda t: [replace(t, lengths=t.lengths // 10)], "trials of 0.9 s or more"),
        (lambda t: [changed(t, data=0 * t.recording.data)], "flat"),
        (lambda t: [changed(t, data=np.nan * t.recording.data)], "NaN"),
        (lambda t: [t, changed(t, sfreq=500.0)], "sampled at 500 Hz"),
        (lambda t: [t, replace(t, targets=t.targets[::-1])], "other targets"),
    ],
)
def test_what_cannot_be_fitted_is_refused(trials, spoil, message):
    with pytest.raises(InputError, match=message):
        fit(spoil(trials))
