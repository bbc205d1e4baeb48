import numpy as np
import pytest

import twin
from robots.task import DIRECTIONS
from twin.core.events import Event, Kind
from twin.display.charts import VIEWS, chart, views_for
from twin.display.console.board import PAGES
from twin.display.content import Presenter
from twin.display.icons import ICONS
from twin.loop.news import Page
from twin.loop.robot import Robot
from twin.scenario.texts import default_texts
from twin.session.envs import make_env

LEFT, RIGHT = 2, 3


def after(*events, now_s=0.0, **display):
    presenter = Presenter(twin.load("panda-reach", {"display": display}))
    for kind, *target in [(Kind.START,), *events]:
        presenter.notify(Event(0.0, kind, *target), 0.0)
    return presenter.content(now_s)


TRIAL = [(Kind.CUE, LEFT), (Kind.FLICKER,), (Kind.DARK,)]


@pytest.mark.parametrize(
    ("ending", "verdict", "text"),
    [
        ([(Kind.DECISION, LEFT)], "right", "Correct: left"),
        ([(Kind.DECISION, RIGHT)], "wrong", "Chosen: right, instead of left"),
        ([(Kind.DECISION, LEFT), (Kind.REFUSED, LEFT)], "refused", "Not possible here: left"),
        ([(Kind.DROPPED,)], "dropped", "The signal was disturbed"),
        ([], "undecided", "No command"),
    ],
)
def test_feedback_outlasts_the_next_cue_and_then_clears(ending, verdict, text):
    events = [*TRIAL, *ending, (Kind.CUE, RIGHT), (Kind.FLICKER,)]
    feedback = after(*events, now_s=2).feedback
    assert (feedback.verdict, feedback.text[: len(text)], feedback.target) == (verdict, text, None)
    assert after(*events, now_s=3).feedback is None


def test_a_mark_clears_though_the_flicker_never_stops():
    events = [(Kind.FLICKER,), (Kind.DECISION, LEFT)]
    assert after(*events, now_s=1).feedback[::2] == ("chosen", LEFT)
    assert after(*events, now_s=1.5).feedback.target is None


def test_with_cues_off_nothing_gives_the_cue_away():
    assert after((Kind.CUE, LEFT), cues=False).cue is None
    assert after(*TRIAL, (Kind.DECISION, RIGHT), cues=False).feedback.text == "Chosen: right"


def test_texts_and_labels_can_be_replaced():
    german = {"texts": {"right": "Richtig: {command}"}, "labels": {"left": "links"}}
    assert after(*TRIAL, (Kind.DECISION, LEFT), **german).feedback.text == "Richtig: links"


@pytest.mark.parametrize(
    ("display", "problem"),
    [
        ({"texts": {"pause": "x"}}, "did you mean 'paused'"),
        (
            {"texts": {"right": "{befehl}"}},
            r"right: \{befehl\} is no value here. It has: \{command\}",
        ),
        ({"texts": {"right": "{command.x}"}}, "is no value here"),
        ({"texts": {"paused": "{"}}, "paused: "),
        ({"labels": {"lfet": "x"}}, "did you mean 'left'"),
        ({"width_mm": 500}, "both width_mm and distance_mm"),
    ],
)
def test_a_mistake_in_them_is_refused_on_loading(display, problem):
    with pytest.raises(twin.InputError, match=problem):
        twin.load("panda-reach", {"display": display})


def test_the_window_has_a_text_for_each_page_that_the_console_knows():
    presenter = Presenter(twin.load("panda-reach"))
    for name in PAGES:
        presenter.show(Page(name, dict.fromkeys(["problem", "minutes", "percent", "chance"], 7)))
        assert presenter.content(0).page.partition("\n")[0][:8] == default_texts()[name][:8].strip(
            "\n"
        )


@pytest.mark.parametrize(
    "name", ["panda-reach", "servo-arm-pick", "helicopter-flight", "tabletop-steps"]
)
def test_the_charts_lead_through_the_task_after_any_mistake(name):
    """The next command is read back from what is drawn, by where its arrow points."""
    scenario, rng = twin.load(name), np.random.default_rng(0)
    with make_env(scenario) as env:
        robot = Robot(env, scenario)
        robot.reset(0)
        while not robot.finished:
            guide, seen = robot.guide(), set()
            assert guide.goal in default_texts()
            for view in views_for(scenario.commands):
                strokes = chart(guide, view)
                assert max(np.abs(points).max() for role, points in strokes if role != "next") <= 1
                lines = [points for role, points in strokes if role == "next"]
                if lines and guide.command in DIRECTIONS:
                    right, up = np.sign((lines[0][1] - lines[0][0]).round(6))
                    top, bottom = VIEWS[view]
                    seen.add(
                        {(1, 0): "right", (-1, 0): "left", (0, 1): top, (0, -1): bottom}[right, up]
                    )
                elif lines:
                    icon = ICONS[guide.command]
                    assert np.corrcoef(np.vstack(lines)[:, 0], np.vstack(icon)[:, 0])[0, 1] > 0.999
                    seen.add(guide.command)
            needed = robot.needed_target()
            assert seen == {scenario.commands[needed]}
            robot.command(needed if rng.random() > 0.15 else rng.integers(len(scenario.targets)))
        assert robot.succeeded
        assert robot.guide().done > 0.85
