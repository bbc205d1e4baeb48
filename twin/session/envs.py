"""Making the scenario's env: simulated, or the machine with its twin running beside it."""

import inspect
import logging
from contextlib import ExitStack
from typing import Any

import gymnasium
from gymnasium.envs.registration import load_env_creator

from robots import RobotFault, Shadow, UrdfRobot, preflight
from robots.checks import Check
from robots.env import RobotEnv
from robots.real.driver import EMULATOR
from twin.core.errors import InputError, error_context, unknown
from twin.core.imports import search_also
from twin.loop import cued_targets
from twin.loop.robot import Env, Robot
from twin.scenario import Scenario
from twin.session.setup import Setup

# A scenario file alone must never reach a machine.
COMMAND_LINE_ONLY = ("backend", "address", "confirm")

log = logging.getLogger("twin")

gymnasium.register(cued_targets.ENV_ID, f"{cued_targets.__name__}:CuedTargets")


def is_built_in(env: str) -> bool:
    return env.startswith("SSVEPTwin/") or env == cued_targets.ENV_ID


def env_id(scenario: Scenario) -> str:
    """Import the env's module if one is named, and return its registered id."""
    module, _, name = scenario.robot.env.rpartition(":")
    try:
        if module:
            search_also(*scenario.import_from)
            __import__(module)
    except ImportError as error:
        raise InputError(f"robot.env: cannot import {module!r}: {error}") from error
    if name not in gymnasium.registry:
        ours = filter(is_built_in, gymnasium.registry)
        raise InputError(f"robot.env: {unknown('env', name, [*ours, 'module:YourId'])}")
    return name


def env_creator(scenario: Scenario) -> Any:
    entry_point = gymnasium.spec(env_id(scenario)).entry_point
    return load_env_creator(entry_point) if isinstance(entry_point, str) else entry_point


def env_options(scenario: Scenario) -> dict[str, Any]:
    options = dict(scenario.robot.options)
    for key in COMMAND_LINE_ONLY:
        if key in options:
            raise InputError(
                f"robot.options.{key}: a scenario cannot choose hardware. "
                "Use --robot real --address ADDRESS"
            )
    if "step_s" in options:
        raise InputError("robot.options.step_s: set timing.move_s instead")
    creator = env_creator(scenario)
    is_ours = isinstance(creator, type) and issubclass(creator, RobotEnv)
    if is_ours or "step_s" in inspect.signature(creator).parameters:
        options["step_s"] = scenario.timing.move_s
    if creator is cued_targets.CuedTargets:
        options["commands"] = scenario.commands
    return options


def make_env(scenario: Scenario, **link: Any) -> Env:
    name, options = env_id(scenario), env_options(scenario)
    with error_context("robot"):
        try:
            return gymnasium.make(name, disable_env_checker=True, **options, **link)
        except TypeError as error:
            raise InputError(str(error).partition(" was raised from")[0]) from error


def connect(scenario: Scenario, setup: Setup, twin: Env) -> Env:
    """Open the driver. Only a `RobotEnv` can be shadowed; any other env runs alone."""
    link = {"address": setup.address, "confirm": setup.confirm, **planted(scenario, setup)}
    with ExitStack() as on_error:
        env = on_error.enter_context(make_env(scenario, backend="real", **link))
        if isinstance(env.unwrapped, RobotEnv):
            env = Shadow(env, twin, error_bounds(scenario))
        on_error.pop_all()
    return env


def machine_checks(scenario: Scenario, setup: Setup) -> list[Check]:
    options = env_options(scenario) | planted(scenario, setup)
    return preflight(env_id(scenario), setup.address or "", **options)


def check_machine(simulated: Robot, scenario: Scenario, setup: Setup) -> None:
    """Try the library and the link before anyone sits. The machine may be made ready later."""
    with error_context("robot"):
        checks = machine_checks(scenario, setup) if simulated.robot_env else []
    for name, passed, detail in checks:
        if name == "state" and not passed:
            log.warning("the robot is not ready, and must be before the task: %s", detail)
        elif not passed:
            raise RobotFault(detail)


def tell_of_homing(simulated: Robot, scenario: Scenario, setup: Setup) -> None:
    """Say how a robot from a URDF would get home from where it is, before anyone confirms it."""
    if isinstance(simulated.robot_env, UrdfRobot):
        with error_context("robot"):
            *_, (_, passed, detail) = machine_checks(scenario, setup)
        log.warning("the robot is %s: %s", "ready" if passed else "not ready", detail)


def error_bounds(scenario: Scenario) -> dict[str, float]:
    expect = scenario.expect
    by_unit = {"mm": expect.max_tracking_error_mm, "deg": expect.max_tracking_error_deg}
    return {unit: b for unit, b in by_unit.items() if b is not None} | expect.max_axis_errors


def check_axis_names(scenario: Scenario) -> None:
    """So that a slip shows in simulation too, and before anyone sits."""
    if not scenario.expect.max_axis_errors:
        return
    with (
        make_env(scenario) as env,
        make_env(scenario) as twin,
        error_context("expect.max_axis_errors"),
    ):
        Shadow(env, twin, error_bounds(scenario))


def planted(scenario: Scenario, setup: Setup) -> dict[str, Any]:
    faults = scenario.robot.emulator_faults
    if faults and setup.address != EMULATOR:
        raise InputError(f"robot.emulator_faults: these go with --address {EMULATOR} only")
    return {"faults": faults} if faults else {}
