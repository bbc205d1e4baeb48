"""`twin identify`, on simulated machines with known parameters and on real flights."""

import gymnasium
import numpy as np
import pytest

import twin
from robots.arm.model import SERVOS
from twin.analysis.identification.traces import read_trace
from twin.session.trace_files import TraceFiles

PLANTED = {
    "helicopter-flight": {
        "thrust_n_per_v": 0.09, "hover_v": 9.0, "rotor_lag_s": 0.13, "hang_deg": -60,
        "elevation_friction_nms": 0.4, "travel_friction_nms": 0.15, "pitch_friction_nms": 0.02,
        "rotor_yaw_m": 0.03, "rotor_momentum_nms": -0.04, "pitch_spring_nm": 0.03,
        "imbalance": 0.01,
    },
    "servo-arm-pick": {
        "steady_offsets_deg": dict(zip(SERVOS, (2, -2, 2, -3, 3, -2), strict=True)),
        "backlash_deg": 2.0, "lag_s": 0.09,
    },
    "panda-reach": {"lag_s": 0.08},
}  # fmt: skip


def record(name, stem, steps=18, **options):
    with gymnasium.make(twin.load(name).robot.env, **options) as env:
        files = TraceFiles(env, env.unwrapped, stem)
        env.unwrapped.on_record = files.on_record
        _, info = env.reset(seed=0)
        for _ in range(steps):
            env.unwrapped.wait(0.13)
            _, _, is_over, _, info = env.step(info["best_action"])
            if is_over:
                break
    files.close()
    return stem.with_suffix(".csv")


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    stem = tmp_path_factory.mktemp("flight") / "log"
    return record("helicopter-flight", stem, steps=4, **PLANTED["helicopter-flight"])


@pytest.fixture(scope="module")
def lab(shared):
    """Fitted on three real flights, and tested on the three others."""
    flights = sorted(shared.glob("machines/helicopter/pd_*.csv"))
    return twin.identify("helicopter-flight", flights[::2], test=flights[1::2])


@pytest.mark.parametrize("name", PLANTED)
def test_planted_parameters_are_recovered_and_written(name, command, tmp_path):
    trace = record(name, tmp_path / "log", **PLANTED[name])
    finished = command("identify", name, trace, "--out", "rig.toml", "--json")
    assert finished.status == 0
    found = finished.json
    for key, value in PLANTED[name].items():
        assert found["parameters"][key] == pytest.approx(value, rel=0.1), key
    assert found["warnings"] == []
    assert all(
        {"axis", "horizon_s", "rms_deg", "stock_rms_deg"} == row.keys() for row in found["errors"]
    )
    assert (
        max(row["rms_deg"] for row in found["errors"])
        < max(row["stock_rms_deg"] for row in found["errors"]) / 5
    )
    assert f'extends = "{name}"' in (tmp_path / "rig.toml").read_text()
    assert twin.load(tmp_path / "rig.toml").robot.options == found["parameters"]
    assert "second half" in (tmp_path / "rig-report.html").read_text()


def test_the_emulated_arms_parameters_are_recovered(command):
    real = "--robot real --address emulator --no-console --no-report --out out"
    keys = [
        "person.response=15",
        "decoder.name=cca",
        "timing={start_s=0.2, window_s=0.6, move_s=0.6}",
        "stream.max_age_s=5",
        "task.max_commands=10",
        "robot.emulator_faults.backlash_deg=2.4",
        "robot.emulator_faults.steady_offsets_deg={base=-1.2, roll=2.4}",
        "expect={max_tracking_error_mm=30}",
    ]
    command("run", "servo-arm-pick", *real.split(), *(f"--set={key}" for key in keys))
    found = twin.identify("servo-arm-pick", "out")
    assert found.parameters["backlash_deg"] == pytest.approx(2.4, rel=0.1)
    assert found.parameters["steady_offsets_deg"]["base"] == pytest.approx(-1.2, rel=0.1)
    assert "emulator" in found.to_json()["method"]


def test_real_flights_are_predicted_a_second_ahead(lab):
    ahead = {row["axis"]: row for row in lab.table if row["horizon_s"] == 1}
    for axis, bound_deg in {"elevation": 2.0, "pitch": 6.5, "travel": 1.7}.items():
        assert ahead[axis]["rms_deg"] < bound_deg < ahead[axis]["stock_rms_deg"]
    assert ahead["elevation"]["stock_rms_deg"] == pytest.approx(18, abs=1)
    assert 0.09 <= lab.parameters["rotor_lag_s"] <= 0.15
    assert any("the fitted twin is a guess" in warning for warning in lab.warnings)


def test_the_autopilot_flies_the_route_on_rigs_around_the_fitted_one(lab):
    rng = np.random.default_rng(0)
    for spread in (0, 0.2, 0.2, 0.2):
        rig = {
            key: value * rng.uniform(1 - spread, 1 + spread)
            for key, value in lab.parameters.items()
        }
        with gymnasium.make(
            "SSVEPTwin/Helicopter-v0", **rig | {"hang_deg": min(rig["hang_deg"], -32)}
        ) as env:
            _, info = env.reset()
            for _ in range(18):
                info = env.step(info["best_action"])[4]
            assert info["is_success"]


def test_the_test_traces_never_reach_the_fit(flight, tmp_path):
    others = [record("helicopter-flight", tmp_path / str(v), steps=1, hover_v=v) for v in (6, 8)]
    one, other = (twin.identify("helicopter-flight", flight, test=trace) for trace in others)
    assert one.parameters == other.parameters
    assert one.table != other.table
    assert any("does not explain elevation" in warning for warning in one.warnings)


def test_swapped_motor_columns_are_not_fitted_in_silence(flight, tmp_path):
    swapped = tmp_path / "swapped.csv"
    swapped.write_text(flight.read_text().replace("front_v,back_v", "back_v,front_v", 1))
    assert twin.identify("helicopter-flight", swapped).warnings


def scaled(text, column, factor):
    header, *lines = text.splitlines()
    rows = np.loadtxt(lines, delimiter=",")
    rows[:, header.split(",").index(column)] *= factor
    return "\n".join([header, *(",".join(map(str, row)) for row in rows), ""])


@pytest.mark.parametrize(
    ("spoil", "fragment"),
    [
        (lambda text: "", "the file is empty"),
        (
            lambda text: text.replace("\n", "\ns" + ",deg" * text.split()[0].count(",") + "\n", 1),
            "in deg, against its name",
        ),
        (lambda text: text.replace("back_v", "rear_v"), "once: back_v"),
        (lambda text: text.replace("\n-5.9", "\nx5.9", 1), "line 3, column time_s: 'x5.95"),
        (lambda text: text.replace("\n-5.9", "\n-7.9", 1), "does not increase after -6 s"),
        (lambda text: "\n".join(text.splitlines()[:12]) + "\n", "no 1 s of free flight"),
        (lambda text: scaled(text, "pitch_rad", np.nan), "pitch_rad has no values"),
        (lambda text: scaled(text, "time_s", 1000), "must be in seconds"),
        (lambda text: scaled(text, "elevation_rad", 57.3), "must be in radians"),
        (lambda text: scaled(text, "front_v", 3), "Give the card's"),
    ],
)
def test_a_spoiled_trace_is_refused_with_its_cause(spoil, fragment, flight, command, tmp_path):
    (tmp_path / "bad.csv").write_text(spoil(flight.read_text()))
    finished = command("identify", "helicopter-flight", "bad.csv", "--out", "rig.toml")
    assert (finished.status, fragment in finished.err) == (2, True), finished.err
    assert not (tmp_path / "rig.toml").exists()


@pytest.mark.parametrize("delimiter", ";\t")
@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize("has_units", [False, True])
def test_a_spreadsheets_copy_reads_the_same(delimiter, decimal, has_units, flight, tmp_path):
    header, *rows = flight.read_text().upper().splitlines(keepends=True)
    units = ",".join(name.rpartition("_")[2].lower() for name in header.split(","))
    text = "".join([header, *[units] * has_units, *rows])
    text = text.replace(",", delimiter).replace(".", decimal)
    (tmp_path / "copy.csv").write_text(text, encoding="utf-16", newline="\r\n")
    copy, original = (read_trace(path, ["front_v"]) for path in (tmp_path / "copy.csv", flight))
    np.testing.assert_array_equal(copy.values, original.values)


def test_what_cannot_be_fitted_says_why(flight):
    with pytest.raises(twin.InputError, match="errors need unseen traces"):
        twin.identify("helicopter-flight", flight, test=flight)
    with pytest.raises(twin.InputError, match="q1_rad"):
        twin.identify("panda-reach", flight)
    with pytest.raises(twin.InputError, match="LeArm measures nothing"):
        twin.identify("servo-arm-pick", flight, overrides={"robot.options.model": "learm"})
