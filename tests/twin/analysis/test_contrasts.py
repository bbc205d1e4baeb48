from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import twin
from twin.analysis.contrasts import contrast, corrected, with_people_needed
from twin.analysis.evaluation.people import People
from twin.core.power import people_needed
from twin.reports.contrasts import sentence, verdict


def test_a_contrast_is_the_paired_t_test_and_its_interval():
    a, b = np.random.default_rng(0).uniform(0.4, 0.6, (2, 9))
    row, test = contrast(b - a), stats.ttest_rel(b, a)
    assert (row["difference"], row["p"]) == pytest.approx(((b - a).mean(), test.pvalue))
    assert (row["low"], row["high"]) == pytest.approx(test.confidence_interval())


@pytest.mark.parametrize("runs", [1, 4])
def test_with_no_true_difference_95_intervals_in_100_hold_zero(runs):
    rng, people = np.random.default_rng(runs), 6
    whose = People.of(
        [f"s{who}-run{run}.edf" for who in range(people) for run in range(runs)], None
    )
    covered = []
    for _ in range(2000):
        liking = rng.normal(0, 0.05, (people, 1))  # Which all of a person's runs share.
        row = contrast(whose.means((liking + rng.normal(0, 0.03, (people, runs))).ravel()))
        covered.append(row["low"] <= 0 <= row["high"])
    assert 0.93 <= np.mean(covered) <= 0.97


@pytest.mark.parametrize("effect", [0.3, 0.8, 2])
def test_the_people_needed_are_the_fewest_with_80_percent_power(effect):
    def power(people):
        studies = np.random.default_rng(0).normal(effect, 1, (40_000, people))
        return np.mean(stats.ttest_1samp(studies, 0, axis=1).pvalue < 0.05)

    needed = people_needed(effect, 1)
    assert power(needed - 1) - 0.005 < 0.8 < power(needed) + 0.005


def test_the_range_of_people_needed_mostly_holds_the_truth():
    held, truth = [], people_needed(0.05, 0.06)
    for differences in np.random.default_rng(0).normal(0.05, 0.06, (300, 8)):
        row = with_people_needed(contrast(differences) | {"people": 8}, differences.std(ddof=1))
        held.append(row["people_needed_low"] <= truth <= (row["people_needed_high"] or np.inf))
    assert 0.9 < np.mean(held) < 1


@pytest.mark.parametrize(("margin", "equivalent"), [(0.02, False), (0.05, True)])
def test_equivalence_holds_if_the_90_percent_interval_lies_within_the_margin(margin, equivalent):
    differences = np.random.default_rng(1).normal(0.01, 0.04, 12)
    (row,) = corrected([contrast(differences, margin=margin) | {"measure": "accuracy"}])
    reach = np.abs(stats.ttest_1samp(differences, 0).confidence_interval(0.9)).max()
    assert row["equivalent"] == (reach < margin) == equivalent
    assert contrast(differences, margin=reach)["p_equivalence"] == pytest.approx(0.05)


def test_ten_people_who_all_succeed_do_not_prove_success_rates_equal():
    row = contrast(np.zeros(10), is_binary=True, margin=0.05)
    assert row["low"] < -0.2
    assert row["p_equivalence"] > 0.3


def test_p_is_corrected_within_each_measure():
    rows = [{"measure": name, "p": p} for name, p in (("a", 0.01), ("a", 0.04), ("b", 0.03))]
    assert [row["p"] for row in corrected(rows)] == [0.02, 0.04, 0.03]


def named(differences, **more):
    row = {"a": "cca", "b": "msi", "measure": "accuracy", "people": len(differences), "trials": 40}
    row |= contrast(np.array(differences), margin=more.pop("margin", None)) | more
    return corrected([with_people_needed(row, row["sd"])])[0]


def test_the_sentence_names_the_better_side_whichever_it_is():
    assert sentence(named([-0.08, -0.1, -0.12, -0.1], window_s=1)).startswith(
        "With windows of 1 s, cca is 10.0 points more accurate than msi (95 % interval 7.4 to "
        "12.6, p = 0.001, 4 people), and a real study with 40 trials a person needs about 3 people"
    )
    unclear = sentence(named([0.1, -0.06]))
    assert (unclear.startswith("msi is 2.0 points more"), "may be chance" in unclear) == (
        True,
        True,
    )
    assert "says nothing of other people" in sentence(named([0.1]))
    assert "are equivalent within 5.0 points" in sentence(named([0.01, 0, -0.01], margin=0.05))


def test_a_claim_of_equivalence_opens_with_its_weakest_case():
    rows = [named([0.01, 0, -0.01], margin=0.05), named([0.1, 0, 0.2], margin=0.05, b="psda")]
    opening = verdict(rows)[0]
    assert (opening[:4], "are not shown to be equivalent" in opening) == ("psda", True)


@pytest.mark.parametrize(
    ("files", "people"),
    [
        (["sub-07/a.edf", "s07_b.edf", "Subject7.mat", "S7.mat", "s70.edf"], [0, 0, 0, 0, 1]),
        (["d/sub-ab/ses-1/s01.edf", "d/sub-ab/ses-2/s02.edf", "d/sub-cd/ses-1/s01.edf"], [0, 0, 1]),
        (["/home/s99/s01/run1.edf", "/home/s99/s01/run2.edf", "/home/s99/s02/run1.edf"], [0, 0, 1]),
        (["/home/s99/s01/run1.edf", "/home/s99/s01/run2.edf"], [0, 0]),
        (["alice.edf", "bob.edf", "trials1.edf", "bonus1.edf", "alice.edf"], [0, 1, 2, 3, 0]),
    ],
)
def test_the_person_is_found_in_the_path(files, people):
    names = People.of(files, None).names
    assert [list(dict.fromkeys(names)).index(name) for name in names] == people


@pytest.fixture
def two_runs_each(quick, tmp_path):
    def write(pattern):
        for seed in range(8):
            keys = {"person.seed": seed // 2, "person.response": 1}
            name = pattern.format(who="abcd"[seed // 2], number=seed // 2, run=seed % 2)
            twin.synth(quick, blocks=2, trial=1, seed=seed, overrides=keys, out=tmp_path / name)
        return sorted(path.name for path in tmp_path.glob("*.fif"))

    return write


@pytest.mark.parametrize(
    ("pattern", "flags", "assumed"),
    [
        ("s0{number}-run{run}-epo.fif", [], "4 people, by the names in their paths (s00, s01"),
        ("{who}{run}-epo.fif", ["--group", "^[a-d]"], "4 people, by --group: a, b"),
    ],
)
def test_evaluate_tests_over_people_not_files(command, two_runs_each, pattern, flags, assumed):
    arguments = ["evaluate", *two_runs_each(pattern), "--decoder", "psda,cca", *flags]
    result = command(*arguments, "--window", "0.5,1", "--json").json
    by_person = np.reshape([row["accuracy"] for row in result["results"]], (4, 2, 2, 2)).mean(
        axis=1
    )
    tests = [stats.ttest_rel(by_person[:, 1, window], by_person[:, 0, window]) for window in (0, 1)]
    rows = zip(result["contrasts"], result["comparisons"], tests, strict=True)
    for row, comparison, test in rows:
        assert (row["a"], row["b"], row["people"], row["trials"]) == ("psda", "cca", 4, 24)
        assert (row["low"], row["high"]) == pytest.approx(test.confidence_interval())
        assert row["p_uncorrected"] == comparison["p"] == pytest.approx(test.pvalue)
    smallest = min(test.pvalue for test in tests)
    assert min(row["p"] for row in result["contrasts"]) == pytest.approx(min(2 * smallest, 1))

    finished = command(*arguments, "--window", 1, "--out", "results")
    assert assumed in finished.out
    opening = finished.out.splitlines()[0]
    assert "points more accurate than" in opening
    page = Path("results/report.html").read_text(encoding="utf-8")
    assert opening.replace("<", "&lt;") in page.partition("<h2>")[0]


def test_one_persons_files_are_tested_over_trials_and_give_no_interval(command, two_runs_each):
    files = two_runs_each("sub-01_{who}{run}-epo.fif")
    result = command("evaluate", *files, "--decoder", "psda,cca", "--window", 1, "--json").json
    (row,), (comparison,) = result["contrasts"], result["comparisons"]
    assert [row[key] for key in ("people", "low", "p", "people_needed")] == [1, None, None, None]
    assert (row["p_trials"], comparison["test"]) == (comparison["p"], "McNemar over trials")


@pytest.mark.parametrize(("group", "cause"), [("a", "finds nothing in b0"), ("(", "not a regular")])
def test_a_group_that_names_nobody_is_refused(command, two_runs_each, group, cause):
    finished = command("evaluate", *two_runs_each("{who}{run}-epo.fif"), "--group", group)
    assert (finished.status, cause in finished.err) == (2, True)


def test_a_runs_intervals_stay_within_what_its_task_allows(quick, tmp_path):
    keys = {"operator.lapse_rate": 0.3}
    result = twin.run(quick, runs=2, seed=1, overrides=keys, out=tmp_path, report=False)
    commands, time_s = (result.intervals[key] for key in ("mean_commands", "mean_task_time_s"))
    assert commands["sd"] > 0
    assert (commands["low"], commands["high"]) == (3, 12)
    assert (time_s["low"], time_s["high"]) == pytest.approx((3 * 1.75, 12 * 1.75), abs=0.02)
    assert result.intervals["itr_bits_per_min"]["high"] <= 1.01 * np.log2(6) * 60 / 1.75


@pytest.mark.parametrize("order", [1, -1])
def test_a_pair_that_only_one_person_measured_does_not_stop_the_verdict(order):
    rows = [named([0.01, 0, -0.01], margin=0.05), named([0.1], margin=0.05, b="psda")]
    assert "are equivalent within 5.0 points" in verdict(rows[::order])[0]
