"""Checks of a real robot that move nothing."""

from collections.abc import Mapping
from typing import Any

import gymnasium

from robots.checks import Check
from robots.env import RobotEnv
from robots.real.remote import checks_elsewhere


def preflight(
    env_id: str, address: str, *, faults: Mapping[str, Any] | None = None, **options: Any
) -> list[Check]:
    """Check a real robot's limits, library, link and state, in that order. Nothing moves.

    Parameters
    ----------
    env_id : str
        The Gymnasium id of a `RobotEnv`.
    address : str
        Where the robot is, or "emulator".
    faults : dict, optional
        Faults to plant in the emulator.
    **options
        For `gymnasium.make`. Bad ones raise `ValueError`.

    Returns
    -------
    list of Check
        Each has a `name`, whether it `passed`, and a `detail`. They end at the first failure.
    """
    with gymnasium.make(env_id, **options) as made:
        if not isinstance(env := made.unwrapped, RobotEnv):
            raise ValueError(f"{env_id} is no robots.env.RobotEnv, so it has no pre-flight")
        driver, home = env.driver(address, faults), env.task.begin()
    # The env would have refused a task that passes them.
    limits = Check("limits", True, "the task lies within the robot's limits")
    return [
        limits,
        *(checks_elsewhere(driver, home) if driver.needs_own_process else driver.checks(home)),
    ]
