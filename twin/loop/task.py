"""The loop.

task -> operator -> stimulus -> EEG source -> filters -> decoder -> decision -> guard -> robot
  ^------------------------------------- observation ------------------------------------'
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from robots import RobotFault
from twin.core.events import Event, Kind
from twin.loop.controls import Paused
from twin.loop.decider import Decider
from twin.loop.holding import pause_or_break
from twin.loop.news import Adapted, Progress
from twin.loop.operator import Operator
from twin.loop.pacing import Choice, Cued, Pacing, SelfPaced
from twin.loop.pipeline import Window
from twin.loop.rig import Rig
from twin.loop.robot import Robot

LEAD_IN_S = 1.0  # For the filters to settle and the operator to look; not part of the task's time.
RETRY_S = 0.5  # After a trial without a command there is no move to wait for.


@dataclass(frozen=True)
class Step:
    """One turn of the loop. Times count from the task's start."""

    choice: Choice
    decided_s: float
    finished_s: float
    refused: str | None
    """Why the guard did not let the command through."""
    learned_in_passing: tuple[Window, ...] = ()
    """When self-paced, the windows that the decoder adapted to since the last step."""


def run_task(rig: Rig, operator: Operator, decider: Decider, robot: Robot) -> Iterator[Step]:
    """Steer the robot until its task is over, or commands or time have run out.

    The rig must call `robot.catch_up` at each tick, which keeps the robot's time and heartbeat.
    """
    timing, limits = rig.scenario.timing, rig.scenario.task
    since_s = rig.clock.now()
    start_s = ready_s = since_s + LEAD_IN_S
    rig.announce(Event(start_s, Kind.START))
    robot.start_clock(start_s)

    pacing: Pacing | None = None
    commands, interrupted = 0, False
    while not robot.finished and commands < limits.max_commands:
        if ready_s >= start_s + limits.max_time_s:
            break
        _show_state(rig, robot, commands)
        if pause_or_break(rig, interrupted=interrupted):  # The task's time stands still meanwhile.
            since_s, pacing = rig.clock.now(), None
            held_s = max(0.0, since_s + LEAD_IN_S - ready_s)
            start_s, ready_s = start_s + held_s, ready_s + held_s
        try:
            pacing = pacing or _pacing(rig, operator, decider, start_s + limits.max_time_s)
            choice = pacing.choose(robot.needed_target(), since_s, ready_s)
            rig.heed_controls(in_trial=True)
        except Paused:
            interrupted = True
            continue
        since_s, refused, interrupted = choice.time_s, None, False
        passed = decider.take_unlogged()
        if choice.decoded is None:
            ready_s = since_s + min(RETRY_S, timing.move_s)
        else:
            rig.announce(Event(since_s, Kind.DECISION, choice.decoded))
            on_refusal = partial(rig.announce_now, Kind.REFUSED, choice.decoded)
            try:
                refused = robot.command(choice.decoded, on_refusal)
            except RobotFault:  # The command may have moved it, so it belongs in the log.
                yield Step(choice, since_s - start_s, rig.clock.now() - start_s, None, passed)
                raise
            commands += 1
            ready_s = since_s + robot.move_s
            operator.watch_move(robot.move_s)
        yield Step(choice, since_s - start_s, ready_s - start_s, refused, passed)
        _adapt(rig, decider, choice)  # While the robot moves, and nobody waits.
    rig.darken()
    _show_state(rig, robot, commands)
    rig.advance(ready_s)


def _adapt(rig: Rig, decider: Decider, choice: Choice) -> None:
    if choice.window and decider.selector.adapt:
        decider.learn(choice.window, commanded=choice.decoded is not None)
        if rig.viewers:
            is_right, notes = choice.decoded == choice.intended, tuple(decider.selector.notes())
            rig.show(Adapted(decider.learned_windows, is_right, choice.gaze_s, notes))


def _pacing(rig: Rig, operator: Operator, decider: Decider, deadline_s: float) -> Pacing:
    if rig.scenario.decision.self_paced:
        return SelfPaced(rig, operator, decider, deadline_s)
    return Cued(rig, operator, decider)


def _show_state(rig: Rig, robot: Robot, commands: int) -> None:
    if rig.viewers:
        rig.show(Progress("task", commands))
        if guide := robot.guide():
            rig.show(guide)
