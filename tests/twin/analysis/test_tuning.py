import tomllib
from pathlib import Path

import numpy as np
import pytest

import twin
from twin.analysis.tuning import candidates, confirmation
from twin.analysis.tuning.subsets import best_subset
from twin.scenario import load
from twin.scenario.extending import extension_toml
from twin.session import once

WEAK = {"person.response": 1.0, "task.max_commands": 30}


@pytest.fixture
def lopsided(stored):
    """The stored person, with a response at POz alone."""
    activity, channels = stored.activity, stored.protocol.channels
    source = np.outer(np.array(channels) == "POz", np.array(channels) == "Oz")
    kernels = {name: (source @ taps).tolist() for name, taps in activity.kernels_uv.items()}
    moved = activity.model_copy(update={"kernels_uv": kernels})
    return stored.model_copy(update={"activity": moved})


def test_the_electrodes_with_the_response_are_found(quick, lopsided):
    keys = WEAK | {"headset.channels": ["O1", "O2"]}
    tuned = twin.tune(quick, person=lopsided, choose="electrodes", overrides=keys, jobs=1)
    assert "POz" in tuned.scenario.headset.channels
    assert len(tuned.scenario.headset.channels) == 2
    result = tuned.to_json()
    assert list(result["changes"]) == ["headset"]
    assert result["gain_s_low"] <= result["gain_s"] < result["gain_s_high"]
    assert 0 < result["gain_s_interval"][0] < result["gain_s"]
    assert list(tuned.figures()) == ["times", "scalp"]


def test_the_command_writes_a_scenario_that_extends_the_given_one(command, quick, stored_file):
    flags = ["--set", "person.response=1", "--set", "timing.window_s=3", "--electrodes", 3]
    quick.write_text(quick.read_text().replace("seed = 1,", ""))
    finished = command(
        "tune",
        quick,
        "--person",
        stored_file,
        *flags,
        "--out",
        "new/best.toml",
        "--jobs",
        1,
        "--json",
    )
    assert finished.status == 0, finished.err
    assert tomllib.loads(Path("new/best.toml").read_text())["extends"] == "../quick.toml"
    tuned, (_, row) = load("new/best.toml"), finished.json["results"]
    assert tuned.person.file.resolve() == stored_file
    assert list(tuned.headset.channels) == row["electrodes"]
    assert [target.hz for target in tuned.targets] == row["frequencies_hz"]
    assert (tuned.decoder.name, tuned.timing.window_s) == (row["decoder"], row["window_s"])
    assert len(row["electrodes"]) == 3
    assert tuned.timing.window_s < 3
    assert not any(candidates.obstacle(tuned, target.hz) for target in tuned.targets)
    assert finished.json["gain_s"] > 0
    assert Path("new/best-report.html").read_text().count("data:image/png") == 3
    assert command("run", "new/best.toml", "--no-report").status in (0, 1)


def test_the_winner_is_confirmed_on_seeds_that_the_search_never_saw(quick, monkeypatch):
    from twin.analysis.prediction.cued import CuedRun

    searched, confirmed, record = set(), set(), CuedRun.record
    monkeypatch.setattr(CuedRun, "record", lambda *a: searched.add(a[1]) or record(*a))
    monkeypatch.setattr(
        confirmation, "run_once", lambda *a: confirmed.add(a[1]) or once.run_once(*a)
    )
    tuned = twin.tune(quick, choose="decoder", jobs=1)
    assert min(len(searched), len(confirmed)) >= 10
    assert not searched & confirmed
    # This person is always right with any decoder, so nothing can be gained.
    assert tuned.scenario == load(quick)
    assert "nothing beat the given scenario" in tuned.warnings[0]


@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize("name", ["panda-reach", "servo-arm-pick", "helicopter-flight"])
def test_only_what_the_monitor_can_show_is_offered_with_no_harmonic_on_the_mains(name, mains_hz):
    scenario = load(name, {"headset.mains_hz": mains_hz})
    offered = np.array([one.hz for one in candidates.flicker_candidates(scenario, [], [])[0]])
    assert len(offered) >= len(scenario.targets)
    assert np.abs(np.outer(offered, np.arange(1, 6)) - mains_hz).min() >= 1.5
    if name == "helicopter-flight":
        assert 60 / offered == pytest.approx((60 / offered).round(), rel=1e-3)


def test_fitted_people_are_offered_what_they_were_fitted_on(stored):
    assert {*candidates.electrode_candidates(load("servo-arm-pick"), [stored], 3)} == {
        *stored.protocol.channels
    }
    assert {*candidates.electrode_candidates(load("helicopter-flight"), [stored], 2)} == {
        "O1",
        "O2",
    }
    three = load("panda-reach", {"targets": load("panda-reach").model_dump()["targets"][:3]})
    offered, free_phases = candidates.flicker_candidates(three, [stored], [])
    assert [one.hz for one in offered] == [9, 9.5, 11, 11.75]  # 10.25 and 12.5 meet the mains.
    assert not free_phases
    between, _ = candidates.flicker_candidates(load("servo-arm-pick"), [stored], [])
    assert len(between) == 11
    assert 8 <= between[0].hz < between[-1].hz <= 13.5


@pytest.mark.parametrize(("size", "among"), [(3, 8), (4, 16), (11, 30)])
def test_a_pair_that_helps_only_together_is_found(size, among):
    def costs(subsets):
        return [-10 * ({0, 1} <= {*one}) - sum(one) / among for one in subsets]

    assert best_subset(size, among, costs, budget=70) == (0, 1, *range(among - size + 2, among))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"targets.1.hz": 8.5, "decoder.options": {"mains_hz": [60]}, "person.response": 2},
        {"filter.notch_hz": None},
        {"person": {"file": "me.json"}},
        {"headset.positions_deg": {"Mine": [0, 18]}, "faults": [{"kind": "nan"}]},
    ],
)
def test_a_written_scenario_loads_as_it_was(quick, tmp_path, monkeypatch, keys):
    monkeypatch.chdir(tmp_path)
    scenario, path = load(quick, keys), tmp_path / "deep" / "out.toml"
    path.parent.mkdir()
    path.write_text(extension_toml(scenario, "quick.toml", path, "about"))
    apart = {"name": True, "description": True, "import_from": True, "person": {"file"}}
    again = load(path)
    assert again.model_dump(exclude=apart) == scenario.model_dump(exclude=apart)
    assert (again.person.file and again.person.file.resolve()) == scenario.person.file
    assert str(tmp_path) not in path.read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--choose", "electrode"], "did you mean 'electrodes'"),
        (["--choose", "window", "--electrodes", 3], "need electrodes in --choose"),
        (["--electrodes", 40], "--electrodes must be from 1 to"),
        (["--electrodes", 0], "--electrodes must be from 1 to"),
        (["--channels", "Oz,Nowhere"], "Nowhere"),
        (["--hz", "8,9,10,11,12,13"], "--hz 10: one of its harmonics lies on the mains"),
        (["--hz", "8,9,35"], "a 60 Hz monitor cannot show it"),
        (["--hz", "8,9"], "6 targets need as many frequencies"),
        (["--set", "decision.self_paced=true"], "self-paced"),
        (["--person", "nobody.json"], "nobody.json"),
        (["--out", "quick.toml"], "would overwrite"),
        (["--out", "tuned.json"], "tuned.toml"),
    ],
)
def test_bad_input_writes_nothing(command, quick, flags, message):
    before = quick.read_text()
    finished = command("tune", "quick.toml", "--out", "tuned.toml", *flags)
    assert finished.status == 2
    assert message in finished.err
    assert [path.read_text() for path in Path().iterdir()] == [before]


def test_the_gain_is_set_against_the_best_plain_setting_and_split_by_change(quick, lopsided):
    keys = WEAK | {"headset.channels": ["O1", "O2"], "timing.window_s": 4}
    choose = ["electrodes", "window"]
    tuned = twin.tune(quick, person=lopsided, choose=choose, overrides=keys, jobs=1)
    result, (given, found) = tuned.to_json(), tuned.table
    plain, steps = result["plain"], {step["change"]: step["gain_s"] for step in result["steps"]}
    assert plain["electrodes"] == given["electrodes"]
    assert found["task_time_s"] < plain["task_time_s"] <= given["task_time_s"]
    assert plain["gain_s"] == pytest.approx(plain["task_time_s"] - found["task_time_s"])
    assert list(steps) == ["window", "electrodes"]
    assert sum(steps.values()) == pytest.approx(result["gain_s"])
    assert "best plain setting" in str(tuned).splitlines()[0]


def test_a_plain_setting_that_was_not_to_be_chosen_is_named_if_it_is_faster(quick):
    keys = {"timing.window_s": 4}
    tuned = twin.tune(quick, choose="electrodes", overrides=keys, jobs=1)
    assert tuned.scenario.timing.window_s == 4
    assert tuned.to_json()["plain"]["gain_s"] < 0
    assert any("s faster, but --choose" in warning for warning in tuned.warnings)


def test_no_templates_are_offered_to_a_person_fitted_without_phase_locking(stored):
    protocol = stored.protocol.model_copy(update={"phase_locked": False})
    loose, scenario = stored.model_copy(update={"protocol": protocol}), load("panda-reach")
    assert "etrca" in candidates.decoder_candidates(scenario, [stored])
    assert candidates.decoder_candidates(scenario, [stored, loose]) == [
        "oct-cca", "auto", "cca", "fbcca",
    ]  # fmt: skip


@pytest.mark.parametrize(("most_s", "status"), [(1, 1), (100, 0)])
def test_a_scenario_that_will_fail_its_own_test_says_so(command, quick, most_s, status):
    flags = ["--choose", "window", "--set", f"expect.max_mean_task_time_s={most_s}", "--jobs", 1]
    printed = command("tune", quick, *flags, "--no-report", "--out", "t.toml").out
    assert command("run", "t.toml", "--no-report").status == status
    for text in (printed, Path("t.toml").read_text()):
        assert ("`twin run` will fail this scenario: max_mean_task_time_s" in text) == bool(status)


def test_a_scenario_that_is_slower_than_its_start_says_so(quick, lopsided):
    keys = WEAK | {"headset.channels": ["POz", "Oz"]}
    tuned = twin.tune(
        quick, person=lopsided, choose="electrodes", channels=["O1", "O2"], overrides=keys, jobs=1
    )
    assert tuned.to_json()["gain_s"] < 0
    assert "s slower than the given one" in tuned.warnings[0]
