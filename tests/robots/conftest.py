import time
from contextlib import ExitStack, closing

import gymnasium
import pytest

import robots
from robots.arm.emulator import BoardEmulator
from robots.arm.model import PROFILES
from robots.env import EMULATOR_HEARTBEAT_S
from robots.panda.emulator import FrankaSim, is_installed

IDS = {
    "panda": "SSVEPTwin/PandaReach-v0",
    "arm": "SSVEPTwin/ServoArmPick-v0",
    "helicopter": "SSVEPTwin/Helicopter-v0",
}


@pytest.fixture(params=IDS)
def robot(request):
    return request.param


@pytest.fixture
def env_id(robot):
    return IDS[robot]


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def make(stack):
    """Make a bare env that is closed after the test."""

    def make(robot, **options):
        if options.get("backend") == "real":  # Each is an emulator, whatever its address.
            options.setdefault("heartbeat_s", EMULATOR_HEARTBEAT_S)
        return stack.enter_context(gymnasium.make(IDS[robot], **options)).unwrapped

    return make


@pytest.fixture
def shadowed(make):
    """A driver on its emulator, with the twin beside it."""

    def shadowed(robot, faults=None, **options):
        machine = make(robot, backend="real", address="emulator", faults=faults, **options)
        return robots.Shadow(machine, make(robot, **options))

    return shadowed


@pytest.fixture
def play():
    """Reset, follow the best actions to the end, and return them and the last info."""

    def play(env, seed=0, *, info=None):
        if info is None:
            _, info = env.reset(seed=seed)
        actions, over = [], False
        while not over and len(actions) < 1000:
            actions.append(info["best_action"])
            _, _, over, _, info = env.step(actions[-1])
        return actions, info

    return play


@pytest.fixture
def until():
    def until(condition, timeout_s=20):
        deadline_s = time.monotonic() + timeout_s
        while not condition():
            assert time.monotonic() < deadline_s, "timed out"
            time.sleep(0.005)

    return until


@pytest.fixture
def needs_franka_sim():
    if not is_installed():
        pytest.skip("needs franka-sim: python -m robots.panda.install_emulator")


@pytest.fixture
def franka_sim(needs_franka_sim, stack, monkeypatch):
    monkeypatch.setenv("FRANKA_REALTIME", "ignore")
    return stack.enter_context(closing(FrankaSim()))


@pytest.fixture
def board(stack):
    return stack.enter_context(closing(BoardEmulator(PROFILES["xarm"])))
