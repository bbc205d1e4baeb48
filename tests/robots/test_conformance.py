import gymnasium
import pytest

import robots

SHORT = {
    "panda": {"route": ["left 1", "up 1"], "step_mm": 10, "step_s": 0.4},
    "arm": {"block_mm": [160, 0], "block_yaw_deg": 0, "step_s": 0.8},
    "helicopter": {"route": ["left 1", "down 1"], "step_s": 0.5},
}


@pytest.mark.parametrize(
    "link", [{}, {"backend": "real", "address": "emulator"}], ids=["sim", "real"]
)
def test_all_six_backends_conform(robot, env_id, link, request):
    if robot == "panda" and link:
        request.getfixturevalue("needs_franka_sim")
    checks = robots.check_robot(env_id, **SHORT[robot], **link)
    assert checks[-1].passed, checks[-1].detail  # The list ends at the first failure.
    assert {"task", "trace", "draw", "stop", "close"} <= {check.name for check in checks}


class Lift(gymnasium.Env):
    """A robot of a user's own, with a flaw if asked."""

    commands = ("up", "down")
    action_space = gymnasium.spaces.Discrete(2)
    observation_space = gymnasium.spaces.Discrete(9)

    def __init__(self, flaw=None):
        self.flaw, self.stopped, self.episodes = flaw, False, 0

    def reset(self, *, seed=None, options=None):
        self.require_power()
        self.episodes += 1
        self.floor = {"reset": 9, "repeat": self.episodes}.get(self.flaw, 0)
        return self.floor, {"best_action": 0}

    def step(self, action):
        self.require_power()
        if action not in (0, 1) and self.flaw != "bad_action":
            raise ValueError(action)
        self.floor += self.flaw != "task"
        return self.floor, 0, self.floor == 4, False, {"best_action": 0, "is_success": True}

    def stop(self):
        self.stopped = self.flaw != "stop"

    def require_power(self):
        if self.stopped:
            raise robots.RobotFault


@pytest.mark.parametrize("flaw", [None, "reset", "bad_action", "task", "repeat", "stop"])
def test_the_suite_finds_the_flaw_in_a_users_robot(flaw, monkeypatch):
    spec = gymnasium.envs.registration.EnvSpec("Lift-v0", Lift)
    monkeypatch.setitem(gymnasium.registry, spec.id, spec)
    failed = [check.name for check in robots.check_robot(spec.id, flaw=flaw) if not check.passed]
    assert failed == ([flaw] if flaw else [])
