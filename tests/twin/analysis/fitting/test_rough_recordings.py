"""What a consumer headset in an ordinary room adds. Each is planted, and must be found."""

from dataclasses import replace

import numpy as np
import pytest

import decoders
import twin
from synth_eeg import Person
from synth_eeg.protocol import Hum
from twin.analysis.fitting import fit
from twin.analysis.fitting.spells import roughness
from twin.analysis.synthesis import record_fitted
from twin.core.errors import InputError

UNLOCKED = {"phase_locked": False, "trial_s": 5.0}


def accuracy(trials, start=0.5, window=1.5, **flags):
    return twin.evaluate(trials.recording, start=start, window=window, **flags).table[0]["accuracy"]


def strength(person):
    return np.linalg.norm(person.activity.kernels_uv["luminance"])


def test_loud_hum_spoils_nothing_and_stays_with_the_recording(stored, truth, trials):
    count = len(stored.protocol.channels)
    amplitudes_uv = np.linspace(500, 3000, count)
    hum = Hum(hz=50, cosine_uv=amplitudes_uv.tolist(), sine_uv=[0] * count)
    fitted = fit([record_fitted(truth({"hum": (hum,)}), blocks=3, seed=1)])
    assert not any("cannot be volts" in note for note in fitted.notes)
    assert strength(fitted.person) == pytest.approx(strength(fit([trials]).person), rel=0.15)
    (found,) = fitted.protocol.hum
    assert np.hypot(found.cosine_uv, found.sine_uv) == pytest.approx(amplitudes_uv, rel=0.05)

    own = record_fitted(fitted.person, blocks=1).recording
    assert decoders.find_mains(own.data, own.sfreq) == (50,)
    elsewhere = twin.synth("panda-reach", person=fitted.person, blocks=1, trial=1).get_data()
    assert elsewhere.std() < 1e-4


def test_a_slow_display_and_one_slow_target_are_found(stored, truth):
    cues = list(stored.protocol.targets)
    cues[1] = cues[1].model_copy(update={"pace": 0.988})
    person = truth({**UNLOCKED, "clock": 0.985, "targets": tuple(cues)}).scaled(response=1.5)
    protocol = fit([record_fitted(person, blocks=4, seed=1)]).protocol
    assert protocol.shown_hz == pytest.approx(person.protocol.shown_hz, rel=0.002)
    assert [cue.hz for cue in protocol.targets] == [cue.hz for cue in cues]


@pytest.mark.parametrize("start_s", [None, 2.0])
def test_a_flicker_in_the_middle_of_its_trial_keeps_its_place(truth, start_s):
    person = truth({**UNLOCKED, "trial_s": 7.0, "gaze_delay_s": 2.0, "flicker_end_s": 6.0})
    fitted = fit([record_fitted(person, blocks=4, seed=2)], start_s=start_s).person
    protocol = fitted.protocol
    assert (protocol.trial_s, protocol.gaze_lingers) == (7, False)
    assert protocol.gaze_delay_s == pytest.approx(2, abs=0.35)
    assert protocol.flicker_end_s == pytest.approx(6, abs=0.35)
    again = record_fitted(fitted, blocks=8)
    assert accuracy(again, start=0, window=1.8) < 0.35 < 0.8 < accuracy(again, start=2.5, window=3)


@pytest.mark.parametrize("start", [None, 1.5])
def test_a_late_flicker_that_is_locked_stays_locked(truth, start):
    person = truth({"trial_s": 5.0, "flicker_start_s": 1.5}).scaled(response=1.5)
    fitted = twin.fit(record_fitted(person, blocks=4, seed=3).recording, start=start)
    assert fitted.protocol.phase_locked
    assert fitted.protocol.flicker_start_s == pytest.approx(1.5, abs=0.01)
    assert accuracy(record_fitted(fitted, blocks=4), 1.64, 1, decoder="etrca") > 0.85


def test_a_start_that_only_allows_for_the_latency_changes_nothing(trials):
    assert fit([trials], start_s=0.14).person == fit([trials]).person


@pytest.mark.parametrize(("start_s", "message"), [(-1, "--start must be"), (30, "from --start 30")])
def test_a_start_outside_the_trial_is_refused(trials, start_s, message):
    with pytest.raises(InputError, match=message):
        fit([trials], start_s=start_s)


@pytest.mark.parametrize("lingers", [True, False])
def test_eyes_that_wait_on_the_last_target_are_told_from_eyes_at_rest(truth, lingers):
    timing = {"gaze_delay_s": 1.6, "gaze_spread_s": 0.4, "gaze_lingers": lingers}
    real = record_fitted(truth(UNLOCKED | timing).scaled(response=1.5), blocks=5, seed=4)
    fitted = fit([real]).person
    assert fitted.protocol.gaze_lingers == fitted.protocol.back_to_back == lingers
    assert fitted.protocol.gaze_delay_s == pytest.approx(1.6, abs=0.3)
    assert fitted.protocol.gaze_spread_s == pytest.approx(0.4, abs=0.2)
    early = accuracy(record_fitted(fitted, blocks=20), start=0, window=1)
    assert (early < 0.08) == lingers  # The last target wins, where chance is one in six.


def test_a_different_bad_electrode_in_each_trial_costs_the_twin_as_little_as_the_person(stored):
    real, rng = record_fitted(stored, blocks=12, seed=5), np.random.default_rng(0)
    data = real.recording.data.copy()
    for onset, length in zip(real.onsets, real.lengths, strict=True):
        data[rng.integers(len(data)), onset : onset + length] += rng.normal(0, 3e-5, length)
    real = replace(real, recording=replace(real.recording, data=data))
    fitted, clean = (fit([one]).person for one in (real, record_fitted(stored, blocks=12, seed=5)))
    assert roughness(fitted.activity.spells) > 0.4 > 0.2 > roughness(clean.activity.spells)
    assert fitted.strength_error > 2 * clean.strength_error

    steady = fitted.activity.model_copy(update={"spells": None})
    pooled = fitted.model_copy(update={"activity": steady})
    true, found, without = (
        accuracy(one, window=0.8)
        for one in (real, record_fitted(fitted, 24), record_fitted(pooled, 24))
    )
    assert found == pytest.approx(true, abs=0.12)
    assert without < found - 0.05


def test_all_that_is_new_survives_the_file(trials, tmp_path):
    fitted = fit([trials]).person
    fitted.save(tmp_path / "p.json")
    assert Person.load(tmp_path / "p.json") == fitted
    spoilt = fitted.model_dump(mode="json")
    spoilt["activity"]["spells"]["gains"][3][1].pop()
    with pytest.raises(ValueError, match="square matrix"):
        Person.model_validate(spoilt)
