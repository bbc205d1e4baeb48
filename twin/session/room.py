"""The people's side of a session: the window, the console, and what is asked through them."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

from twin.core.clock import LoopClock
from twin.core.errors import InputError, in_words
from twin.display.console.link import ConsoleLink
from twin.display.console.robot_panel import RobotPanel
from twin.display.messages import View
from twin.display.robot_view import RobotView
from twin.display.screen import WindowScreen, has_display
from twin.eeg.recorder import Recorder
from twin.loop.controls import Controls
from twin.loop.news import Page
from twin.loop.robot import Robot, optional
from twin.scenario import Scenario
from twin.session.envs import make_env
from twin.session.setup import Setup

LAST_PAGE_S = 4.0

log = logging.getLogger("twin")


def needs_window(setup: Setup, *, real_person: bool) -> bool:
    """Tell whether a run opens the window. Raise if it cannot go without one."""
    if setup.keyboard and not has_display():
        raise InputError("--keyboard needs a screen to open the stimulus window on")
    if setup.keyboard or setup.kind != "lsl" or setup.display is not None:
        return setup.keyboard or bool(setup.display)
    if not has_display() and setup.robot == "real" and real_person:
        raise InputError(
            "there is no screen for the flicker, so the EEG would steer the robot at random. "
            "If your own software shows the flicker from our markers, pass --no-display"
        )
    return has_display()


def view_of(scenario: Scenario) -> View:
    """A robot of the user's own may have no guide, and yet a picture."""
    if scenario.display.view != "guide":
        return scenario.display.view
    with make_env(scenario) as env:
        robot = Robot(env, scenario)
        robot.reset(seed=0)
        guide = robot.guide()
    return "guide" if guide else "picture"


def needs_vsync(scenario: Scenario, *, real_person: bool) -> bool:
    return real_person and scenario.display.require_vsync


class Room:
    """`stack` closes what it opens. A run in virtual time opens nothing."""

    def __init__(self, stack: ExitStack) -> None:
        self.controls = Controls()
        self.screen: WindowScreen | None = None
        self.console: ConsoleLink | None = None
        self._stack = stack
        self._robot_panel: RobotPanel | None = None

    @property
    def displays(self) -> list[WindowScreen | ConsoleLink]:
        return [part for part in (self.screen, self.console) if part]

    def open_console(
        self, scenario: Scenario, clock: LoopClock, recorder: Recorder, folder: Path, setup: Setup
    ) -> None:
        def counts() -> dict[str, int]:
            frames = {"dropped_frames": self.screen.dropped_frames} if self.screen else {}
            return {"samples": recorder.samples, "lost_samples": recorder.lost_samples, **frames}

        link = ConsoleLink(scenario, clock, self.controls, counts, folder, setup.kind == "lsl")
        self.console = self._stack.enter_context(closing(link))

    def open_window(
        self, scenario: Scenario, setup: Setup, clock: LoopClock, *, real_person: bool
    ) -> None:
        """Open it if the run has one. Whoever sits before it is asked between the parts."""
        if not needs_window(setup, real_person=real_person):
            if setup.kind == "lsl" and setup.display is None:
                log.info("there is no screen, so no window will show the flicker")
            return
        window = WindowScreen(
            scenario, clock, self.controls, keyboard=setup.keyboard, view=view_of(scenario),
            needs_vsync=needs_vsync(scenario, real_person=real_person),
        )  # fmt: skip
        self.screen = self._stack.enter_context(closing(window))
        prompts = scenario.display.prompts
        self.controls.prompts = real_person or setup.keyboard if prompts is None else prompts

    def watch(self, robot: Robot, scenario: Scenario) -> list[Callable[[float], None]]:
        """Let a stop reach the robot at once. Return what shows it, to be called at each tick."""
        self.controls.on_stop = robot.stop
        shown: list[Callable[[float], None]] = []
        if self.screen and self.screen.settings.view == "picture" and optional(robot.env, "draw"):
            view = RobotView(robot, self.screen.settings, partial(make_env, scenario))
            shown.append(self._stack.enter_context(closing(view)).update)
        if self.console:
            self._robot_panel = self.console.follow(robot)
            shown.append(self._robot_panel.refresh)
        return shown

    def show(self, page: Page) -> None:
        for display in self.displays:
            display.show(page)

    def see_off(self) -> None:
        """Leave the last page up for a moment. Any robot has been closed, or has never moved."""
        self.controls.on_stop, self.controls.paused = lambda: None, False
        if self._robot_panel:
            self._robot_panel.show_closed()
        if self.screen and self.controls.prompts:
            self.screen.linger(LAST_PAGE_S)

    @contextmanager
    def explaining_failure(self) -> Iterator[None]:
        """Tell the window and the console if the session ends within this block."""
        try:
            yield
        except KeyboardInterrupt:
            self.show(Page("stopped", {"reason": "interrupted by Ctrl-C"}))
            raise
        except Exception as error:
            self.show(Page("stopped", {"reason": self.controls.stop_reason or in_words(error)}))
            self.see_off()
            raise
