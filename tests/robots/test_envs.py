"""What all three simulated envs promise."""

import gc
import pickle
import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from robots import RobotFault
from robots.bullet import pybullet

MODES = ["discrete", "continuous"]


@pytest.mark.parametrize("action_mode", MODES)
def test_gymnasium_accepts_it(make, robot, action_mode, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    check_env(make(robot, action_mode=action_mode), skip_render_check=action_mode == "continuous")


def test_the_best_commands_are_as_few_as_documented(make, robot, play):
    actions, info = play(make(robot))
    assert info["is_success"]
    assert len(actions) == {"panda": 32, "arm": 18, "helicopter": 18}[robot]


def test_continuous_steering_completes_the_task(make, robot, play):
    _, info = play(make(robot, action_mode="continuous"))
    assert info["is_success"]


@pytest.mark.parametrize(("view", "direction"), [("front", 1), ("behind", -1)])
def test_left_is_left_only_from_behind(make, robot, view, direction):
    env = make(robot)
    env.reset(seed=0)
    before = env.draw(env.pose(), 160, 120, view).sum(axis=2, dtype=int)
    for _ in range(3):
        env.step(env.commands.index("left"))
    change = env.draw(env.pose(), 160, 120, view).sum(axis=2, dtype=int) - before
    # The robot is darker than what lies behind it.
    left, arrived = (np.nonzero(sign * change > 100)[1].mean() for sign in (1, -1))
    assert np.sign(arrived - left) == direction


def test_a_seed_repeats_exactly_however_time_is_sliced(make, robot):
    def episode(slices):
        env = make(robot, step_s=0.3)
        env.reset(seed=5)
        for action in np.random.default_rng(1).integers(len(env.commands), size=8):
            env.step(action)
            for _ in range(slices):
                env.wait(0.7 / slices)
        return env.trace().poses

    np.testing.assert_array_equal(episode(1), episode(13))


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_it_runs_vectorised(env_id, make, robot, mode):
    alone = make(robot, step_s=0.5)
    action = alone.reset(seed=4)[1]["best_action"]
    options = {"context": "spawn"} if mode == "async" else {}
    envs = gymnasium.make_vec(env_id, 2, mode, options, step_s=0.5)
    try:
        envs.reset(seed=3)
        observations = envs.step([action + 1, action])[0]
    finally:
        envs.close()
    np.testing.assert_array_equal(observations[1], alone.step(action)[0])
    assert not np.array_equal(*observations)


def test_no_bullet_client_is_left_after_200_cycles(env_id):
    def clients():
        return sum(pybullet.isConnected(client) for client in range(1024))

    gc.collect()  # Or an earlier test's collision model may be freed in between.
    before, closed = clients(), []  # Kept, so that the garbage collector cannot help.
    for cycle in range(200):
        with gymnasium.make(env_id) as env:
            closed.append(env)
            if cycle % 100 == 0:
                env.reset()
                env.unwrapped.draw(env.unwrapped.pose(), 8, 8)
                assert clients() == before + 2
    assert clients() <= before


@settings(max_examples=10, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    runs=st.lists(st.tuples(st.integers(0, 10), st.integers(1, 12)), min_size=3, max_size=7),
    step_s=st.sampled_from([0.05, 0.2, 0.5]),
)
def test_no_sequence_of_commands_passes_a_limit(make, robot, runs, step_s):
    with make(robot, step_s=step_s) as env:
        env.reset(seed=0)
        actions = [action % len(env.commands) for action, count in runs for _ in range(count)]
        for action in actions:
            if env.step(action)[2]:
                break
        trace = env.trace()
    assert_within_the_makers_limits(robot, trace)


def test_no_continuous_steering_passes_a_limit(make, robot):
    env, rng = make(robot, action_mode="continuous"), np.random.default_rng(0)
    env.reset(seed=0)
    for action in np.repeat(rng.choice([-1, 1], (6, *env.action_space.shape)), 50, axis=0):
        if env.step(action)[2]:
            break
    assert_within_the_makers_limits(robot, env.trace())


def assert_within_the_makers_limits(robot, trace):
    low, high, speed = {
        "panda": (
            [-166, -101, -166, -176, -166, -1, -166],
            [166, 101, 166, -4, 166, 215, 166],
            124,
        ),
        "arm": ([-100, -91, -109, -100, -125], [103, 107, 109, 107, 94], 375),
        "helicopter": ([-28, -225, -31], [35, 225, 31], 180),
    }[robot]
    angles = np.degrees(trace.poses[:, : len(low)])
    assert (angles >= low).all()
    assert (angles <= high).all()
    assert np.abs(np.diff(angles, axis=0) / np.diff(trace.time_s)[:, None]).max() <= speed
    assert next(iter(trace.paths.values()))[:, 2].min() > 0.005


def test_a_command_beyond_the_limits_is_refused_and_recorded(make, robot):
    env = make(robot, step_s=0.5)
    env.reset(seed=0)
    refusals = [env.step(env.commands.index("down"))[4]["refused"] for _ in range(9)]
    assert refusals[0] is None
    assert ("too far" if robot == "helicopter" else "table") in refusals[-1]
    assert len(env.trace().command_times_s) == 9


def test_the_picture_follows_the_robot(make, robot):
    env = make(robot, render_mode="rgb_array")
    before = (env.reset(seed=0), env.render())[1]
    env.step(env.commands.index("up"))
    assert before.shape == (360, 480, 3)
    assert 0.002 < (env.render() != before).any(axis=2).mean() < 0.5


def test_closing_keeps_the_trace_and_ends_all_motion(make, robot):
    env = make(robot)
    env.reset(seed=0)
    env.close()
    assert len(env.trace().time_s) > 1
    with pytest.raises(RobotFault, match="closed"):
        env.step(0)


def test_nothing_is_printed():
    script = "import robots, gymnasium\nfor name in list(gymnasium.registry):\n"
    script += "    if 'SSVEP' in name: env = gymnasium.make(name); env.reset(); env.close()"
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert ran.stdout + ran.stderr == b""


@pytest.mark.parametrize(
    ("robot", "options", "message"),
    [
        ("panda", {"stepmm": 3}, "unknown option 'stepmm'. Choose from: route, step_mm"),
        ("panda", {"route": ["up 9"]}, "leg 'up 9' cannot be reached"),
        ("panda", {"route": ["around 1"]}, "Choose from: forward"),
        ("panda", {"backend": "robot"}, "Choose from: sim, real"),
        ("panda", {"address": "emulator"}, 'go with backend="real"'),
        ("arm", {"model": "uarm"}, "Choose from: xarm, learm"),
        ("arm", {"mark_mm": [400, 0]}, "mark_mm is out of the xArm's reach"),
        ("arm", {"mark_mm": [140, -50]}, "at least 40 mm"),
        ("arm", {"offsets_deg": {"knee": 1}}, "unknown servo 'knee'"),
        ("arm", {"offsets_deg": {"elbow": 90}}, "from -30 to 30"),
        ("arm", {"reversed_servos": "base"}, "list servos"),
        ("helicopter", {"step_deg": float("nan")}, "step_deg must be a number"),
        ("helicopter", {"motor_channels": [1, 1]}, r"\[0, 1\] or \[1, 0\]"),
    ],
)
def test_bad_options_are_named(make, robot, options, message):
    with pytest.raises(ValueError, match=message):
        make(robot, **options)


@pytest.mark.parametrize("action", [[np.nan, 0, 0], [0, 0], "up"])
def test_a_bad_continuous_action_moves_nothing(make, action):
    env = make("panda", action_mode="continuous")
    env.reset()
    with pytest.raises(ValueError, match="3 finite numbers"):
        env.step(action)
    assert len(env.trace().command_times_s) == 0


@pytest.mark.parametrize("name", ["PandaReach", "ServoArmPick", "Helicopter"])
def test_a_pickled_env_has_a_world_of_its_own(name):
    with gymnasium.make(f"SSVEPTwin/{name}-v0", step_s=0.7) as env:
        first, _ = env.reset(seed=0)
        with pickle.loads(pickle.dumps(env)) as copy:
            np.testing.assert_array_equal(copy.reset(seed=0)[0], first)
            moved = copy.step(0)[0]
        np.testing.assert_array_equal(env.step(0)[0], moved)


def test_a_model_that_does_not_load_is_named(monkeypatch):
    monkeypatch.setattr("robots.panda.body.URDF", "missing.urdf")
    with (
        gymnasium.make("SSVEPTwin/PandaReach-v0") as env,
        pytest.raises(RobotFault, match=r"cannot load missing\.urdf: [^.]*\.?$"),
    ):
        env.reset()
