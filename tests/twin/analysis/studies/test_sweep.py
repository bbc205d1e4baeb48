import csv
import errno
import socket
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import twin
from synth_eeg import Person
from twin.analysis.studies import grid
from twin.analysis.studies.samples import MEANS

PLUGIN = """
import numpy as np
from sklearn.base import BaseEstimator

class Always(BaseEstimator):
    min_blocks = 0

    def __init__(self, freqs):
        self.freqs = freqs

    def fit(self, X, y):
        return self

    def decision_function(self, X):
        return np.eye(len(self.freqs))[[0] * len(X)]
"""


def table(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def measured(monkeypatch):
    """Replace the measurement by a quick one, and note the seed of each call."""
    seeds = []

    def measure(scenarios, seed, setup, test_blocks):
        seeds.append(seed)
        return [dict.fromkeys(MEANS["offline"], 0.5 + (seed % 5) ** 2 / 200)] * len(scenarios)

    monkeypatch.setattr(grid, "offline", measure)
    return seeds


def stop_after(runs):
    def on_progress(done, total):
        if done == runs:
            raise KeyboardInterrupt

    return on_progress


def test_the_grid_reaches_the_eeg_and_the_files_are_tidy(study, command):
    path = study('decoder.name = ["cca", "etrca"]\nperson.response = [0, 20]', name="=a&b.toml")
    finished = command("sweep", path, "--jobs", 1, "--set", "test_blocks=6", "--json")
    outcome = finished.json
    assert (finished.status, outcome["format"], outcome["runs"]) == (0, 1, 8)
    silent, strong = np.reshape([row["accuracy"] for row in outcome["summary"]], (2, 2)).T
    assert silent.max() < 0.6 < 0.85 < strong.min()

    folder = Path(outcome["folder"])
    rows = table(folder / "results.csv")
    assert list(rows[-1].values())[:5] == ["etrca", "20", "1", "1", "18"]
    assert len(rows) == 8
    assert len(table(folder / "summary.csv")) == 4
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "<h1>=a&amp;b</h1>" in page
    assert "<img" in page


def test_decoders_that_share_their_eeg_score_as_they_do_alone(study):
    def accuracies(*names):
        summary = twin.sweep(study("person.response = [1, 3]"), decoder=names).table
        return {(row["decoder.name"], row["person.response"]): row for row in summary}

    assert accuracies("it-cca", "cca", "etrca") == (
        accuracies("it-cca") | accuracies("cca") | accuracies("etrca")
    )


def test_a_closed_loop_row_is_what_twin_run_gives(quick, command):
    Path("loop.toml").write_text('format = 1\nscenario = "quick.toml"\npeople = 1\nseed = 3')
    assert "Task time (s)" in command("sweep", "loop.toml", "--jobs", 1, "--out", "loop").out
    (row,) = table("loop/results.csv")
    (run,) = twin.run(quick, seed=3, runs=1, overrides={"person.seed": 3}, report=False).runs
    assert (int(row["commands"]), float(row["task_time_s"])) == (run.commands, run.task_time_s)


def test_intervals_are_over_people_not_runs(study, measured):
    (point,) = twin.sweep(study(""), overrides={"people": 6, "seeds": 2}).table
    people = np.reshape([0.5 + (seed % 5) ** 2 / 200 for seed in range(12)], (6, 2)).mean(axis=1)
    interval = stats.ttest_1samp(people, 0).confidence_interval()
    assert (point["accuracy_low"], point["accuracy_high"]) == pytest.approx(interval)


@pytest.mark.parametrize("out", [True, Path("new"), Path()])
def test_an_interrupted_sweep_does_only_what_is_missing(study, measured, monkeypatch, out):
    monkeypatch.chdir(study().parent)
    sweep = partial(twin.sweep, "small.toml", overrides={"people": 4}, report=False)
    with pytest.raises(KeyboardInterrupt):
        sweep(out=out, on_progress=stop_after(3))
    (journal,) = Path().glob("**/journal.jsonl")
    journal.write_bytes(journal.read_bytes()[:-20])  # As after a crash within the third line.

    measured.clear()
    outcome = sweep(out=out).to_json()
    assert (outcome["resumed_runs"], measured) == (2, [2, 3, 0, 1, 2, 3])
    sweep(out=Path("whole"))
    assert table(journal.with_name("results.csv")) == table("whole/results.csv")


def test_another_study_or_person_never_inherits_or_overwrites_results(study, measured, tmp_path):
    person, out = tmp_path / "a.json", tmp_path / "out"
    path = study("", ("people = 2", 'people = ["a.json"]'))

    def run(**overrides):
        outcome = twin.sweep(path, overrides=overrides, out=out, report=False).to_json()
        return Path(outcome["folder"]).name, outcome["resumed_runs"]

    Person.draw(1).save(person)
    assert [run(), run(test_blocks=3), run()] == [("out", 0), ("small", 0), ("out", 1)]
    Person.draw(2).save(person)
    assert run() == ("small-2", 0)


def test_a_changed_decoder_of_ones_own_starts_afresh(study, command):
    path = study('decoder.name = ["sweep_plugin:Always"]', name="lab/own.toml")
    resumed = []
    for source in (PLUGIN, PLUGIN, PLUGIN + "# changed"):
        path.with_name("sweep_plugin.py").write_text(source)
        outcome = command("sweep", path, "--jobs", 1, "--no-report", "--json").json
        resumed.append(outcome["resumed_runs"])
    assert (resumed, outcome["summary"][0]["accuracy"]) == ([0, 2, 0], pytest.approx(1 / 3))


def test_a_full_disk_is_named_and_costs_no_finished_run(study, measured, command, monkeypatch):
    path, opened = study(), Path.open

    def open_until_full(self, mode="r", *arguments, **options):
        if mode == "ab" and len(measured) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")
        return opened(self, mode, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", open_until_full)
        finished = command("sweep", path, "--jobs", 1)
    assert (finished.status, "No space left" in finished.err) == (2, True)
    assert command("sweep", path, "--jobs", 1, "--no-report", "--json").json["resumed_runs"] == 2


def test_workers_and_a_cluster_give_the_same_bytes(study, command):
    distributed = pytest.importorskip("distributed")
    path = study('decoder.name = ["cca", "it-cca"]')
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        ways = {
            "one": ("--jobs", 1),
            "two": ("--jobs", 2),
            "cluster": ("--cluster", cluster.scheduler_address),
        }
        for name, flags in ways.items():
            assert command("sweep", path, *flags, "--out", name, "--no-report").status == 0
        assert cluster.scheduler.n_tasks >= 2
    assert len({Path(name, "results.csv").read_bytes() for name in ways}) == 1


def test_a_worker_that_dies_is_one_clear_error(study, command):
    path = study('decoder.name = ["dying_plugin:Always"]')
    source = PLUGIN.replace("return np.eye", "__import__('os')._exit(1)  #")
    path.with_name("dying_plugin.py").write_text(source)
    finished = command("sweep", path, "--jobs", 2)
    assert (finished.status, "a worker or the cluster was lost" in finished.err) == (2, True)


def test_a_cluster_that_does_not_answer_is_bad_input(study, command, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("twin.analysis.studies.workers.CONNECT_S", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        finished = command("sweep", study(), "--cluster", address)
    assert (finished.status, "no Dask scheduler" in finished.err) == (2, True)
    assert not Path("runs").exists()


PUBLISHED = """decoder.name = ["cca", "msi"]
[published]
source = "A <paper>"
accuracy = [{ at = { "decoder.name" = "msi" }, percentiles = [0.2, 0.5, 0.9] }]
"""


def test_percentiles_over_people_stand_beside_published_ones(study, command, tmp_path):
    path = study(PUBLISHED, ("people = 2", "people = 5\nseeds = 2"))
    outcome = command("sweep", path, "--json").json
    runs = table(tmp_path / outcome["folder"] / "results.csv")
    for row, published in zip(outcome["percentiles"], [None, [0.2, 0.5, 0.9]], strict=True):
        own = [float(r["accuracy"]) for r in runs if r["decoder.name"] == row["at"]["decoder.name"]]
        people = sorted((one + two) / 2 for one, two in zip(own[::2], own[1::2], strict=True))
        low, high = 0.6 * people[0] + 0.4 * people[1], 0.4 * people[3] + 0.6 * people[4]
        assert low < high
        assert row["twin"] == pytest.approx([low, people[2], high])
        assert row["published"] == published
    page = (tmp_path / outcome["folder"] / "report.html").read_text()
    assert "20, 50, 90" in page
    assert "A &lt;paper&gt;" in page
    assert "20, 50, 90" in command("sweep", path, "--no-report").out


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('"decoder.name" =', '"decoder" ='), "the grid has no key 'decoder'"),
        (("0.2, 0.5", "0.5, 0.2"), "in that order"),
        (("0.9]", "90]"), "percentiles"),
    ],
)
def test_published_figures_that_cannot_be_meant_are_refused(study, command, change, message):
    finished = command("sweep", study(PUBLISHED, change))
    assert finished.status == 2
    assert message in finished.err


def test_runs_of_another_generator_are_not_resumed(study, measured, tmp_path, monkeypatch):
    def resumed():
        return twin.sweep(study(), out=tmp_path / "out", report=False).to_json()["resumed_runs"]

    assert [resumed(), resumed()] == [0, 4]
    monkeypatch.setattr("twin.analysis.studies.journal.MODEL_VERSION", 0)
    assert resumed() == 0


def test_an_offline_itr_counts_cue_start_window_and_move(study):
    (row,) = twin.sweep(
        study("person.response = [30]"), overrides={"scenario.timing.cue_s": 0.5}
    ).table
    assert row["accuracy"] == 1
    assert row["itr_bits_per_min"] == pytest.approx(np.log2(3) * 60 / (0.5 + 0.15 + 1 + 1))


def test_a_closed_loop_row_counts_false_commands_a_minute(study, monkeypatch):
    run = SimpleNamespace(**dict.fromkeys(MEANS["closed-loop"], 1), success=True, fault=None)
    vars(run).update(wrong_commands=2, false_commands=2, idle_s=30, decoder_times_s=())
    monkeypatch.setattr("twin.analysis.studies.measures.run_once", lambda *arguments: run)
    (row,) = twin.sweep(study(""), overrides={"mode": "closed-loop"}).table
    assert row["false_commands_per_min"] == 4


def test_with_no_response_a_calibrated_decoder_is_at_chance(study):
    settings = {"people": 6, "scenario.person.response": 0, "scenario.calibration.blocks": 2}
    (row,) = twin.sweep(study(""), decoder="it-cca", overrides=settings).table
    assert row["accuracy"] < 0.55
