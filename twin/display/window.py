"""The window's process: warn, measure the monitor, then draw a frame at every refresh."""

import contextlib
import os
import signal
import threading
import time
import warnings
from dataclasses import replace
from multiprocessing.connection import Connection

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")

import pygame

from twin.core.errors import StreamFault
from twin.core.events import Kind
from twin.display.charts import views_for
from twin.display.content import Presenter, labels_of, texts_of
from twin.display.frames import FLIP_DELAY_S, FrameCounter, measured_refresh_hz
from twin.display.layout import arrange
from twin.display.lettering import Lettering
from twin.display.messages import PICTURE_SIZE, Monitor, View, WindowMessage, WindowSettings
from twin.display.painter import TEXT, Painter
from twin.eeg.parts import display_of
from twin.loop.news import Page
from twin.scenario import Scenario
from twin.scenario.tables import DisplayTable

WINDOWED_SIZE = (1280, 720)
MEASURED_FLIPS = 120
KEYS = "1234567890qwertyuioasdfghjklzxcvbnm"  # P pauses.
PAUSE_KEYS = {pygame.K_p, pygame.K_PAUSE}


class Escape(Exception):
    """The person pressed Escape or closed the window."""


def show(settings: WindowSettings, link: Connection) -> None:
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The loop closes us, after the robot.
    with contextlib.suppress(EOFError, ConnectionError):  # The loop is gone.
        try:
            surface = open_surface(settings.scenario.display)
            monitor = _measure(surface, settings.scenario, settings.needs_vsync)
            window = StimulusWindow(surface, settings, monitor, link)
            link.send((WindowMessage.MEASURED, monitor))
            window.run()
        except Escape:
            link.send((WindowMessage.ESCAPE, None))
        except (ValueError, pygame.error) as error:
            link.send((WindowMessage.REFUSED, str(error)))
        finally:
            pygame.quit()


def probe(scenario: Scenario, view: View, *, needs_vsync: bool) -> Monitor:
    """Measure the monitor under the warning alone, and see that it can show the targets."""
    try:
        surface = open_surface(scenario.display)
        monitor = _measure(surface, scenario, needs_vsync)
        painter_for(surface, scenario, view, monitor.refresh_hz)
    except (ValueError, pygame.error, Escape) as error:
        raise StreamFault(str(error) or "stopped from the window") from error
    finally:
        pygame.quit()
    return monitor


def open_surface(settings: DisplayTable) -> pygame.Surface:
    pygame.display.init()
    pygame.font.init()
    pygame.display.set_caption("ssvep-twin")
    monitors = pygame.display.get_desktop_sizes()
    if settings.monitor > len(monitors):
        found = ", ".join(f"{n} ({w} x {h})" for n, (w, h) in enumerate(monitors, 1))
        raise ValueError(f"there is no monitor {settings.monitor}. Choose from: {found}")
    size = monitors[settings.monitor - 1] if settings.fullscreen else WINDOWED_SIZE
    flags = pygame.SCALED | (pygame.FULLSCREEN if settings.fullscreen else 0)
    # The experimenter will click on another monitor.
    os.environ.setdefault("SDL_VIDEO_MINIMIZE_ON_FOCUS_LOSS", "0")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "no fast renderer")  # We measure what we get.
        return pygame.display.set_mode(size, flags, display=settings.monitor - 1, vsync=1)


def painter_for(
    surface: pygame.Surface,
    scenario: Scenario,
    view: View,
    refresh_hz: float,
    *,
    keys: bool = False,
) -> Painter:
    labels = labels_of(scenario)
    if keys:
        labels[: len(KEYS)] = [f"[{k}] {label}" for k, label in zip(KEYS, labels, strict=False)]
    views = views_for(scenario.commands) if view == "guide" else []
    monitor_width = pygame.display.get_desktop_sizes()[scenario.display.monitor - 1][0]
    zoom = pygame.display.get_window_size()[0] / surface.width
    layout = arrange(scenario, surface.size, len(views) or view == "picture", monitor_width / zoom)
    return Painter(surface, scenario, display_of(scenario, refresh_hz), layout, labels, views)


def _measure(surface: pygame.Surface, scenario: Scenario, needs_vsync: bool) -> Monitor:
    Lettering(surface, scenario).page(texts_of(scenario)["warning"].format(), TEXT)
    flips = []
    for flip in range(MEASURED_FLIPS):
        _pressed_keys()
        time.sleep(FLIP_DELAY_S * (flip % 2))
        pygame.display.flip()
        flips.append(time.perf_counter())
    refresh_hz = measured_refresh_hz(flips[MEASURED_FLIPS // 6 :])
    if refresh_hz is not None:
        return Monitor(refresh_hz, locked=True)
    if needs_vsync:
        raise ValueError(
            "frames are not locked to the monitor, so the flicker would be uneven. Switch vsync "
            "on in the graphics driver, or accept a timer with --set display.require_vsync=false"
        )
    return Monitor(scenario.display.refresh_hz, locked=False)


def _pressed_keys() -> set[int]:
    events = pygame.event.get()
    keys = {event.key for event in events if event.type == pygame.KEYDOWN}
    if pygame.K_ESCAPE in keys or any(event.type == pygame.QUIT for event in events):
        raise Escape
    return keys


class StimulusWindow:
    def __init__(
        self, surface: pygame.Surface, settings: WindowSettings, monitor: Monitor, link: Connection
    ) -> None:
        scenario = settings.scenario
        self._painter = painter_for(
            surface, scenario, settings.view, monitor.refresh_hz, keys=settings.keyboard
        )
        self._presenter = Presenter(scenario)
        self._settings = settings
        self._monitor = monitor
        self._link = link
        self._counter: FrameCounter | None = None
        self._gaze: int | None = None
        self._is_accepted = False
        self._pictures_seen = 0
        pygame.mouse.set_visible(settings.keyboard)

    def run(self) -> None:
        """Whatever the loop asks, the warning stays until someone has accepted it."""
        while self._receive():
            self._obey(_pressed_keys())
            if self._is_accepted:
                if self._settings.keyboard:
                    self._follow_hand()
                self._take_picture()
                frame = self._counter.next_frame if self._counter else None
                self._painter.paint(self._presenter.content(time.perf_counter()), frame)
            self._flip()

    def _receive(self) -> bool:
        while self._link.poll():
            match self._link.recv():
                case WindowMessage.FLICKER, _ if self._is_accepted:
                    self._counter = FrameCounter(self._monitor.refresh_hz)
                case WindowMessage.EVENT, event:
                    self._presenter.notify(event, time.perf_counter())
                    if event.kind in (Kind.DARK, Kind.CANCELLED):
                        self._counter = None
                case WindowMessage.NEWS, news:
                    self._presenter.show(news)
                    if isinstance(news, Page):
                        self._counter = None
                case WindowMessage.CLOSE, _:
                    return False
        return True

    def _obey(self, keys: set[int]) -> None:
        page = self._presenter.page
        if not keys:
            return
        if not self._is_accepted:
            self._is_accepted = True
            self._link.send((WindowMessage.ACCEPTED, None))
        elif page.waits:
            repeats = page.repeats if pygame.K_r in keys else 0
            if repeats or pygame.K_SPACE in keys or (page.name == "paused" and keys & PAUSE_KEYS):
                self._presenter.show(replace(page, waits=False))  # One press answers one page.
                self._link.send((WindowMessage.GO_ON, repeats))
        elif keys & PAUSE_KEYS:
            self._link.send((WindowMessage.PAUSE, None))

    def _flip(self) -> None:
        if not self._monitor.locked:
            time.sleep(-time.perf_counter() % (1 / self._monitor.refresh_hz))
        pygame.display.flip()
        shown_s = time.perf_counter()
        if self._counter is None:
            return
        if pygame.display.get_active():  # Nobody sees a window that is minimised.
            self._settings.frames.add(shown_s)
        if self._counter.onset_s is None:
            self._link.send((WindowMessage.ONSET, shown_s))
        if dropped := self._counter.shown(shown_s):
            self._link.send((WindowMessage.DROPPED_FRAMES, dropped))

    def _follow_hand(self) -> None:
        """A held key stands for the gaze, or else the pointer does."""
        areas, pressed = self._painter.layout.targets, pygame.key.get_pressed()
        held = [index for index, key in enumerate(KEYS[: len(areas)]) if pressed[ord(key)]]
        pointed = [i for i, area in enumerate(areas) if area.collidepoint(pygame.mouse.get_pos())]
        gaze = next(iter(held + pointed), None)
        if gaze != self._gaze:
            self._gaze = gaze
            self._link.send((WindowMessage.GAZE, gaze))

    def _take_picture(self) -> None:
        if self._settings.picture_count.value != self._pictures_seen:
            self._pictures_seen = self._settings.picture_count.value
            pixels = bytes(self._settings.picture)
            self._presenter.show_picture(pygame.image.frombuffer(pixels, PICTURE_SIZE, "RGB"))
