"""What the console knows of the session, from the loop's messages."""

import json
import time
from collections import deque
from typing import Any

from twin.core.chunks import Chunk
from twin.core.events import Event, Kind

LOG_LINES = 200
KEPT_CHUNKS = 100  # Five seconds or more, for a browser that opens late.
PAGES = {
    "warning": "The window shows its warning, and waits for a key",
    "electrodes": "Checking the electrodes",
    "bad_electrodes": "Electrodes need attention: {problem}",
    "calibration": "Ready to calibrate",
    "learning": "Fitting the decoder",
    "accuracy": "Calibration: {percent} % right, chance {chance} %",
    "no_accuracy": "Calibration is over, and too short to score",
    "confirmation": "Confirm the robot in the terminal",
    "robot": "The robot starts with Space in the window",
    "homing": "The robot is getting ready",
    "task": "Ready for the task",
    "self_paced_task": "Ready for the task",
    "break": "Break",
    "paused": "Paused from the window",
    "held": "Paused",
    "success": "Over: the task was completed",
    "over": "Over",
    "stopped": "Over: {reason}",
}
"""For the experimenter, whatever language the participant reads."""


class SessionBoard:
    def __init__(self) -> None:
        self.chunks: deque[tuple[bool, Chunk]] = deque(maxlen=KEPT_CHUNKS)
        """Those that the page has not been shown, each with whether the stream had restarted."""
        self.origin: tuple[str, tuple[float, ...]] | None = None
        """The scenario as JSON, and the mains."""
        self.onset_s: float | None = None
        self._state: dict[str, Any] = {"status": "Connecting", "targets": [], "trial": 0}
        self._state["dropped_windows"] = 0
        self._log: deque[tuple[int, str, str, bool]] = deque(maxlen=LOG_LINES)

    def take(self, kind: str, content: Any) -> None:
        match kind:
            case "chunk":
                self.chunks.append(content)
            case "origin":
                text, description, mains_hz = content
                self.origin, scenario = (text, mains_hz), json.loads(text)
                self._state |= {key: scenario[key] for key in ("name", "targets", "timing")}
                self._state |= {"eeg": description, "decoder": scenario["decoder"]["name"]}
            case "event":
                self._take_event(content)
            case "warning" if not content.startswith("console: "):
                self._note(content, is_warning=True)
            case "page":
                self._state["page"] = content["name"]
                self._state["status"] = PAGES.get(content["name"], "").format(**content["values"])
                if content["name"]:
                    self._note(self._state["status"])
            case "state":
                self._state |= content
            case "progress" | "blocks" | "scores" | "guide" | "robot":
                self._state[kind] = content

    def to_json(self, after_line: int) -> dict[str, Any]:
        return self._state | {"log": [line for line in self._log if line[0] > after_line]}

    def may_repeat(self, block: int) -> bool:
        return bool(0 <= block < self._state.get("blocks", {}).get("begun", 0))

    def _take_event(self, event: Event) -> None:
        target = None if event.target is None else self._state["targets"][event.target]["command"]
        match event.kind:
            case Kind.CUE:
                self._state["cue"] = target
            case Kind.FLICKER:
                self.onset_s = event.time_s
                self._state["trial"] += 1
            case Kind.DARK:
                self.onset_s = None
            case Kind.DECISION:
                cue = self._state.get("cue")
                is_other = cue not in (None, target)
                self._note(f"Command: {target}" + f" (the task needed {cue})" * is_other)
            case Kind.REFUSED:
                self._note(f"The guard refused {target}", is_warning=True)
            case Kind.DROPPED:
                self._state["dropped_windows"] += 1
            case Kind.START:
                self._state["cue"] = None

    def _note(self, text: str, *, is_warning: bool = False) -> None:
        number = self._log[-1][0] + 1 if self._log else 1
        self._log.append((number, time.strftime("%H:%M:%S"), text, is_warning))
