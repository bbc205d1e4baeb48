"""The apparatus around the person: stimulus, EEG source and filters, on one clock."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Protocol

from twin.core.chunks import Source
from twin.core.clock import LoopClock
from twin.core.errors import StreamFault
from twin.core.events import Event, Kind, Listener
from twin.loop import photodiode
from twin.loop.controls import Controls, Paused
from twin.loop.news import News
from twin.loop.pipeline import RINGING_S, BadData, Pipeline, TooSparse, Window
from twin.scenario import Scenario

POLL_S = 0.001
CUE_READING_S = 0.5  # The least time that a person gets between a cue and its flicker.
NOTICE_S = 0.3  # Whoever shows the flicker by our markers gets them this early.
FEWEST_ONSET_S = 2.0  # The window gets this long to start, or else `stream.timeout_s`.

log = logging.getLogger("twin")


class Screen(Protocol):
    def start_flicker(self) -> None:
        """Start at once."""

    def onset(self, wait_s: float) -> float | None:
        """Return the time at which the first frame was shown, or None if it was not yet."""

    def flicker_problem(self, start_s: float, end_s: float) -> str | None:
        """Say what was wrong with the frames in this time."""

    def poll(self) -> list[Event]:
        """Return the gaze that keys or mouse gave."""


@dataclass(eq=False)
class Rig:
    """Lets time pass, tells all listeners what the person sees, and hands out good windows."""

    scenario: Scenario
    clock: LoopClock
    source: Source
    pipeline: Pipeline
    screen: Screen | None = None
    listeners: Sequence[Listener] = ()
    """Those that are told of each event, after the source."""
    viewers: Sequence[Callable[[News], None]] = ()
    """The window and the console."""
    controls: Controls = field(default_factory=Controls)
    on_tick: Sequence[Callable[[float], None]] = ()
    """Those that are told the time whenever the loop wakes."""
    light_delays_s: list[float] = field(default_factory=list, init=False)
    """How much later than reported a photodiode saw each flicker begin."""
    decoder_times_s: list[float] = field(default_factory=list, init=False)
    """The wall time that the decoder took for each window."""
    _bad_since_s: float | None = field(default=None, init=False)
    _onset_s: float | None = field(default=None, init=False)

    def announce(self, *events: Event) -> None:
        for event in events:
            for listener in (self.source.notify, *self.listeners):
                listener(event)

    def announce_now(self, kind: Kind, target: int | None = None) -> None:
        self.announce(Event(self.clock.now(), kind, target))

    def show(self, news: News) -> None:
        for viewer in self.viewers:
            viewer(news)

    def advance(self, until_s: float, *, in_trial: bool = False) -> None:
        """Wait, while EEG keeps flowing through the filters. A pause ends a wait `in_trial`."""
        while True:
            self.clock.wait_until(min(until_s, self.clock.now() + self.clock.tick_s))
            now_s = self.clock.now()
            self.heed_controls(in_trial=in_trial)
            if self.screen:
                self.announce(*self.screen.poll())
            for chunk in self.source.read(now_s):
                self.pipeline.push(chunk)
            for attend in self.on_tick:
                attend(now_s)
            if now_s >= until_s:
                return

    def heed_controls(self, *, in_trial: bool) -> None:
        self.controls.raise_if_stopped()
        if in_trial and self.controls.paused:
            self.announce_now(Kind.CANCELLED)
            raise Paused

    def flicker(self, at_s: float) -> float:
        """Start the flicker at this time or as soon after as can be. Return its onset."""
        if self.screen:
            self.advance(max(at_s, self.clock.now() + CUE_READING_S), in_trial=True)
            self._onset_s = self._start_screen(self.screen)
        else:
            if not self.clock.is_virtual:
                self.advance(at_s - NOTICE_S, in_trial=True)
            self._onset_s = max(at_s, self.clock.now())
        self.announce(Event(self._onset_s, Kind.FLICKER))
        return self._onset_s

    def darken(self) -> None:
        if self._onset_s is not None:
            self.announce(Event(max(self.clock.now(), self._onset_s), Kind.DARK))
            self._onset_s = None

    def window(self, start_s: float, samples: int) -> Window:
        """Wait for a window of filtered EEG.

        Raises `BadData` if it is unfit to decode, and `StreamFault` once that has gone on too long.
        """
        with self._dropping():
            return self._sound_window(start_s, samples)

    def looks(self, onset_s: float, lengths: Sequence[int]) -> Iterator[Window]:
        """Yield a trial's windows as they grow. It raises as `window` does."""
        with self._dropping():
            start_s = self._lit(onset_s) + self.scenario.timing.start_s
            for samples in lengths:
                try:
                    yield self._sound_window(start_s, samples)
                except TooSparse:
                    if samples == lengths[-1]:
                        raise

    @property
    def is_healthy(self) -> bool:
        return self._bad_since_s is None

    def mark_healthy(self) -> None:
        self._bad_since_s = None

    def _start_screen(self, screen: Screen) -> float:
        screen.start_flicker()
        give_up_s = self.clock.now() + max(self.scenario.stream.timeout_s, FEWEST_ONSET_S)
        while (onset_s := screen.onset(self.clock.tick_s)) is None:
            if self.clock.now() > give_up_s:
                raise StreamFault("the stimulus window has stopped drawing")
            self.advance(self.clock.now(), in_trial=True)
        return onset_s

    def _lit(self, onset_s: float) -> float:
        """Return when the flicker began for the eyes, as far as that is known."""
        pipeline, end_s = self.pipeline, onset_s + photodiode.LATEST_S
        if not pipeline.signal.has_photodiode:
            return onset_s
        self.advance(end_s, in_trial=True)
        while (stamps := pipeline.timestamps()).index(end_s) == len(stamps.sampled_s):
            self._await_samples(end_s)
        light = pipeline.latest_raw()[-1]
        delay_s = photodiode.light_onset(light, stamps.sampled_s - onset_s, pipeline.signal.sfreq)
        if delay_s is None:
            raise BadData("no onset on the photodiode (stream.photodiode)")
        self.light_delays_s.append(delay_s)
        self.announce(Event(onset_s + delay_s, Kind.LIT))
        return onset_s + delay_s

    def _sound_window(self, start_s: float, samples: int) -> Window:
        sfreq = self.scenario.filter.sfreq_hz
        end_s = start_s + samples / sfreq
        # The last sample comes before its period is over, and a person is waiting.
        self.advance(end_s if self.clock.is_virtual else end_s - 0.5 / sfreq, in_trial=True)
        while (window := self.pipeline.window(start_s, samples, self.clock.now())) is None:
            self._await_samples(end_s)
        if self.screen and self._onset_s is not None:
            since_s = max(self._onset_s, start_s - RINGING_S)
            if problem := self.screen.flicker_problem(since_s, window.end_s):
                raise BadData(problem)
        if samples >= self.scenario.window_samples:  # A good start alone proves little.
            self.mark_healthy()
        return window

    def _await_samples(self, due_s: float) -> None:
        if self.pipeline.is_overdue(self.clock.now() - due_s):
            raise BadData("samples that did not arrive in time")
        self.advance(self.clock.now() + POLL_S, in_trial=True)

    @contextmanager
    def _dropping(self) -> Iterator[None]:
        try:
            yield
        except BadData as problem:
            log.warning("dropped a window with %s", problem)
            self.announce_now(Kind.DROPPED)
            if self._bad_since_s is None:
                self._bad_since_s = self.clock.now()
            timeout_s = self.scenario.stream.timeout_s
            if self.clock.now() - self._bad_since_s >= timeout_s:
                raise StreamFault(
                    f"no usable EEG for {timeout_s:g} s (stream.timeout_s); "
                    f"the last window had {problem}"
                ) from None
            raise
