import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import twin
from twin.analysis.studies import grid
from twin.analysis.studies.samples import MEANS

PEOPLE_SD, RUN_SD, LIKING_SD = 0.08, 0.05, 0.02


@pytest.fixture
def made_up(monkeypatch):
    """Accuracy from the person, the run's seed, and the person's liking for the setting."""

    def measure(scenarios, seed, setup, test_blocks):
        def accuracy(scenario):
            setting = scenario.person.response + scenario.decoder.harmonics
            skill, liking = np.random.default_rng([scenario.person.seed or 0, 1]).normal(size=2)
            luck = np.random.default_rng([seed, 2]).normal()
            return 0.5 + PEOPLE_SD * skill + RUN_SD * luck + (0.03 + LIKING_SD * liking) * setting

        empty = dict.fromkeys(MEANS["offline"]) | {"trials": 10**6}
        return [empty | {"accuracy": accuracy(scenario)} for scenario in scenarios]

    monkeypatch.setattr(grid, "offline", measure)


def test_a_sweep_pairs_its_points_by_person(study, made_up, command):
    path = study("person.response = [1, 2]", ("people = 2", "people = 16\nseeds = 2"))
    outcome = command("sweep", path, "--json", "--out", "out").json
    with Path("out/results.csv").open() as file:
        runs = np.reshape([float(row["accuracy"]) for row in csv.DictReader(file)], (2, 16, 2))
    test, (row,) = stats.ttest_rel(*runs.mean(axis=2)[::-1]), outcome["contrasts"]
    assert (row["a"], row["b"], row["key"], row["people"]) == (1, 2, "person.response", 16)
    assert (row["low"], row["high"], row["p"]) == pytest.approx(
        (*test.confidence_interval(), test.pvalue)
    )
    first, second = outcome["summary"]
    assert row["low"] > 0 > second["accuracy_low"] - first["accuracy_high"]
    opening = command("sweep", path, "--out", "out").out.splitlines()[0]
    assert opening.startswith("person.response = 2 is")
    assert opening[:40] in Path("out/report.html").read_text(encoding="utf-8").partition("<h2>")[0]
    assert Path("out/contrasts.csv").read_text().count("\n") == 2


@pytest.mark.parametrize(
    ("key", "seeds", "variance"),
    [
        ("decoder.harmonics", 1, LIKING_SD**2),
        ("person.response", 2, LIKING_SD**2 + RUN_SD**2),
        ("person.response", 4, LIKING_SD**2 + RUN_SD**2 / 2),
    ],
)
def test_people_needed_allows_for_luck_that_real_runs_would_not_share(
    study, made_up, key, seeds, variance
):
    (row,) = twin.sweep(
        study(f"{key} = [1, 2]"), overrides={"people": 200, "seeds": seeds}
    ).contrasts
    assert row["sd"] == pytest.approx(variance**0.5, rel=0.12)
    assert row["people_needed"] == pytest.approx(
        7.85 * variance / row["difference"] ** 2 + 2, rel=0.25
    )


def test_fewer_trials_a_person_take_more_people(study):
    path = study("display.contrast = [1, 0.4]")
    keys = {"people": 12, "scenario.person.run_spread": 0}
    few, many = (
        twin.sweep(path, overrides=keys | {"test_blocks": n}).contrasts[0] for n in (2, 20)
    )
    assert (few["trials"], many["trials"]) == (6, 60)
    assert few["sd"] > 1.5 * many["sd"]


def test_which_pairs_are_compared(study, made_up):
    path = study("person.response = [1, 2, 3]\ndecoder.harmonics = [1, 2, 3, 4, 5, 6, 7]")
    rows = twin.sweep(path).contrasts
    assert [sum(row["key"] == key for row in rows) for key in rows[0]["at"]] == [3 * 6]
    assert {row["a"] for row in rows if row["key"] == "decoder.harmonics"} == {1}
    only = twin.sweep(path, overrides={"compare": ["person.response"]}).contrasts
    assert (len(only), len(rows)) == (7 * 3, 7 * 3 + 3 * 6)


def test_a_margin_states_equivalence_and_needs_no_new_runs(study, made_up, tmp_path):
    def sweep(**keys):
        path, keys = study("decoder.harmonics = [1, 2]"), {"people": 12} | keys
        return twin.sweep(path, overrides=keys, out=tmp_path / "out", report=False)

    sweep()
    wide, narrow = (sweep(**{"margin.accuracy": margin}) for margin in (0.08, 0.02))
    assert [one.contrasts[0]["equivalent"] for one in (wide, narrow)] == [True, False]
    assert wide.to_json()["resumed_runs"] == 24
    assert "are equivalent within 8.0 points" in str(wide).splitlines()[0]


def test_one_persons_seeds_do_not_say_how_many_people_are_needed(study, made_up):
    path = study("person.response = [1, 2]")
    (row,) = twin.sweep(path, overrides={"people": 1, "seeds": 5}).contrasts
    assert (row["people"], row["people_needed"]) == (1, None)


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ("margin.accuracy=3", "write 3 points as 0.03"),
        ("margin.accuracy=0", "margin.accuracy"),
        ("margin.acuracy=0.1", "did you mean 'accuracy'"),
        ("compare=person.respons", "did you mean 'person.response'"),
    ],
)
def test_a_contrast_that_cannot_be_meant_is_refused(study, command, key, cause):
    finished = command("sweep", study(), "--set", key)
    assert (finished.status, cause in finished.err) == (2, True)


def test_intervals_stay_within_what_the_task_allows(quick, tmp_path):
    path = tmp_path / "loop.toml"
    path.write_text('format = 1\nscenario = "quick.toml"\ngrid.operator.lapse_rate = [0, 0.3]')
    result = twin.sweep(path, overrides={"people": 2, "seed": 1, "margin.commands": 1})
    assert (result.table[1]["commands_low"], result.table[1]["commands_high"]) == (3, 12)
    (row,) = (row for row in result.contrasts if row["measure"] == "commands")
    assert row["high"] == 12 - 3


DECODER = """
import pathlib
import numpy as np
import decoders

class Mine:
    min_blocks = 0

    def __init__(self, freqs, sfreq):
        self.cca = decoders.make("cca", freqs, sfreq, harmonics=2)

    def decision_function(self, X):
        from helpers import signs
        weight = float(pathlib.Path(__file__).with_name("weight.txt").read_text())
        return weight * signs.SIGN * self.cca.decision_function(X)
"""


@pytest.mark.parametrize(
    ("file", "edited", "accuracy"),
    [("deep.py", "SIGN = -1", 0), ("deep.py", "SIGN = 1  # The same", 1), ("weight.txt", "-1", 0)],
)
def test_a_sweep_is_not_resumed_once_its_decoders_inputs_change(study, file, edited, accuracy):
    path = study('decoder.name = ["mine:Mine"]\nperson.response = [30]')
    files = {"mine.py": DECODER, "deep.py": "SIGN = 1", "weight.txt": "1"}
    (path.parent / "helpers").mkdir()
    for name, text in (files | {"helpers/signs.py": "from deep import SIGN"}).items():
        (path.parent / name).write_text(text)
    program = (
        "import twin; found = twin.sweep('small.toml', out='out', report=False).to_json();"
        "print(found['resumed_runs'], found['summary'][0]['accuracy'])"
    )

    def sweep():
        printed = subprocess.check_output([sys.executable, "-Bc", program], cwd=path.parent)
        return tuple(map(float, printed.split()))

    assert sweep() == (0, 1)
    (path.parent / file).write_text(edited)
    assert [sweep(), sweep()] == [(0, accuracy), (2, accuracy)]
