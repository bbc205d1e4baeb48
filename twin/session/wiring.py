"""The one place where a session's parts are chosen, opened and plugged into the loop."""

import logging
import statistics
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import cast

import numpy as np

from decoders.training import can_adapt
from twin.core.chunks import Chunk
from twin.core.clock import VirtualClock, WallClock
from twin.core.errors import InputError, error_context
from twin.core.events import Listener
from twin.core.seeds import Seeds
from twin.eeg.origin import EegOrigin
from twin.eeg.parts import channels_of, display_of
from twin.eeg.recorder import RecordedSource, Recorder
from twin.eeg.replay.origin import ReplayedEeg
from twin.eeg.replay.trials import recorded_trials
from twin.eeg.synthetic import SyntheticEeg
from twin.loop.calibration.collecting import CuedBlocks, from_windows
from twin.loop.calibration.electrodes import check_electrodes
from twin.loop.calibration.stored import Calibration
from twin.loop.decider import Decider
from twin.loop.holding import ask
from twin.loop.news import Page
from twin.loop.operator import CuedPerson, HandOperator, Operator, SimulatedOperator
from twin.loop.pipeline import Pipeline
from twin.loop.rig import Rig
from twin.loop.robot import Robot
from twin.recordings import read
from twin.scenario import Scenario
from twin.session import decoding
from twin.session.envs import connect, tell_of_homing
from twin.session.folder import CALIBRATION
from twin.session.live_calibration import sit_through
from twin.session.other_people import (
    borrowed_calibration,
    borrows_calibration,
    other_peoples_templates,
)
from twin.session.room import Room, needs_window
from twin.session.setup import Setup
from twin.session.synthetic_trials import calibration_trials
from twin.session.trace_files import TraceFiles

log = logging.getLogger("twin")


class Session:
    """One person's session, put together as `setup` asks. `stack` closes what it opens.

    Whatever lives in wall time is recorded into `folder`.
    """

    def __init__(
        self, scenario: Scenario, seed: int, setup: Setup, stack: ExitStack, folder: Path | None
    ) -> None:
        self.scenario, self.seeds = scenario, Seeds.spawn(seed)
        self.room = Room(stack)
        self._setup, self._stack = setup, stack
        self._folder = folder if setup.live else None
        self._clock = WallClock() if setup.live else VirtualClock()
        self._operator_rng = np.random.default_rng(self.seeds.operator)
        self._hand = HandOperator() if setup.keyboard else None
        self._markers: Listener | None = None
        self.real_person = self._is_seated = False
        self._notes: list[str] = []
        self._recorder: Recorder | None = None
        self._trace: TraceFiles | None = None
        self._decider: Decider | None = None

        self.eeg = self._open_eeg()
        self.scenario = self.eeg.scenario
        self.selector = decoding.selector_of(
            self.scenario, self.eeg.phases, setup.estimators, self.eeg.mains_hz
        )
        if self.room.console:
            self.room.console.describe(self.eeg)

    def calibrate(self) -> Calibration:
        """Load the scenario's calibration, and take the cued trials that it lacks."""
        file, others = self.scenario.calibration.file, None
        # Whatever is wrong with these fails before anyone sits.
        stored = None if file is None else self._stored_trials(file)
        if stored is None:
            decoding.check_blocks(self.scenario, self.selector)
        if self.scenario.calibration.other_recordings:
            if borrows_calibration(self.scenario):
                return borrowed_calibration(self.eeg, self._setup.targets)
            others = other_peoples_templates(self.eeg, self._setup.targets)

        def complete(own: Calibration) -> Calibration:
            return own if others is None else replace(own, others=others)

        if stored is None and not self.scenario.calibration.blocks:
            return self._no_trials()
        if self._setup.kind == "lsl" and (stored is None or stored.missing_blocks):
            self.seat()
            rng = np.random.default_rng(self.seeds.calibration)
            blocks = CuedBlocks(self.rig, self.operator(), rng, self.eeg.description, stored)
            file = self._folder and self._folder / CALIBRATION
            return sit_through(self.rig, blocks, self.selector, complete, file)
        if stored is not None and stored.missing_blocks:
            self._notes.append(f"The calibration lacks its last {stored.missing_blocks} block(s).")
        return complete(stored or self._cued_trials())

    def seat(self) -> None:
        """Once a session: wait until the window's warning is accepted, and check the electrodes."""
        if self._is_seated:
            return
        self._is_seated = True
        self.room.open_window(self.scenario, self._setup, self._clock, real_person=self.real_person)
        if screen := self.room.screen:
            self.room.show(Page("warning"))
            while not screen.is_accepted:
                self.rig.advance(self._clock.now() + self._clock.tick_s)
        if self._setup.kind == "lsl":
            check_electrodes(self.rig)

    @property
    def calibrates(self) -> bool:
        """Whether the decoder has a use for a calibration, or the scenario names one."""
        return bool(self.scenario.calibration.file) or decoding.needs_calibration(self.selector)

    def fit_decider(self, adapted_file: Path | None = None) -> Decider:
        """Calibrate. Whatever the decoder learns after that is stored in `adapted_file`."""
        calibration = self.calibrate() if self.calibrates else self._no_trials()
        self.seat()
        decider: Decider
        if isinstance(self.eeg, ReplayedEeg):
            decider = decoding.ReplayDecider(self.selector, calibration, self.eeg)
        else:
            if self._folder and (len(calibration.y) or calibration.unlabelled):
                calibration.save(self._folder / CALIBRATION)
            decider = Decider(decoding.fitted(self.selector, calibration), calibration.unlabelled)
            if adapted_file:
                self._stack.callback(self._store_adapted, calibration, decider, adapted_file)
        self._decider = decider
        return decider

    def plug_in(self, simulated: Robot, stack: ExitStack) -> Robot:
        """Return the task's robot. A real one is confirmed first; `simulated` is its twin."""
        robot = simulated
        if self._setup.robot == "real":
            setup = replace(self._setup, confirm=self._confirm_robot(simulated))
            machine = connect(self.scenario, setup, twin=simulated.env)
            robot = Robot(stack.enter_context(machine), self.scenario)
        self.rig.on_tick = [*self.room.watch(robot, self.scenario), robot.catch_up]
        self.room.controls.raise_if_stopped()  # A stop may have come while it was connecting.
        return robot

    def store_trace(self, robot: Robot, stem: Path) -> None:
        if robot.robot_env is None:
            self._notes.append("No trace was stored: that needs a robots.env.RobotEnv.")
        else:
            self._trace = self._stack.enter_context(
                closing(TraceFiles(robot.env, robot.robot_env, stem))
            )
            robot.add_follower(self._trace)

    @cached_property
    def rig(self) -> Rig:
        """The EEG's source, opened at first use, with all who listen to its events."""
        source, room = self.eeg.source(self._clock.now()), self.room
        if self._setup.kind != "lsl" and self._recorder:  # An LSL inlet records from its thread.
            source = RecordedSource(source, self._record)
        listeners = [self._markers] if self._markers else []
        listeners += [part.notify for part in (self._recorder, *room.displays, self._hand) if part]
        return Rig(
            self.scenario, self._clock, source,
            Pipeline(self.scenario, self.eeg.signal, self.eeg.mains_hz), room.screen, listeners,
            [display.show for display in room.displays], room.controls,
        )  # fmt: skip

    def operator(self, *, pauses: bool = False) -> Operator:
        """Return whoever looks at the targets. A simulated one `pauses` between commands."""
        if self.room.screen and self.real_person:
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
        selector = self._decider.selector if self._decider else self.selector
        notes = [*self._notes, *self.eeg.notes(), *hum, *selector.notes()]
        notes += [self._trace.problem] if self._trace and self._trace.problem else []
        return notes + (self.room.screen.notes() if self.room.screen else [])

    def measurements(self) -> dict[str, float | None]:
        """Return what a live session has measured of its stream and its screen."""
        if self._recorder is None:
            return {}
        lost, delays_s = self._recorder.lost_samples, self.rig.light_delays_s
        return {
            "lost_samples": lost,
            "lost_share": lost / max(1, lost + self._recorder.samples),
            "dropped_frames": self.room.screen.dropped_frames if self.room.screen else None,
            "display_delay_s": statistics.fmean(delays_s) if delays_s else None,
            "display_jitter_s": statistics.stdev(delays_s) if len(delays_s) > 1 else None,
        }

    def _confirm_robot(self, simulated: Robot) -> bool:
        """The terminal or the window gives the word, and never the console."""
        confirm = self._setup.confirm
        if callable(confirm):
            self.room.show(Page("confirmation"))
            tell_of_homing(simulated, self.scenario, self._setup)
            if (confirm := confirm()) is not True:
                raise InputError(f"the robot at {self._setup.address} was not confirmed")
        elif self.room.controls.prompts:
            ask(self.rig, Page("robot", waits=True), starts_machine=True)
        self.room.controls.raise_if_stopped()
        self.room.show(Page("homing"))
        return confirm

    def _record(self, chunk: Chunk) -> None:
        for part in (self._recorder, self.room.console):
            if part:
                part.write(chunk)

    def _store_adapted(self, calibration: Calibration, decider: Decider, file: Path) -> None:
        if decider.learned_windows:
            try:
                replace(calibration, unlabelled=decider.kept_windows()).save(file)
            except InputError as error:  # It must not cost the run's results.
                log.warning("what the decoder learned was not stored: %s", error)

    def _no_trials(self) -> Calibration:
        none = from_windows(self.scenario, self.eeg.signal, self.eeg.description, [], [])
        return replace(none, generator_version=self.eeg.generator_version)

    def _cued_trials(self) -> Calibration:
        if isinstance(self.eeg, ReplayedEeg):
            return recorded_trials(self.eeg.player, self.scenario)
        return calibration_trials(cast(SyntheticEeg, self.eeg))

    def _stored_trials(self, file: Path) -> Calibration:
        with error_context("calibration.file"):
            stored = Calibration.load(file)
            stored.check_applies(self.scenario, self.eeg.signal)
        if stored.unlabelled and not can_adapt(self.selector.decoder):
            self._notes.append(
                f"{self.scenario.decoder.name} cannot adapt, so the calibration's "
                f"{len(stored.unlabelled)} windows with no label are not used."
            )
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
        if setup.kind == "lsl":
            return self._open_stream()
        eeg: EegOrigin
        if setup.kind == "synthetic":
            eeg = SyntheticEeg(scenario, self.seeds, setup.person)
        else:
            recording = read(setup.location, setup.sfreq, setup.reading, setup.targets)
            eeg = ReplayedEeg(scenario, self.seeds, recording, setup.targets)
        self._begin_recording(eeg.scenario)
        return eeg

    def _open_stream(self) -> EegOrigin:
        from twin.eeg import lsl  # Loads liblsl.

        scenario, setup = self.scenario, self._setup
        # A mistake in the scenario should not cost a search for streams.
        decoding.selector_of(scenario, None, setup.estimators)
        display_of(scenario)
        channels_of(scenario)
        found = lsl.find_stream(setup.location or None, scenario.stream.timeout_s)
        self._clock, self.real_person = lsl.CLOCK, not lsl.is_synthetic_person(found)
        needs_window(setup, real_person=self.real_person)  # It refuses before anything is recorded.
        self._begin_recording(scenario)
        self._markers = self._stack.enter_context(closing(lsl.MarkerSender(found, scenario))).notify
        eeg = lsl.LslEeg(scenario, found, self._record)
        self._stack.callback(eeg.inlet.close)
        eeg.listen()
        return eeg

    def _begin_recording(self, scenario: Scenario) -> None:
        if self._folder is not None:
            self._recorder = self._stack.enter_context(closing(Recorder(self._folder, scenario)))
            if self._setup.console:
                self.room.open_console(
                    scenario, self._clock, self._recorder, self._folder, self._setup
                )
