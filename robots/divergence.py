"""Why a machine left its twin, in words: what tripped, its likely cause, and what else is off."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from robots.backend import Array

ADVICE = {
    "stuck": "Check that nothing blocks it, and that its motor has power",
    "reversed": "Check its direction and its wiring",
    "offset": "Check its zero, or fit the twin with twin identify",
    "other": "If nothing is wrong with the machine, fit the twin with twin identify",
}
_RECENT_S = 1.2


class AxisTrack(NamedTuple):
    """One axis since homing, on the machine and on the twin. `error` is its recent worst."""

    unit: str
    bound: float
    error: float
    machine: Array
    twin: Array
    homing_way: float
    """How far the machine's axis moved before that."""

    @property
    def offset(self) -> float:
        """How far the machine was from its twin before any command."""
        return float(self.machine[0] - self.twin[0])


def explain(
    time_s: Array,
    axes: Mapping[str, AxisTrack],
    stuck: Mapping[str, float],
    derived: Collection[str],
    advice: Mapping[str, str],
) -> str:
    """`stuck` has how far the twin's axis moved while the machine's stood still."""
    recent = int(np.searchsorted(time_s, time_s[-1] - _RECENT_S))
    symptoms = {
        name: "stuck" if name in stuck else _symptom(axis, recent) for name, axis in axes.items()
    }

    def weight(name: str) -> tuple[bool, bool, float]:
        share = axes[name].error / max(axes[name].bound, 1e-9)
        return name in stuck or share > 1, name not in derived, share

    def off(name: str) -> str:
        unit, bound, error = axes[name][:3]
        if name in stuck:
            return f"{name} is stuck, while the twin's moved {stuck[name]:.1f} {unit}"
        return f"{name} is {error:.1f} {unit} off, where {bound:g} {unit} is allowed"

    first, *others = sorted(axes, key=lambda name: (name in stuck, *weight(name)), reverse=True)
    # A derived axis only follows from the measured ones, and a redundant arm's make up for one.
    suspects = [
        name
        for name in (first, *others)
        if name not in derived and (name in stuck or axes[name].error > axes[name].bound / 4)
    ]
    culprit = next((name for name in suspects if symptoms[name] in ("stuck", "reversed")), first)
    symptom, track = symptoms[culprit], axes[culprit]
    if symptom == "offset" and culprit not in derived and track.homing_way < track.error / 10:
        symptom = "unmoved"
    advice = {**advice, "unmoved": f"{advice['stuck']}. {advice['offset']}"}
    offsets = ", ".join(
        f"{name} {axes[name].offset:+.1f} {axes[name].unit}"
        for name in suspects
        if symptoms[name] == "offset"
    )
    cause = {
        "stuck": f"{culprit} seems blocked, as it has stopped following",
        "unmoved": f"{culprit} seems blocked, as it did not move while homing",
        "reversed": f"{culprit} moves against its twin",
        "offset": f"it was off before any command{f' ({offsets})' * bool(offsets)}",
        "other": "the machine moves otherwise than the twin's model",
    }[symptom]
    also = [off(name) for name in others if weight(name)[0]]
    return f"{off(first)}. Likely cause: {cause}. {advice[symptom]}" + (
        f". Also, {'; '.join(also)}" if also else ""
    )


def _symptom(axis: AxisTrack, recent: int) -> str:
    moved, meant = (float(track[-1] - track[recent]) for track in (axis.machine, axis.twin))
    if abs(axis.offset) > axis.error / 2:
        return "offset"
    if abs(meant) <= axis.error / 3:
        return "other"
    if moved / meant < -0.5:
        return "reversed"
    return "stuck" if abs(moved / meant) < 0.25 else "other"
