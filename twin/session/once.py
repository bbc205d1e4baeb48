"""One run: calibrate, connect the robot, go round the loop, and end in the safe state."""

import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from robots import RobotFault
from twin.core.arrays import Samples
from twin.core.errors import StreamFault
from twin.loop.robot import Robot, optional
from twin.loop.task import run_task
from twin.scenario import Scenario
from twin.session.envs import make_env
from twin.session.record import Details, Run, describe, tally
from twin.session.setup import Setup
from twin.session.verdict import worst_figures
from twin.session.wiring import Session

WINDOWS_KEPT = 60
INTERRUPTED = "interrupted by Ctrl-C"


def run_once(
    scenario: Scenario,
    seed: int,
    setup: Setup = Setup(),  # noqa: B008  (it is frozen)
    *,
    detailed: bool = False,
    folder: Path | None = None,
    on_decision: Callable[[dict[str, Any]], None] = lambda line: None,
) -> Run:
    """Return the run. A fault during the task ends it early, and is named in the result."""
    decisions, fault = [], None
    windows: list[tuple[int, Samples]] = []
    with ExitStack() as stack:
        # First, so that a mistake in the robot's settings fails before anyone sits.
        simulated = Robot(stack.enter_context(make_env(scenario)), scenario)
        session = Session(scenario, seed, setup, stack, folder)
        selector = session.fit_selector()
        rig, robot = session.plug_in(simulated)
        if setup.live:  # A full collection would stall a decision for a tenth of a second.
            gc.freeze()
            stack.callback(gc.unfreeze)
        operator = session.operator(pauses=scenario.decision.self_paced)
        robot.reset(int(session.seeds.robot.generate_state(1)[0]))  # It starts the heartbeat.
        try:
            for step in run_task(rig, operator, selector, robot):
                decisions.append(describe(step, scenario, seed))
                on_decision(decisions[-1])
                window, intended = step.choice.window, step.choice.intended
                if detailed and window and intended is not None and len(windows) < WINDOWS_KEPT:
                    windows.append((intended, window.data))
        except (StreamFault, RobotFault) as error:
            robot.stop()
            fault = str(error)
        except BaseException as error:
            robot.stop()
            if not (setup.live and isinstance(error, KeyboardInterrupt)):
                raise
            fault = INTERRUPTED  # A live run cannot be repeated, so its results are kept.

    trace, validate = optional(robot.env, "trace"), optional(robot.env, "validation")
    validation = validate() if validate else None
    channels, details = session.eeg.signal.channels, None
    if detailed:
        details = Details(
            session.scenario, channels, windows, trace and trace(), validation, session.eeg.mains_hz
        )
    return Run(
        seed=seed,
        success=robot.succeeded and fault is None,
        **tally(decisions, len(scenario.targets)),
        eeg=session.eeg.description,
        generator_version=session.eeg.generator_version,
        warnings=tuple(session.eeg.warnings),
        shared_variance=session.eeg.shared_variance,
        robot=optional(robot.env, "description") or scenario.robot.env,
        fault=fault,
        hardware=worst_figures(validation) if setup.robot == "real" else {},
        notes=(*session.notes(), *_notes(scenario, setup, cut_short=not (robot.finished or fault))),
        decisions=decisions,
        details=details,
    )


def _notes(scenario: Scenario, setup: Setup, *, cut_short: bool) -> Iterator[str]:
    if cut_short:
        yield (
            f"The task was stopped at task.max_commands ({scenario.task.max_commands}) "
            f"or task.max_time_s ({scenario.task.max_time_s:g})."
        )
    if scenario.robot.emulator_faults and setup.robot != "real":
        yield "robot.emulator_faults were not planted: they need --robot real --address emulator."
