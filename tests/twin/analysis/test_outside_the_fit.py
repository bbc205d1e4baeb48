"""A fitted person under other conditions than their recording's."""

from pathlib import Path

import mne
import numpy as np
import pytest

import twin
from synth_eeg import Generator
from twin.analysis.as_recorded import as_recorded
from twin.analysis.synthesis import record_sitting
from twin.analysis.tuning import as_recorded_keys
from twin.core.statistics import proportion_interval, t_interval
from twin.eeg.parts import departures_of, person_of
from twin.scenario import load, to_toml


@pytest.fixture
def at_home(quick, stored, stored_file):
    """The quick scenario under the stored person's conditions."""
    keys = as_recorded_keys(load(quick), stored) | {"person": {"file": str(stored_file)}}
    unused = {"calibration": {}, "expect": {}}
    return load(quick, keys | unused | {"timing.window_s": 0.8})


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"headset.channels": ["Oz", "PO8"]}, "no electrode where PO8 sits"),
        ({"headset.shift_mm": [15, 0]}, "no electrode where"),
        ({"display.waveform": "reversal"}, "the waveform is reversal"),
        ({"targets.0.hz": 20.0}, "no flicker near 20 Hz"),
        ({"decoder.harmonics": 5}, "band from 4 to 56 Hz"),
    ],
)
def test_each_departure_is_named_and_widens_the_runs(at_home, stored, keys, reason):
    assert departures_of(at_home, stored) == []
    assert person_of(at_home, 0).run_spread == stored.run_spread
    away = load(at_home, keys)
    (departure,) = departures_of(away, stored)
    assert reason in departure.reason
    assert person_of(away, 0).run_spread == pytest.approx(
        np.hypot(stored.run_spread, departure.spread)
    )
    assert person_of(load(away, {"person.run_spread": 0.1}), 0).run_spread == 0.1


def test_templates_of_a_person_who_was_not_locked_are_a_guess(at_home, truth):
    person = truth({"phase_locked": False})
    assert departures_of(at_home, person) == []
    (departure,) = departures_of(load(at_home, {"decoder.name": "ecca"}), person)
    assert "not phase-locked" in departure.reason


def test_doubt_about_all_runs_does_not_average_out():
    values = np.random.default_rng(0).normal(size=10_000)
    _, high = t_interval(values + 10, lambda: (0, np.inf), shared=0.25)
    assert high - 10 == pytest.approx(1.96 * 0.5, abs=0.03)
    assert proportion_interval(5000, 10_000, shared=1) == pytest.approx(proportion_interval(0.5, 1))


def test_run_sweep_and_predict_say_so(at_home, command, stored_file):
    Path("home.toml").write_text(to_toml(at_home))
    Path("study.toml").write_text(
        """
        format = 1
        scenario = "home.toml"
        mode = "offline"
        seeds = 12
        grid = { "display.waveform" = ["WAVEFORM", "reversal"] }
        """.replace("WAVEFORM", at_home.display.waveform)
    )
    other = ["--set", "display.waveform=reversal"]
    assert command("run", "home.toml", "--no-report", "--json").json["warnings"] == []
    ran = command("run", "home.toml", *other, "--runs", 12, "--json")
    assert "warning: outside the fit" in ran.err
    assert "the waveform is reversal" in Path(ran.json["report"]).read_text()
    interval = ran.json["intervals"]["mean_commands"]
    assert ran.json["summary"]["mean_commands"] - interval["low"] > 1.5 * interval["sd"]

    swept = command("sweep", "study.toml", "--json").json
    assert "the waveform is reversal" in Path(swept["folder"], "report.html").read_text()
    home, away = (row["accuracy_high"] - row["accuracy_low"] for row in swept["summary"])
    assert away > 2 * home
    predicted = command("predict", stored_file, "--scenario", "home.toml", *other, "--json").json
    assert "an offline sweep has no robot" in swept["warnings"].pop(0)
    for result in (ran.json, swept, predicted):
        guess, departure = result["warnings"]
        assert "display.waveform is reversal" in guess
        assert "the waveform is reversal" in departure


def test_a_prediction_at_other_electrodes_is_wider(stored):
    flags = {"window": 0.8, "start": 0.14, "blocks": 30}
    seen, unseen = (
        twin.predict(stored, channels=channels, **flags)
        for channels in (["O1", "Oz", "O2"], ["PO3", "POz", "PO4"])
    )
    assert (len(seen.warnings), len(unseen.warnings)) == (0, 1)
    assert np.ptp([*map(unseen.table[0].get, ("low", "high"))]) > np.ptp(
        [*map(seen.table[0].get, ("low", "high"))]
    )


def test_unseen_electrodes_add_about_as_much_as_they_do_on_a_head():
    nine, gains = ["O1", "Oz", "O2", "PO5", "PO3", "POz", "PO4", "PO6", "Pz"], []

    def gain(recording):
        flags = {"decoder": "etrca", "window": 0.3, "start": 0.14, "bands": 1}
        few, many = twin.evaluate(recording, channels=[nine[:3], nine], **flags).table
        return many["accuracy"] - few["accuracy"]

    for seed in range(4):
        keys = {"headset.model": "openbci", "headset.electrodes": "wet", "headset.channels": nine}
        real = twin.synth("servo-arm-pick", seed=seed, blocks=5, trial=1.5, overrides=keys)
        trials = twin.read(real)
        person = twin.fit(trials, channels=nine[:3])
        gains.append(
            [gain(real), gain(twin.synth(person=person, overrides={"headset.channels": nine}))]
        )
    on_a_head, filled_in = np.mean(gains, axis=0)
    assert on_a_head > 0.08
    assert 0.5 * on_a_head < filled_in < 2 * on_a_head


def test_fitted_electrodes_are_the_same_whatever_is_added(stored):
    own = stored.own_headset()
    wider = own.select([*own.channels, "PO8", "Cz"])
    lags_s = np.arange(0, 0.4, 0.004)
    alone, among = (np.matmul(*stored.activity.evoked(one, lags_s)) for one in (own, wider))
    np.testing.assert_allclose(
        among[:, : len(own.channels)], alone, atol=1e-3 * np.abs(alone).max()
    )
    assert np.isfinite(Generator(stored, wider, stored.protocol.display(), 0).read(100)).all()


def test_synth_changes_a_persons_own_recording_with_no_scenario(command, stored, stored_file):
    keys = ["--set", "headset.channels=['oz', 'PO8']", "--set", "targets.0.hz=8.5"]
    flags = ["--blocks", 2, "--trial", 1.5, "--rests", 1, "--out", "a-epo.fif"]
    finished = command("synth", "--person", stored_file, *keys, *flags)
    assert "PO8" in finished.err
    epochs = mne.read_epochs("a-epo.fif", verbose="error")
    assert (epochs.ch_names, len(epochs.times)) == (["Oz", "PO8"], 1.5 * stored.protocol.sfreq_hz)
    labels = ["8.5", *(cue.label for cue in stored.protocol.targets[1:]), "rest"]
    assert command("info", "a-epo.fif", "--json").json["events"] == dict.fromkeys(labels, 2)


def test_the_persons_keys_apply_with_no_scenario(stored):
    def accuracy(keys):
        recording = record_sitting(as_recorded(stored, keys), blocks=6, seed=0).recording
        return twin.evaluate(recording, window=2).table[0]["accuracy"]

    assert accuracy({"person.response": 0}) < 0.35 < 0.8 < accuracy({"person.response": 2})
    assert as_recorded(stored, {"headset.model": "epoc"}).headset.sfreq == 128
    with pytest.raises(twin.InputError, match=r"--set decoder\.name needs a scenario"):
        as_recorded(stored, {"decoder.name": "cca"})


def test_each_run_guesses_anew_at_unseen_electrodes_unless_a_calibration_is_stored(
    at_home, command
):
    keys = {"headset.channels": ["PO7", "PO8", "Pz"], "person.response": 4, "decoder.name": "etrca"}
    away = load(at_home, keys)
    assert person_of(away, 0).activity.infill_seed != person_of(away, 1).activity.infill_seed
    calibrating = ["--eeg", "synthetic", "--blocks", 4, "--out", "c.npz"]
    Path("away.toml").write_text(to_toml(away))
    assert command("calibrate", "away.toml", *calibrating).status == 0
    flags = ["--calibration", "c.npz", "--seed", 7, "--runs", 3, "--no-report", "--json"]
    assert command("run", "away.toml", *flags).json["summary"]["accuracy"] > 0.9


def test_with_no_scenario_a_place_is_taken_with_a_warning_and_an_own_size_is_refused(stored):
    (warning,) = as_recorded(stored, {"targets.0.position_deg": [-20, 5]}).warnings
    assert warning.startswith("position_deg has no effect")
    with pytest.raises(twin.InputError, match="own size or contrast needs a scenario"):
        as_recorded(stored, {"targets.0.size_deg": 3})
