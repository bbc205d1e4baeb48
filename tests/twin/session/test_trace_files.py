"""The stored trace. The MCAP is read by rosbags, which shares no code with its writer."""

import errno

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

import twin
from twin.session import trace_files

STRONG = {
    "person.response": 15,
    "decoder.name": "cca",
    "timing.window_s": 1,
    "task.max_commands": 3,
}


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def messages(path):
    found = {}
    with AnyReader([path]) as reader:
        for topic, at_ns, raw in reader.messages():
            found.setdefault(topic.topic, []).append(
                (at_ns, reader.deserialize(raw, topic.msgtype))
            )
    return found


def test_the_pandas_trace_has_the_columns_of_a_real_log_and_is_a_ros_bag(quick, command, tmp_path):
    assert command("run", quick, "--trace", "--runs", 2, "--no-report", "--out", "out").status == 0
    trace, bag = table(tmp_path / "out/trace.csv"), messages(tmp_path / "out/trace.mcap")
    assert len(list(tmp_path.glob("out/trace*"))) == 4
    np.testing.assert_allclose(np.diff(trace["time_s"]), 0.05, atol=1e-6)
    assert trace["tool_x_m"][-1] == pytest.approx(0.42, abs=1e-3)
    assert trace["dq2_rad_s"].sum() * 0.05 == pytest.approx(
        trace["q2_rad"][-1] - trace["q2_rad"][0], abs=0.005
    )
    assert 10 < abs(trace["tau4_nm"][-1]) < 30  # It carries the forearm.

    at_ns, states = zip(*bag["/joint_states"], strict=True)
    np.testing.assert_allclose(np.array(at_ns) / 1e9, trace["time_s"], atol=1e-6)
    assert states[-1].name == [f"panda_joint{joint}" for joint in range(1, 8)]
    assert states[-1].header.stamp.sec == at_ns[-1] // 10**9
    for field, column in (("position", "q4_rad"), ("velocity", "dq4_rad_s"), ("effort", "tau4_nm")):
        np.testing.assert_allclose(
            [getattr(state, field)[3] for state in states], trace[column], atol=1e-6
        )
    assert bag["/set/x_m"][-1][1].data == pytest.approx(0.42)


def test_the_helicopters_voltages_are_the_cards_until_the_next_row(tmp_path):
    overrides = STRONG | {"robot.options.amplifier_gain": 5}
    twin.run(
        "helicopter-flight", overrides=overrides, runs=1, trace=True, report=False, out=tmp_path
    )
    trace = table(tmp_path / "trace.csv")
    hovering = (trace["time_s"] > -1) & (trace["time_s"] < 1)
    assert trace["front_v"][hovering].mean() == pytest.approx(7.456 / 5, abs=0.02)
    sent_s = np.nanmin(trace["commanded_s"][trace["commanded_s"] > 0])
    first = np.searchsorted(trace["time_s"], sent_s, side="right")
    assert np.degrees(trace["set_elevation_rad"][[first - 1, first]]) == pytest.approx(
        [0, 10], abs=1e-3
    )
    assert trace["front_v"][first] > trace["front_v"][first - 2] + 0.1
    assert "/front_v" in messages(tmp_path / "trace.mcap")


def test_a_simulation_stores_none_unless_asked(quick, tmp_path):
    twin.run(quick, runs=1, report=False, out=tmp_path / "out")
    assert not list(tmp_path.glob("out/trace*"))


def test_a_full_disk_ends_the_trace_and_not_the_run(quick, tmp_path, monkeypatch):
    def write(self, row):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(trace_files._McapTrace, "write", write)
    (run,) = twin.run(quick, runs=1, trace=True, report=False, out=tmp_path / "out").runs
    assert run.success
    assert "The robot's trace is incomplete: No space left on device." in run.notes
