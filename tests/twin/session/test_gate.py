import re
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

import twin
from twin.session.baseline import compare


def test_the_gate_catches_lost_harmonics_away_from_the_ceiling(command):
    gate = ["run", "decoder-gate", "--json", "--no-report"]
    sound = command(*gate, "--out", "sound").json
    assert (sound["passed"], sound["warnings"]) == (True, [])
    assert 0.7 < sound["summary"]["accuracy"] < 0.9
    worse = command(*gate, "--baseline", "sound/result.json", "--set", "decoder.harmonics=1")
    failed = [check["name"] for check in worse.json["checks"] if not check["passed"]]
    assert (worse.status, failed) == (1, ["baseline_accuracy"])


def test_every_target_is_cued_equally_often_whatever_is_decoded(tmp_path):
    def cues(decoder):
        keys = {"robot.options.blocks": 2, "decoder.name": decoder}
        (run,) = twin.run("decoder-gate", runs=1, overrides=keys, out=tmp_path, report=False).runs
        return [line["intended"] for line in run.decisions], run.wrong_commands

    (first, wrong), (second, other_wrong) = cues("psda"), cues("etrca")
    assert (first, Counter(Counter(first).values())) == (second, {2: 12})
    assert wrong != other_wrong


def runs(accuracies):
    same = {"success": True, "task_time_s": 1, "commands": 60}
    return [SimpleNamespace(seed=n, accuracy=one, **same) for n, one in enumerate(accuracies)]


def accuracy_check(before, after):
    return compare({run.seed: vars(run) for run in runs(before)}, runs(after))[1]


@pytest.mark.parametrize("people", [12, 40])
def test_the_loss_that_a_passed_check_could_have_seen_is_mostly_seen(people):
    rng = np.random.default_rng(0)
    skill = rng.uniform(0.5, 0.9, people)

    def measured(loss):
        return rng.binomial(60, skill - loss) / 60

    same = measured(0)
    loss = float(re.search(r"seen a loss of ([\d.]+) points", accuracy_check(same, same).detail)[1])
    seen = [
        np.mean(
            [
                not accuracy_check(measured(0), measured(share * loss / 100)).passed
                for _ in range(150)
            ]
        )
        for share in (0.4, 1)
    ]
    assert seen[0] < 0.3 < 0.65 < seen[1] < 0.95


@pytest.mark.parametrize(("accuracy", "warns"), [(0.97, True), (0.8, False)])
def test_a_baseline_at_the_ceiling_says_so(accuracy, warns):
    check = accuracy_check([accuracy] * 10, [accuracy] * 10)
    assert (check.passed, "10 of 10 runs are at the ceiling" in check.detail) == (True, warns)
