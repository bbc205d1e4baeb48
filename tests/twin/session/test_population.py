"""Synthetic people through the decoders: what they must tell apart, and what they cannot."""

import importlib
import math
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import decoders
import twin
from synth_eeg import Display, Flicker, Generator, Headset, Person
from synth_eeg.contact import DryContact
from twin.core.seeds import Seeds
from twin.eeg.parts import headset_of, person_of
from twin.eeg.synthetic import SyntheticEeg
from twin.session.synthetic_trials import calibration_trials, held_out_trials

FITTED = Path(__file__).parents[2] / "formats" / "person-1.json"
SFREQ, TRAINING_BLOCKS, TEST_BLOCKS = 250, 6, 20


def people(kind):
    if kind == "fitted":
        return [Person.load(FITTED)] * 3
    return [Person.draw(seed, responders_only=True) for seed in range(3)]


def record(person, display, seed, window_s):
    headset = replace(Headset.named("synamps2"), sfreq=float(SFREQ), mains_v=0)
    generator = Generator(person, headset, display, seed)
    y, trials = np.tile(np.arange(len(display.targets)), TRAINING_BLOCKS + TEST_BLOCKS), []
    for target in y:
        generator.read(SFREQ // 2)
        generator.look_at(int(target))
        generator.start_flicker()
        trials.append(generator.read(round((0.14 + window_s + 0.2) * SFREQ)))
        generator.stop_flicker()
    filtered = decoders.zero_phase(np.array(trials), SFREQ, (5, 100))
    return filtered[..., 35 : 35 + round(window_s * SFREQ)], y


def accuracy(name, display, recordings, **options):
    freqs, phases = zip(*((target.hz, target.phase) for target in display.targets), strict=True)
    split, scores = TRAINING_BLOCKS * len(freqs), []
    for X, y in recordings:
        decoder = decoders.make(name, freqs, SFREQ, phases, **options).fit(X[:split], y[:split])
        scores.append(np.mean(decoder.predict(X[split:]) == y[split:]))
    return np.mean(scores)


def sitting(kind, freqs, waveform="sine", refresh_hz=60, window_s=0.5):
    places = [(0, 0), (9, 0), (0, -9), (9, -9)]
    targets = [Flicker(hz, math.pi / 7, waveform, at) for hz, at in zip(freqs, places, strict=True)]
    display = Display(targets, refresh_hz)
    return display, [record(one, display, seed, window_s) for seed, one in enumerate(people(kind))]


@pytest.mark.parametrize("kind", ["drawn", "fitted"])
@pytest.mark.parametrize("waveform", ["sine", "square"])
def test_no_decoder_tells_apart_targets_whose_frames_all_but_agree(kind, waveform):
    close = sitting(kind, [10, 10.01, 10.02, 10.03], waveform)
    accuracies = {name: accuracy(name, *close) for name in decoders.names()}
    assert max(accuracies.values()) <= 0.4, accuracies
    assert accuracy("tdca", *sitting(kind, [9, 10, 11, 12], waveform)) > 0.7


@pytest.mark.parametrize("kind", ["drawn", "fitted"])
def test_no_decoder_sees_flicker_that_fuses(kind):
    fused = sitting(kind, [110, 111.5, 113, 115], refresh_hz=240, window_s=1)
    for name in ("cca", "it-cca", "etrca", "tdca"):
        assert accuracy(name, *fused, harmonics=1, bands=1) <= 0.4


def test_a_scenario_chooses_dry_or_wet_electrodes():
    def contact(model, electrodes):
        overrides = {"headset.model": model, "headset.electrodes": electrodes}
        return headset_of(twin.load("panda-reach", overrides)).contact

    assert contact("grael", None) is contact("muse", "wet") is None
    assert contact("grael", "dry") == DryContact()
    assert contact("muse", "dry") == contact("muse", None) == Headset.named("muse").contact


def test_a_calibration_and_its_task_are_one_run():
    steady = {"person.seed": 1, "person.response": 300, "operator.lapse_rate": 0}
    scenario = twin.load("servo-arm-pick", steady | {"person.run_spread": 1, "timing.window_s": 1})
    people = (SyntheticEeg(scenario, Seeds.spawn(seed)) for seed in range(5))
    calibration, task = np.log(
        [(calibration_trials(p).X.std(), held_out_trials(p).X.std()) for p in people]
    ).T
    assert calibration.std() > 0.4
    assert np.abs(calibration - task).max() < 0.3


def test_a_papers_factor_scales_drawn_people_and_no_fitted_one():
    seed, settings = np.random.SeedSequence(0), {"person.drawn_response": 2}
    drawn = person_of(twin.load("servo-arm-pick", settings | {"person.seed": 3}), seed)
    fitted = person_of(twin.load("servo-arm-pick", settings | {"person.file": str(FITTED)}), seed)
    assert drawn == Person.draw(3, responders_only=True).scaled(response=2)
    assert fitted == person_of(twin.load("servo-arm-pick", {"person.file": str(FITTED)}), seed)
    assert fitted.activity.kernels_uv == Person.load(FITTED).activity.kernels_uv


def test_calibration_buys_what_it_bought_the_people_of_beta(command):
    """A third of the built-in study. benchmarks/population.py holds all of it to closer limits."""
    grid = ['grid.decoder.name=["fbcca", "etrca"]', "grid.timing.window_s=[1]"]
    flags = [word for each in ("people=24", "test_blocks=2", *grid) for word in ("--set", each)]
    free, calibrated = command("sweep", "beta", *flags, "--no-report", "--json").json["percentiles"]
    for row in (free, calibrated):
        low, median, high = row["twin"]
        assert median == pytest.approx(row["published"][1], abs=0.12)
        assert high - low > 0.3
    assert calibrated["twin"][1] - free["twin"][1] == pytest.approx(0.85 - 0.58, abs=0.1)


def test_contrast_size_and_fast_flicker_act_as_on_real_people(shared):
    script = Path(__file__).parents[3] / "benchmarks" / "stimulus.py"
    arguments = [sys.executable, script, shared, "--people", "16"]
    finished = subprocess.run(arguments, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout + finished.stderr


def test_the_twin_asks_for_as_many_people_as_betas_own_figures_do(shared, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    keys = {
        "people": 24,
        "grid.decoder.name": ["fbcca", "trca", "etrca"],
        "grid.timing.window_s": [1],
    }
    rows = importlib.import_module("contrasts").beside_beta(shared / "cohorts", keys, jobs=1)
    ratios = [row["people_needed"] / row["real"][-1] for row in rows]
    assert len(ratios) == 3
    assert 0.5 <= min(ratios) <= max(ratios) <= 2
