"""The window runs in a thread here, so that a test can press its keys."""

import json
import threading
import time
from collections import defaultdict
from contextlib import closing

import numpy as np
import pygame
import pytest

import twin
from twin.core.clock import WallClock
from twin.display import screen, window
from twin.display.content import Presenter
from twin.loop.calibration.stored import Calibration
from twin.loop.controls import Controls
from twin.loop.news import Page
from twin.session import room

# A thread on a busy machine draws unevenly.
LENIENT = {
    "stream.max_age_s": 5,
    "display": {"max_stall_s": 2, "max_dropped_share": 1, "require_vsync": False},
}


@pytest.fixture(autouse=True)
def in_a_thread(monkeypatch):
    def launch(order, link):
        def show():
            with link:
                window.show(order, link)

        thread = threading.Thread(target=show)
        thread.start()
        return thread

    monkeypatch.setattr(screen, "_launch", launch)
    monkeypatch.setattr(room, "has_display", lambda: True)
    monkeypatch.setattr(room, "LAST_PAGE_S", 0.2)
    # The dummy driver's flips are not locked, though on a slow machine they may be even.
    monkeypatch.setattr(window, "measured_refresh_hz", lambda flips: None)


@pytest.fixture
def keyboard(monkeypatch):
    """`keyboard.pressed()` is pressed at each frame, and `keyboard.held()` is held down."""

    class Keyboard:
        pressed, held = staticmethod(lambda: pygame.K_SPACE), staticmethod(lambda: None)

    def events():
        return [pygame.Event(pygame.KEYDOWN, key=key)] if (key := Keyboard.pressed()) else []

    monkeypatch.setattr(pygame.event, "get", events)
    monkeypatch.setattr(pygame.key, "get_pressed", lambda: defaultdict(bool, {Keyboard.held(): 1}))
    return Keyboard


@pytest.fixture
def pages(monkeypatch):
    """The names of the pages that the window has shown, with "" for the targets."""
    shown, show = [], Presenter.show

    def spy(presenter, news):
        if isinstance(news, Page) and shown[-1:] != [news.name]:
            shown.append(news.name)
        show(presenter, news)

    monkeypatch.setattr(Presenter, "show", spy)
    return shown


def open_screen(controls=None, needs_vsync=False):
    return screen.WindowScreen(
        twin.load("panda-reach"), WallClock(), controls or Controls(), keyboard=False,
        needs_vsync=needs_vsync, view="guide",
    )  # fmt: skip


def test_nothing_flickers_before_a_key_and_escape_stops_the_robot(keyboard):
    keyboard.pressed, stopped = lambda: None, threading.Event()
    controls = Controls(on_stop=stopped.set)
    with closing(open_screen(controls)) as opened:
        opened.start_flicker()
        assert opened.onset(1.0) is None
        keyboard.pressed = lambda: pygame.K_SPACE
        while not opened.is_accepted:
            time.sleep(0.01)
        before_s = time.perf_counter()
        opened.start_flicker()
        assert before_s < opened.onset(20) < time.perf_counter() + 0.001
        keyboard.pressed = lambda: pygame.K_ESCAPE
        assert stopped.wait(20)
    assert controls.stop_reason == "stopped from the stimulus window"


def test_a_real_person_gets_no_flicker_without_vsync():
    with pytest.raises(twin.InputError, match="require_vsync"):
        open_screen(needs_vsync=True)


def test_a_frequency_that_the_measured_monitor_cannot_show_is_refused(monkeypatch):
    monkeypatch.setattr(window, "measured_refresh_hz", lambda flips: 24.0)
    with pytest.raises(twin.InputError, match=r"display: .*24"):
        open_screen()


def by_keys(quick, folder, route="up 2", **overrides):
    overrides = LENIENT | {"robot.options.route": [[route]]} | overrides
    return twin.run(quick, keyboard=True, overrides=overrides, out=folder, report=False)


def test_keys_stand_in_for_gaze(keyboard, pages, quick, tmp_path):
    keyboard.held = lambda: ord("5")
    result = by_keys(quick, tmp_path / "r")
    assert result.passed
    lines = (tmp_path / "r/decisions.jsonl").read_text().splitlines()
    assert [json.loads(line)["decoded"] for line in lines] == ["up", "up"]
    assert (tmp_path / "r/eeg.vhdr").exists()
    assert "frames were dropped" in result.runs[0].notes[-1]
    assert pages == ["warning", "task", "", "success"]


@pytest.mark.parametrize("self_paced", [False, True], ids=["cued", "self-paced"])
def test_no_command_comes_from_flicker_that_stalled(
    self_paced, keyboard, quick, tmp_path, monkeypatch
):
    keyboard.held, paint, frozen = lambda: ord("5"), window.Painter.paint, []

    def freeze_once(painter, content, frame):
        if frame and frame > 3 and not frozen:
            frozen.append(time.perf_counter())
            time.sleep(3.4)
        paint(painter, content, frame)

    monkeypatch.setattr(window.Painter, "paint", freeze_once)
    settings = {
        "display.max_stall_s": 0.7,
        "decision.self_paced": self_paced,
        "stream.timeout_s": 30,
    }
    (run,) = by_keys(quick, tmp_path, "up 1", **settings).runs
    assert "flicker that stood still" in run.decisions[0]["dropped"]
    assert run.success
    assert run.decisions[-1]["time_s"] > 3


def test_a_pause_and_a_break_hold_the_task_and_its_clock(
    keyboard, pages, quick, tmp_path, monkeypatch
):
    paint, paused_s, frames = window.Painter.paint, [], [None]
    monkeypatch.setattr(window.Painter, "paint", lambda *all: (frames.append(all[2]), paint(*all)))

    def pressed():
        if frames[-1] and not paused_s:
            paused_s.append(time.perf_counter())
            return pygame.K_p
        return pygame.K_SPACE if not paused_s or time.perf_counter() > paused_s[0] + 6 else None

    keyboard.pressed, keyboard.held = pressed, lambda: ord("5")
    (run,) = by_keys(quick, tmp_path / "r", **{"display.break_every_s": 1}).runs
    assert pages == ["warning", "task", "", "paused", "", "break", "", "success"]
    assert [line["decoded"] for line in run.decisions] == ["up", "up"]
    assert run.task_time_s < 5.5
    marks = (tmp_path / "r/eeg.vmrk").read_text()
    assert (marks.count(",cancelled,"), marks.count("Comment,13,")) == (1, 2)


def test_the_order_of_a_session(keyboard, pages, quick, name, send, tmp_path):
    is_dead, rng, asked = threading.Event(), np.random.default_rng(0), []
    is_dead.set()
    send(
        name,
        samples=lambda index, times: rng.normal(0, 9, (len(index), 2)) * (1, not is_dead.is_set()),
    )

    def pressed():
        if "bad_electrodes" in pages:
            is_dead.clear()
        return (
            pygame.K_r
            if pages[-1:] == ["accuracy"] and pages.count("accuracy") == 1
            else pygame.K_SPACE
        )

    def confirm():
        asked.append(Calibration.load(tmp_path / "r/calibration.npz"))
        return True

    keyboard.pressed = pressed
    overrides = LENIENT | {
        "headset.channels": ["O1", "O2"], "decoder.name": "it-cca", "timing.window_s": 0.5,
        "robot": {"env": "SSVEPTwin/ServoArmPick-v0", "options": {"heartbeat_s": 20}},
        "targets": [{"command": "right", "hz": 9}, {"command": "left", "hz": 12}],
        "task.max_commands": 1, "calibration.blocks": 2, "expect.max_tracking_error_mm": None,
    }  # fmt: skip
    scenario = twin.load("servo-arm-pick", overrides)
    result = twin.run(
        scenario, eeg=f"lsl:{name}", robot="real", address="emulator", confirm=confirm,
        out=tmp_path / "r", report=False,
    )  # fmt: skip
    assert (result.fault, result.runs[0].commands, len(asked[0].y)) == (None, 1, 4)
    calibration = ["calibration", "", "learning", "accuracy"]
    assert pages[:3] == ["warning", "electrodes", "bad_electrodes"]
    assert pages[-14:] == [
        "electrodes", *calibration, *calibration, "confirmation", "homing", "task", "", "over",
    ]  # fmt: skip
