"""The console's headline: the one thing that is most true of the session now."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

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
    "success": "the task was completed",
    "over": "{reason}",
    "stopped": "{reason}",
}
"""For the experimenter, whatever language the participant reads."""
LAST_PAGES = ("success", "over", "stopped")
ROBOT_PHASES = {
    "homing": "going to its home pose, under power",
    "running": "under way",
    "parking": "going to its safe state, under power",
    "safe": "in its safe state",
    "unsafe": "safe state NOT confirmed",
}
UNANSWERED_S = 3.0


class Status(NamedTuple):
    text: str
    tone: Literal["", "held", "bad"] = ""


def status_of(state: Mapping[str, Any], unheard_s: float) -> Status:
    """`unheard_s` is the time since the session's last message."""
    robot, page = state.get("robot", {}), state.get("page")
    is_powered = robot.get("phase") in ("homing", "running", "parking")
    if state.get("is_over") and not state.get("has_ended"):
        then = " Look at the robot: its driver should now make it safe by itself" * is_powered
        return Status(f"The session was killed, or has crashed.{then}", "bad")
    if unheard_s > UNANSWERED_S and not state.get("is_over"):
        return Status(
            f"The session has not answered for {unheard_s:.0f} s. Look at its terminal", "bad"
        )
    reason = (
        state["page_text"] if page in LAST_PAGES else state.get("stop_reason") or robot.get("fault")
    )
    is_bad = page not in ("success", "over") or robot.get("phase") == "unsafe"
    if reason and is_powered:
        return Status(f"Stopping: {reason}. The robot is not yet safe", "bad" if is_bad else "held")
    if reason or state.get("is_over"):
        text = f"Over: {reason or 'it ended early. Look at its terminal'}"
        return Status(text, "bad" if is_bad else "held" if page == "over" and robot else "")
    if robot.get("phase") == "parking":
        return Status("The task has ended. The robot is not yet safe", "held")
    if page:
        tone: Literal["", "held"] = "held" if state.get("paused") else ""
        return Status(state["page_text"], "bad" if page == "bad_electrodes" else tone)
    return Status("Pausing", "held") if state.get("paused") else Status(_progress(state))


def robot_text(state: Mapping[str, Any]) -> str:
    if not (robot := state.get("robot")):
        return "connecting" if state.get("page") == "homing" else "not started"
    is_lost = state.get("is_over") and robot["phase"] not in ("safe", "unsafe")
    phase = "state unknown, last seen as below" if is_lost else ROBOT_PHASES[robot["phase"]]
    return f"{phase}. {robot['description']}"


def _progress(state: Mapping[str, Any]) -> str:
    if not (progress := state.get("progress")):
        return "Starting" if state["targets"] else "Connecting"
    if progress["part"] == "task":
        return f"Task: command {progress['done'] + 1}"
    return f"Calibration: {progress['done']} of {progress['total']} trials"
