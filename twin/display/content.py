"""What the participant's window shows, as it follows from the loop's events and news."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, NamedTuple

from robots.guide import Guide
from twin.core.events import Event, Kind
from twin.loop.news import TARGETS, News, Page, Progress
from twin.scenario import Scenario
from twin.scenario.texts import default_texts

if TYPE_CHECKING:
    import pygame

MARK_S, STATUS_S = 1.2, 2.5  # Long enough to be read, and over before the next decision.

Verdict = Literal["chosen", "right", "wrong", "refused", "undecided", "dropped"]


class Feedback(NamedTuple):
    verdict: Verdict
    text: str
    target: int | None = None


@dataclass(frozen=True)
class Content:
    """All but the flicker itself."""

    page: str = ""
    """A text in place of everything else."""
    hint: str = ""
    cue: int | None = None
    feedback: Feedback | None = None
    progress: tuple[str, float | None] = ("", None)
    guide: Guide | None = None
    picture: "pygame.Surface | None" = None


def texts_of(scenario: Scenario) -> dict[str, str]:
    return default_texts() | scenario.display.texts


def labels_of(scenario: Scenario) -> list[str]:
    return [scenario.display.labels.get(command, command) for command in scenario.commands]


class Presenter:
    """Feedback lasts for a time of its own, so no cue wipes it and it never stays."""

    def __init__(self, scenario: Scenario) -> None:
        self.page = TARGETS
        self._texts, self._labels = texts_of(scenario), labels_of(scenario)
        self._scenario = scenario
        self._content = Content()
        self._in_task = self._awaits_decision = False
        self._cued: int | None = None
        self._feedback_s = 0.0

    def content(self, now_s: float) -> Content:
        if (feedback := self._content.feedback) and now_s - self._feedback_s > MARK_S:
            is_over = now_s - self._feedback_s > STATUS_S
            self._set(feedback=None if is_over else feedback._replace(target=None))
        return self._content

    def notify(self, event: Event, now_s: float) -> None:
        match event.kind:
            case Kind.START:
                self._in_task, self._cued = True, None
                self._set(hint="")
            case Kind.CUE:
                self._cue(event.target, now_s)
            case Kind.FLICKER:
                self._awaits_decision = self._in_task
                if feedback := self._content.feedback:  # A mark would draw the gaze.
                    self._set(feedback=feedback._replace(target=None))
            case Kind.DARK:
                self._set(cue=None)
            case Kind.DECISION if self._cued is not None:
                self._tell("right" if event.target == self._cued else "wrong", event.target, now_s)
            case Kind.DECISION:
                self._tell("chosen", event.target, now_s)
            case Kind.REFUSED:
                self._tell("refused", event.target, now_s)
            case Kind.DROPPED:
                self._tell("dropped", None, now_s)
            case Kind.CANCELLED:
                self._awaits_decision = False

    def show(self, news: News) -> None:
        match news:
            case Page(name, values):
                self.page = news
                self._set(page=name and self._texts[name].format(**values))
            case Progress(part, done, total):
                text = self._texts[f"{part}_progress"].format(done=done, total=total)
                self._set(progress=(text, done / total if total else None))
            case Guide() if self._scenario.display.view != "none":
                hint = self._texts.get(news.goal, "")
                self._set(guide=news, hint=hint, progress=(self._content.progress[0], news.done))

    def show_picture(self, picture: "pygame.Surface") -> None:
        self._set(picture=picture)

    def _cue(self, target: int | None, now_s: float) -> None:
        if self._awaits_decision:
            self._tell("undecided", None, now_s)
        self._cued = None if self._in_task and not self._scenario.display.cues else target
        self._set(cue=self._cued)
        if self._content.guide is None:
            is_resting = target is None
            name = "rest" if is_resting else "look"
            self._set(hint=self._texts[name] if is_resting or self._cued is not None else "")

    def _tell(self, verdict: Verdict, target: int | None, now_s: float) -> None:
        command, cue = ("" if at is None else self._labels[at] for at in (target, self._cued))
        text = self._texts[verdict].format(command=command, cue=cue)
        self._feedback_s, self._awaits_decision = now_s, False
        self._set(feedback=Feedback(verdict, text, target))

    def _set(self, **changes: object) -> None:
        self._content = replace(self._content, **changes)  # type: ignore[arg-type]
