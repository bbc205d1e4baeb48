"""The one place where a session's parts are chosen, opened and plugged into the loop."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from decoders import Selector
from twin.core.clock import VirtualClock, WallClock
from twin.core.errors import InputError, error_context
from twin.core.events import Listener
from twin.core.seeds import Seeds
from twin.display.robot_view import RobotView
from twin.display.screen import WindowScreen, has_display
from twin.eeg.origin import EegOrigin
from twin.eeg.parts import channels_of, display_of
from twin.eeg.recorder import RecordedSource, Recorder
from twin.eeg.replay.origin import ReplayedEeg
from twin.eeg.replay.trials import recorded_trials
from twin.eeg.synthetic import SyntheticEeg
from twin.loop.calibration.collecting import collect
from twin.loop.calibration.electrodes import check_electrodes
from twin.loop.calibration.stored import Calibration
from twin.loop.operator import CuedPerson, HandOperator, Operator, SimulatedOperator
from twin.loop.pipeline import Pipeline
from twin.loop.rig import Rig
from twin.loop.robot import Robot, optional
from twin.recordings import read
from twin.scenario import Scenario
from twin.session import decoding
from twin.session.envs import connect, make_env
from twin.session.folder import CALIBRATION
from twin.session.other_people import other_peoples_templates
from twin.session.setup import Setup
from twin.session.synthetic_trials import calibration_trials

log = logging.getLogger("twin")


class Session:
    """One person's session, put together as `setup` asks. `stack` closes what it opens.

    Whatever lives in wall time is recorded into `folder`.
    """

    def __init__(
        self, scenario: Scenario, seed: int, setup: Setup, stack: ExitStack, folder: Path | None
    ) -> None:
        self.scenario, self.seeds = scenario, Seeds.spawn(seed)
        self._setup, self._stack = setup, stack
        self._folder = folder if setup.live else None
        self._clock = WallClock() if setup.live else VirtualClock()
        self._operator_rng = np.random.default_rng(self.seeds.operator)
        self._hand = HandOperator() if setup.keyboard else None
        self._screen: WindowScreen | None = None
        self._markers: Listener | None = None
        self.real_person = False
        self._notes: list[str] = []

        self.eeg = self._open_eeg()
        self.scenario = self.eeg.scenario
        self.selector = decoding.selector_of(
            self.scenario, self.eeg.phases, setup.estimators, self.eeg.mains_hz
        )

    def calibrate(self) -> Calibration:
        """Load the scenario's calibration, or else take its cued trials."""
        file, others = self.scenario.calibration.file, None
        if file is None:
            decoding.check_blocks(self.scenario, self.selector)
        if self.scenario.calibration.other_recordings:  # A bad one fails before anyone sits.
            others = other_peoples_templates(self.eeg, self._setup.targets)
        own = self._cued_trials() if file is None else self._stored_trials(file)
        return own if others is None else replace(own, others=others)

    @property
    def calibrates(self) -> bool:
        """Whether the decoder has a use for a calibration, or the scenario names one."""
        return bool(self.scenario.calibration.file) or decoding.needs_calibration(self.selector)

    def fit_selector(self) -> Callable[[], Selector]:
        """Calibrate. Return a function that gives the selector for the present trial."""
        calibration = self.calibrate() if self.calibrates else None
        if calibration and isinstance(self.eeg, ReplayedEeg):
            return decoding.fitted_without_the_played_block(self.selector, calibration, self.eeg)
        if calibration and self._folder:
            calibration.save(self._folder / CALIBRATION)
        ready = decoding.fitted(self.selector, calibration)
        return lambda: ready

    def plug_in(self, simulated: Robot) -> tuple[Rig, Robot]:
        """Return the task's rig and robot. A real robot has `simulated` beside it as its twin."""
        scenario, robot, views = self.scenario, simulated, []
        if self._setup.keyboard:
            if not has_display():
                raise InputError("--keyboard needs a screen to open the stimulus window on")
            self._open_window()
        if self._setup.robot == "real":
            machine = connect(scenario, self._setup, twin=simulated.env)
            robot = Robot(self._stack.enter_context(machine), scenario)
        if self._screen:
            self._screen.on_escape = robot.stop
            if optional(robot.env, "draw"):
                view = RobotView(robot, self._screen.settings, partial(make_env, scenario))
                views.append(self._stack.enter_context(closing(view)).update)
        return self.rig(*views, robot.catch_up), robot

    def rig(self, *on_tick: Callable[[float], None]) -> Rig:
        """Open the EEG's source, and return it in a rig with all who listen to its events."""
        source = self.eeg.source(self._clock.now())
        if self._setup.kind != "lsl" and self._recorder:  # An LSL inlet records from its thread.
            source = RecordedSource(source, self._recorder)
        listeners = [self._markers] if self._markers else []
        listeners += [part.notify for part in (self._recorder, self._screen, self._hand) if part]
        return Rig(
            self.scenario, self._clock, source, self._pipeline, self._screen, listeners, on_tick
        )

    def operator(self, *, pauses: bool = False) -> Operator:
        """Return whoever looks at the targets. A simulated one `pauses` between commands."""
        if self._screen and self.real_person:
            return CuedPerson()
        return self._hand or SimulatedOperator(self.scenario, self._operator_rng, pauses=pauses)

    def notes(self) -> list[str]:
        """Return what a reader of the results should know about the parts."""
        stated_hz = self.scenario.filter.notch_hz
        hum = [
            f"Mains hum at {hz:g} Hz was found, and notched out."
            for hz in self.eeg.mains_hz
            if hz != stated_hz
        ]
        notes = [*self._notes, *self.eeg.notes(), *hum, *self.selector.decoder.notes()]
        return notes + (self._screen.notes() if self._screen else [])

    @cached_property
    def _pipeline(self) -> Pipeline:
        """One for the whole session, so that its sample counts are those of the recording."""
        return Pipeline(self.scenario, self.eeg.signal, self.eeg.mains_hz)

    @cached_property
    def _recorder(self) -> Recorder | None:
        if self._folder is None:
            return None
        return self._stack.enter_context(closing(Recorder(self._folder, self.scenario)))

    def _cued_trials(self) -> Calibration:
        if isinstance(self.eeg, ReplayedEeg):
            return recorded_trials(self.eeg.player, self.scenario)
        if isinstance(self.eeg, SyntheticEeg):
            return calibration_trials(self.eeg)
        rig, rng = self.rig(), np.random.default_rng(self.seeds.calibration)
        check_electrodes(rig)
        show_progress = partial(log.info, "calibration: %d of %d trials")
        return collect(rig, self.operator(), rng, self.eeg.description, show_progress)

    def _stored_trials(self, file: Path) -> Calibration:
        with error_context("calibration.file"):
            stored = Calibration.load(file)
            stored.check_applies(self.scenario, self.eeg.signal)
        if stored.origin != self.eeg.description:
            self._notes.append(f"The calibration was made on other EEG: {stored.origin}.")
        elif stored.generator_version != self.eeg.generator_version:
            self._notes.append(
                "The calibration was made with another version of the EEG generator, in which "
                "the same seed gave another person. Run `twin calibrate` again."
            )
        return stored

    def _open_eeg(self) -> EegOrigin:
        scenario, setup = self.scenario, self._setup
        if setup.kind == "synthetic":
            return SyntheticEeg(scenario, self.seeds, setup.person)
        if setup.kind == "replay":
            recording = read(setup.location, setup.sfreq, setup.reading, setup.targets)
            return ReplayedEeg(scenario, self.seeds, recording, setup.targets)
        from twin.eeg import lsl  # Loads liblsl.

        # A mistake in the scenario should not cost a search for streams.
        decoding.selector_of(scenario, None, setup.estimators)
        display_of(scenario)
        channels_of(scenario)
        found = lsl.find_stream(setup.location or None, scenario.stream.timeout_s)
        self._clock, self.real_person = lsl.CLOCK, not lsl.is_synthetic_person(found)
        if setup.display or (setup.display is None and has_display()):
            self._open_window()
        elif setup.display is None and setup.robot == "real" and self.real_person:
            raise InputError(
                "there is no screen for the flicker, so the EEG would steer the robot at random. "
                "If your own software shows the flicker from our markers, pass --no-display"
            )
        elif setup.display is None:
            log.info("there is no screen, so no window will show the flicker")
        self._markers = self._stack.enter_context(closing(lsl.MarkerSender(found, scenario))).notify
        eeg = lsl.LslEeg(scenario, found, self._recorder.write if self._recorder else None)
        self._stack.callback(eeg.inlet.close)
        eeg.listen()
        return eeg

    def _open_window(self) -> None:
        window = WindowScreen(
            self.scenario, self._clock, keyboard=self._setup.keyboard, real_person=self.real_person
        )
        self._screen = self._stack.enter_context(closing(window))
