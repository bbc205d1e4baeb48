"""A command takes the longer of `move_s` and the duration that its env states."""

import gymnasium
import numpy as np
import pytest

import twin
from twin.analysis.prediction.walk import TaskWalk, Turns


class SlowRail(gymnasium.Env):
    commands = ("left", "right")
    action_space = gymnasium.spaces.Discrete(2)
    observation_space = gymnasium.spaces.Box(-99, 99, (1,))

    def __init__(self, duration_s=None):
        self.duration_s = duration_s

    def reset(self, *, seed=None, options=None):
        self.position = np.zeros(1, np.float32)
        return self.position, {"best_action": 1}

    def step(self, action):
        self.position += 1 if action else -1
        arrived = bool(self.position[0] == 3)
        info = {"best_action": 1, "is_success": arrived, "duration_s": self.duration_s}
        return self.position, 0.0, arrived, False, info


@pytest.fixture
def rail(quick):
    gymnasium.register("SlowRail-v0", SlowRail)
    targets = [{"command": "left", "hz": 13}, {"command": "right", "hz": 15}]
    yield lambda duration_s, **more: twin.load(
        quick,
        {"targets": targets, "robot": {"env": "SlowRail-v0", "options": {"duration_s": duration_s}}}
        | more,
    )
    del gymnasium.registry["SlowRail-v0"]


@pytest.mark.parametrize(("stated_s", "charged_s"), [(20, 20), (0.1, 0.6)])
def test_the_task_is_charged_the_longer_time(stated_s, charged_s, rail, tmp_path):
    (run,) = twin.run(rail(stated_s), runs=1, report=False, out=tmp_path / "out").runs
    assert run.commands == 3
    assert run.task_time_s == pytest.approx(3 * (1.15 + charged_s), abs=0.1)


@pytest.mark.parametrize("stated_s", [-1, float("nan"), "long", True])
def test_a_duration_that_is_none_is_an_error(stated_s, rail, tmp_path):
    with pytest.raises(twin.InputError, match="`duration_s` in its info must be seconds"):
        twin.run(rail(stated_s), runs=1, report=False, out=tmp_path / "out")


def test_a_self_paced_operator_waits_for_the_move(rail, tmp_path):
    scenario = rail(
        20, **{"decision.self_paced": True, "operator.pause_s": 0.1, "calibration.blocks": 6}
    )
    (run,) = twin.run(scenario, runs=1, report=False, out=tmp_path / "out").runs
    assert run.task_time_s > 60
    assert run.time_to_command_s < 3


def test_predictions_count_it_too(rail):
    scenario, right = rail(20), np.ones(4, bool)
    route = TaskWalk.measure(scenario)
    times_s = route.walk(Turns(right, ~right, np.ones(4)), scenario, 2, np.random.default_rng(0))
    assert times_s == pytest.approx([3 * 21.15] * 2)
    assert route.expected_s(1, 0, scenario.timing.turn_s, scenario) == pytest.approx(3 * 21.15)


def test_predictions_sample_the_tasks_that_a_seed_draws():
    route = TaskWalk.measure(twin.load("tabletop-steps"))
    assert min(route.drawn) < route.commands < max(route.drawn)
    assert 0 < route.setback < 1.5
