import pickle
import re

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import robots
from robots.tabletop.env import Tabletop, panda_options
from robots.tabletop.proposal import propose
from robots.tabletop.workcell import Workcell

ID = "SSVEPTwin/Tabletop-v0"
ONE_CUP = {
    "objects": [{"name": "cup", "at_mm": [513, -8], "size_mm": [30, 36]}],
    "places": [{"name": "mat", "at_mm": [395, 292]}],
}


def give(env, *commands):
    """Return why the last command was refused. The others must go through."""
    *earlier, last = (env.step(env.commands.index(command))[4]["refused"] for command in commands)
    assert not any(earlier)
    return last


def test_it_conforms():
    assert [check for check in robots.check_robot(ID) if not check.passed] == []
    with gymnasium.make(ID) as env:
        check_env(env.unwrapped, skip_render_check=True)
        assert pickle.loads(pickle.dumps(env.unwrapped)).commands[-2:] == ("grab", "release")


def test_the_seed_draws_every_goal_and_each_object_ends_on_its_place(play):
    with Tabletop() as env:
        goals = {}
        for seed in range(100):
            env.reset(seed=seed)
            goals[env.task.goal] = seed
        assert len(goals) == 16
        for (index, place), seed in goals.items():
            assert play(env, seed)[1]["is_success"]
            path = env.workcell.centres(env.trace().poses[:, :-1])
            assert path[-1, index] == pytest.approx([*env.workcell.places[place], 0.018])
            assert path[:, index, 2].max() > 0.07 + 0.018  # Over the wall.
            assert np.ptp(np.delete(path, index, axis=1), axis=0).max() == 0


def test_the_tool_lines_up_with_things_between_its_steps(play):
    with Tabletop(**ONE_CUP) as env:
        play(env)
        trace = env.trace()
    held = trace.paths["tool"][trace.poses[:, 8] == 0]
    np.testing.assert_allclose(
        held[[0, -1]], [[0.513, -0.008, 0.01], [0.395, 0.292, 0.01]], atol=1e-4
    )


def test_what_would_drop_drag_or_hit_something_is_refused():
    with Tabletop(**ONE_CUP) as env:
        env.reset(seed=0)
        assert "no object to take" in give(env, "grab")
        assert "would come too near the wall" in give(env, "down", "left", "left")
        assert "too near cup" in give(env, "right", "right", "down")
        assert "cup would come too near the table" in give(env, "left", "down", "grab", "right")
        assert "leave the workspace" in give(env, "down")
        assert "would fall" in give(env, "up", "release")
        assert env.pose()[7] == pytest.approx(0.015, abs=0.002)  # The fingers are on the cup.


def test_the_best_actions_recover_from_any_mistakes(play):
    rng = np.random.default_rng(0)
    with Tabletop() as env:
        for seed in range(12):
            (_, info), over = env.reset(seed=seed), False
            for _ in range(400):
                action = rng.integers(8) if rng.random() < 0.4 else info["best_action"]
                _, _, over, _, info = env.step(action)
                if over:
                    break
            assert info["is_success"]


@pytest.mark.parametrize("lets_go", [False, True])
def test_a_wrong_object_on_the_place_is_taken_away(lets_go, play):
    objects = [*ONE_CUP["objects"], {"name": "can", "at_mm": [600, -200], "size_mm": [30, 36]}]
    with Tabletop(objects=objects, places=[{"name": "mat", "at_mm": [400, 0]}]) as env:
        seed = next(seed for seed in range(9) if env.reset(seed=seed) and env.task.goal.object == 1)
        env.reset(seed=seed)
        assert not give(env, "down", "down", "grab", "up", "backward", "backward", "down")
        info = env.step(env.commands.index("release" if lets_go else "up"))[4]
        assert play(env, info=info)[1]["is_success"]


def test_to_reach_the_fingers_stay_above_the_object(play):
    with Tabletop(**ONE_CUP, task="reach") as env:
        assert len(play(env)[0]) == 1
        assert env.trace().paths["tool"][-1] == pytest.approx([0.513, -0.008, 0.06], abs=1e-4)
        env.reset(seed=0)
        assert "gripper stays open" in give(env, "grab")


def test_a_step_lasts_until_the_joints_have_arrived():
    with Tabletop(step_s=0.5, speed_share=0.02, lag_s=0.2) as env:
        env.reset(seed=0)
        duration_s = env.step(env.commands.index("left"))[4]["duration_s"]
        trace = env.trace()
        assert env.step(env.commands.index("grab"))[4]["duration_s"] == 0.5
    assert duration_s > 1.5
    assert trace.time_s[-1] == pytest.approx(duration_s, abs=0.05)
    assert trace.paths["tool"][-1, 1] == pytest.approx(0.05, abs=1e-4)
    assert np.abs(np.diff(trace.poses[:, :4], axis=0)).max() / 0.05 == pytest.approx(0.02 * 2.175)


def thing(x, y, **more):
    return [{"name": "cup", "at_mm": [x, y], "size_mm": [30, 36]} | more]


@pytest.mark.parametrize(
    ("options", "fragment"),
    [
        ({"objects": []}, "needs an object"),
        ({"objects": thing(900, 0)}, "cup, at [900, 0] mm, lies outside"),
        ({"objects": thing(400, 290)}, "cup and near tray are within one step"),
        ({"objects": thing(500, 170)}, "cup stands in the wall"),
        ({"objects": thing(500, 130)}, "cannot get to cup: panda_"),
        ({"objects": thing(400, -200, size_mm=[90, 30])}, "cannot get to cup: panda_"),
        ({"objects": thing(400, 0, size_mm=[0, 30])}, "above 0"),
        ({"objects": thing(400, 0, colour="red")}, "unknown key of 'cup' in objects"),
        ({"objects": thing(400, 0) * 2}, "names 'cup' twice"),
        ({"objects": [{"name": "cup"}]}, "needs at_mm and size_mm"),
        ({"objects": "cup"}, "must be a list"),
        (
            {"workspace_mm": [[350, 1200], [-300, 300], [10, 210]], "objects": thing(1150, 0)},
            "reach",
        ),
        ({"workspace_mm": [[350, 650], [-300, 300], [-40, 210]]}, "too near the table"),
        ({"gripper": [], "task": "carry"}, "needs a gripper"),
        ({"gripper": [{"name": "panda_finger_joint1", "open_deg": 4}]}, "open_mm of"),
        ({"joints": [{"name": "elbow", "home_deg": 0}]}, "unknown joint 'elbow'"),
        ({"joints": [{"name": "panda_joint1", "range_deg": [-190, 0]}]}, "within the URDF's"),
        ({"joints": [{"name": "panda_joint1", "speed_deg_s": 200}]}, "speed_deg_s of"),
        ({"speed_share": 1}, "speed_share must be"),
        ({"measured": ["everything"]}, "unknown entry of measured"),
        ({"action_mode": "continuous"}, "no continuous actions"),
        ({"step": 5}, "step_mm, workspace_mm"),
        ({"backend": "real"}, "needs an address"),
        ({"backend": "real", "address": "192.0.2.1"}, "must be ros2:/CONTROLLER"),
    ],
)
def test_a_scene_that_cannot_work_says_why(options, fragment):
    with pytest.raises(ValueError, match=re.escape(fragment)):
        Tabletop(**options)


def test_a_goal_behind_a_wall_is_refused_at_once():
    wall = {"name": "wall", "centre_mm": [500, 150, 110], "size_mm": [400, 15, 220]}
    with pytest.raises(ValueError, match="no clear way leads from home to cup, and on to near"):
        Tabletop(objects=thing(500, -200), obstacles=[wall])


@pytest.mark.parametrize(
    ("axes", "scale", "gripper"),
    [("zyyyz", 0.3, True), ("zyyzyz", 3, False), ("zyzyzyz", 1, True)],
)
def test_an_arm_of_any_size_is_set_up_and_never_collides(
    axes, scale, gripper, write_arm, benchmark_script, play
):
    options = propose(write_arm(axes, scale, gripper=gripper)).options
    assert options["task"] == ("carry" if gripper else "reach")
    with Tabletop(**options) as env:
        assert all(play(env, seed)[1]["is_success"] for seed in range(3))
    moved, _, violations = benchmark_script("tabletop").random_commands(options, 200)
    assert moved > 0.5
    assert violations == []


def test_the_independent_check_finds_what_a_blind_guard_lets_through(benchmark_script, monkeypatch):
    script = benchmark_script("tabletop")
    _, carried, violations = script.random_commands(script.PANDA, 600)
    assert carried
    assert violations == []
    monkeypatch.setattr(Workcell, "contact", lambda *_: None)
    assert script.random_commands(script.PANDA | {"clearance_mm": 4}, 200)[2]


def test_the_default_panda_has_frankas_limits():
    from robots.panda.model import JOINTS

    ranges = [joint["range_deg"] for joint in panda_options()["joints"]]
    np.testing.assert_allclose(ranges, np.degrees([(j.low, j.high) for j in JOINTS]), atol=0.02)
