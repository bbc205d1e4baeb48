"""The functions that a notebook calls."""

import inspect
import json
import pickle
from pathlib import Path

import matplotlib.figure
import mne
import numpy as np
import pandas as pd
import pytest
import typer
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import decoders
import twin
from synth_eeg import Person
from twin.cli import build_app

STRONG = {"person.response": 6, "headset.model": "epoc"}
FREQS = [target.hz for target in twin.load("panda-reach").targets]
STUDY = {
    "people": 2,
    "test_blocks": 1,
    "grid.decoder.name": ["cca"],
    "grid.headset.shift_after_calibration_mm": [[0, 0], [10, 0]],
    "scenario.calibration.blocks": 1,
}


@pytest.fixture(scope="module")
def epochs():
    return twin.synth("panda-reach", blocks=3, seed=1, trial=2, overrides=STRONG)


@pytest.fixture
def here(tmp_path, monkeypatch):
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    return tmp_path / "empty"


def notebook_decoder():
    """Return an object whose class no worker can import, like one from a notebook's cell."""

    class Nearest:
        def fit(self, X, y):
            self.means = np.array([X[y == k].mean(axis=0) for k in np.unique(y)])

        def predict(self, X):
            return np.einsum("tcs,kcs->tk", np.diff(X), np.diff(self.means)).argmax(axis=1)

    return Nearest()


def accuracies(result):
    return [row["accuracy"] for row in result.table]


def test_the_notebook_of_the_design(here):
    decoder = decoders.make(
        "etrca", freqs=[9, 10, 11], sfreq=256, phases=None, harmonics=5, bands=5
    )
    y = np.tile([0, 1, 2], 3)
    X = np.sin(2 * np.pi * (9 + y)[:, None, None] * np.arange(256) / 256)
    X = X + np.random.default_rng(0).normal(size=(9, 4, 256))
    assert decoder.fit(X, y).decision_function(X).shape == (9, 3)
    assert decoder.predict(X).tolist() == y.tolist()

    mine = notebook_decoder()
    epochs = twin.synth("panda-reach", blocks=3, seed=1)
    result = twin.evaluate(epochs, decoder=["cca", mine], window=[1, 2])
    person = twin.fit(epochs)
    assert (isinstance(epochs, mne.BaseEpochs), isinstance(person, Person)) == (True, True)
    rows = [(row["decoder"], row["window_s"], row["trials"]) for row in result.to_json()["results"]]
    assert rows == [("cca", 1, 18), ("cca", 2, 18), ("Nearest", 1, 18), ("Nearest", 2, 18)]
    assert (list(here.iterdir()), hasattr(mine, "means")) == ([], False)
    assert twin.run("panda-reach", seed=1, report=False).passed


def test_functions_give_what_their_commands_print(command, quick):
    hum = {"headset.mains_hz": 60, "headset.mains_uv": 40}
    made = twin.synth(quick, blocks=2, trial=2, overrides=hum, continuous=True, out="a_raw.fif")
    sets = [f"--set={key}={value}" for key, value in hum.items()]
    command("synth", quick, "--blocks", 2, "--trial", 2, *sets, "--out", "b_raw.fif")
    np.testing.assert_allclose(twin.read("b_raw.fif").data, made.get_data(), rtol=1e-6)

    assert twin.read("a_raw.fif").to_json() == command("info", "a_raw.fif", "--json").json
    evaluated = twin.evaluate("a_raw.fif").to_json()
    assert evaluated == command("evaluate", "a_raw.fif", "--json").json
    assert "60 Hz was notched out" in evaluated["notes"][0]
    command("fit", "a_raw.fif", "--out", "p.json", "--no-report")
    person = twin.fit("a_raw.fif")
    assert (person.to_json(), person) == (
        json.loads(Path("p.json").read_text()),
        Person.load("p.json"),
    )

    sets = [f"--set={key}={value}" for key, value in STUDY.items()]
    printed = command("sweep", "cap-slip", *sets, "--no-report", "--json").json
    swept = twin.sweep("cap-slip", overrides=STUDY)
    assert swept.to_json() | {"wall_s": 0} == printed | {"wall_s": 0, "folder": None}
    written = pd.read_csv(Path(printed["folder"], "results.csv"))
    assert pd.DataFrame(swept.runs)["accuracy"].tolist() == pytest.approx(written["accuracy"])


@pytest.mark.parametrize("name", ["evaluate", "fit", "synth", "sweep", "run"])
def test_the_defaults_that_help_shows_are_the_functions(name):
    flags = typer.main.get_command(build_app()).commands[name].params
    shown = {flag.name: flag.default for flag in flags if flag.default not in (None, "")}
    parameters = inspect.signature(getattr(twin, name)).parameters
    shared = shown.keys() & parameters.keys()
    assert shared
    assert {key: shown[key] for key in shared} == {key: parameters[key].default for key in shared}


def test_every_result_has_json_a_table_figures_and_html(epochs, quick, here):
    results = [
        twin.read(epochs),
        twin.evaluate(epochs, decoder={"<mine>": notebook_decoder()}),
        twin.fit(epochs),
        twin.sweep("cap-slip", overrides=STUDY),
        twin.run(quick, report=False, out=here.parent / "run"),
    ]
    for result in results:
        assert json.loads(json.dumps(result.to_json(), allow_nan=False))["format"] == 1
        assert len(pd.DataFrame(result.table)) == len(result.table) > 0
        figures = result.figures().values()
        assert {isinstance(figure, matplotlib.figure.Figure) for figure in figures} == {True}
        page = result._repr_html_()
        assert ("<table" in page, page.count("<img"), "<mine>" in page) == (True, 1, False)
        assert len(repr(result)) < 2000
    assert list(here.iterdir()) == []


def test_mnes_objects_score_as_their_files_and_stay_as_they_are(epochs, tmp_path):
    raw = twin.synth(blocks=3, seed=1, trial=2, overrides=STRONG, continuous=True)
    events, names = mne.events_from_annotations(raw, verbose="error")
    lazy = mne.Epochs(raw, events, names, -0.5, 2, baseline=None, verbose="error")
    epochs.save(tmp_path / "a-epo.fif", fmt="double", verbose="error")
    before = raw.get_data()
    sources = [tmp_path / "a-epo.fif", epochs, raw, lazy, twin.read(epochs)]
    result = twin.evaluate(sources, window=0.5, start=0.25, filter=None)
    assert len(set(accuracies(result))) == 1
    assert [row["file"] for row in result.table][1:] == ["epochs", "raw", "epochs-2", "epochs-3"]
    twin.evaluate(raw, filter=(5, 40))
    np.testing.assert_array_equal(raw.get_data(), before)
    assert not lazy.preload


def test_event_codes_in_memory_are_never_taken_as_hertz(epochs):
    codes = {code: 20 - rank for rank, code in enumerate(epochs.event_id.values())}
    events = epochs.events.copy()
    events[:, 2] = [codes[code] for code in events[:, 2]]
    coded = mne.EpochsArray(epochs.get_data(), epochs.info, events, verbose="error")
    with pytest.raises(twin.InputError, match="never taken as Hz"):
        twin.evaluate(coded)
    targets = {codes[code]: float(hz) for hz, code in epochs.event_id.items()}
    expected = accuracies(twin.evaluate(epochs))
    assert accuracies(twin.evaluate(coded, targets=targets)) == expected
    assert accuracies(twin.evaluate(twin.read(coded, targets=targets))) == expected


def test_a_recording_gives_trials_that_a_decoder_takes(epochs):
    X, y = twin.read(epochs).trials(start=0.25)
    assert X.shape == (18, 6, 224)
    assert (
        decoders.CCA(FREQS, 128).fit(X, y).score(X, y)
        == accuracies(twin.evaluate(epochs, start=0.25, window=1.75, filter=None))[0]
        > 0.8
    )


def test_an_object_scores_as_its_name_in_any_order_of_targets(epochs):
    shuffled = decoders.ECCA(FREQS[::-1], 128, labels=list("abcdef"))
    piped = make_pipeline(FunctionTransformer(), decoders.ECCA(FREQS[1:] + FREQS[:1], 128))
    result = twin.evaluate(epochs, decoder=["ecca", shuffled, piped, shuffled], window=1)
    assert [row["decoder"] for row in result.table] == ["ecca", "ECCA", "Pipeline", "ECCA-2"]
    assert len(set(accuracies(result))) == 1
    assert accuracies(result)[0] > 0.6


class Ordered:
    freqs, predict, fit = FREQS[::-1], None, None


@pytest.mark.parametrize(
    ("decoder", "message"),
    [
        (decoders.CCA(FREQS, 256), "sfreq=256, but the EEG is at 128 Hz"),
        (decoders.CCA([8, *FREQS[1:]], 128), "but the targets are"),
        (Ordered(), "another order"),
        (decoders.CCA, "not its class"),
        (object(), "needs decision_function or predict_proba or predict"),
        (LinearDiscriminantAnalysis(), "LinearDiscriminantAnalysis.fit failed"),
    ],
)
def test_an_object_that_does_not_suit_the_eeg_is_refused(epochs, decoder, message):
    with pytest.raises(twin.InputError, match=message):
        twin.evaluate(epochs, decoder=decoder)


def test_a_pipeline_at_another_rate_gets_a_note(epochs):
    result = twin.evaluate(epochs, decoder=make_pipeline(decoders.CCA(FREQS, 256)), window=1)
    assert "right only if a step before it resamples" in result.to_json()["notes"][-1]


def test_workers_take_a_notebooks_decoder_and_change_no_result(epochs, quick, here):
    mine = notebook_decoder()
    with pytest.raises((AttributeError, pickle.PicklingError)):
        pickle.dumps(mine)

    def everything(jobs):
        return (
            twin.evaluate(epochs, decoder=["trca", mine], ica=True, jobs=jobs).to_json(),
            twin.sweep("cap-slip", decoder=["cca", mine], overrides=STUDY, jobs=jobs).table,
            twin.run(quick, decoder=mine, runs=2, jobs=jobs, report=False).runs,
        )

    evaluated, swept, runs = everything(1)
    assert everything(2) == (evaluated, swept, runs)
    assert [row["decoder.name"] for row in swept] == ["cca"] * 2 + ["Nearest"] * 2
    assert runs != twin.run(quick, runs=2, report=False).runs


def test_a_sweep_with_an_object_never_resumes_another_objects_runs(here):
    first, second = (
        twin.sweep("cap-slip", decoder=notebook_decoder(), overrides=STUDY, out="s", report=False)
        for _ in range(2)
    )
    assert (second.to_json()["resumed_runs"], first.folder != second.folder) == (0, True)


def test_a_fitted_person_goes_on_to_synth_and_keeps_its_notes(epochs, caplog, here):
    person = twin.fit(epochs[:6], out="lab/p.json", report=False)
    assert "no target repeats" in " ".join(person.notes)
    assert "no target repeats" in caplog.text
    for scenario in (None, "helicopter-flight"):
        own, stored = (twin.synth(scenario, person=p, blocks=1) for p in (person, "lab/p.json"))
        np.testing.assert_array_equal(own.get_data(), stored.get_data())
    assert not np.allclose(own.get_data(), twin.synth(scenario, blocks=1).get_data(), atol=1e-7)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e: twin.evaluate(e.get_data()), "make it an mne.EpochsArray"),
        (lambda e: twin.evaluate([e, 3]), "not int"),
        (lambda e: twin.evaluate([]), "too few files"),
        (lambda e: twin.evaluate(e, decoder=[]), "--decoder"),
        (lambda e: twin.evaluate(e, window=-1), "--window -1"),
        (lambda e: twin.evaluate(e, filter=5), "LO,HI"),
        (lambda e: twin.evaluate(e, jobs=0), "--jobs"),
        (lambda e: twin.evaluate([e, e.copy()], split="files"), "the same trial"),
        (lambda e: twin.evaluate(e, targets={"9": 9}), "targets"),
        (lambda e: twin.fit([e, e.copy()]), "repeats another recording"),
        (lambda e: twin.read([e, e]), "one recording"),
        (lambda e: twin.read(e, sfreq=100), "states 128 Hz"),
        (lambda e: twin.synth(blocks=0), "blocks must be 1 or more"),
        (lambda e: twin.synth(trial=0), "from 0.1 to 60 s"),
        (lambda e: twin.synth(person=Person.draw(1)), "name a scenario"),
        (lambda e: twin.run("panda-reach", decoder=["cca", "msi"]), "twin.sweep"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(epochs, call, message, here):
    with pytest.raises(twin.InputError, match=message):
        call(epochs)
    assert list(here.iterdir()) == []


def test_a_disk_that_fills_up_does_not_cost_an_evaluation(epochs, command, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    epochs.save("a-epo.fif", verbose="error")
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", full)
        finished = command("evaluate", "a-epo.fif", "--window", 1, "--json", "--out", "x")
    assert (finished.status, "No space left" in finished.err) == (2, True)
    assert finished.json["results"][0]["trials"] == 18
    assert twin.evaluate(epochs, window=1, out="kept").report == Path("kept/report.html")
    assert Path("kept/results.csv").is_file()
