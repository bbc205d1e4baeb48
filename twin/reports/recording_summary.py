"""A recording in words."""

from typing import Any

_SHOWN_LABELS = 50


def describe(summary: dict[str, Any]) -> list[tuple[str, str]]:
    markers = [f"{label!r:.40} x {count}" for label, count in summary["events"].items()]
    if len(markers) > _SHOWN_LABELS:
        markers[_SHOWN_LABELS:] = [f"and {len(markers) - _SHOWN_LABELS} more"]
    stretches = f" in {summary['segments']} stretches" if summary["segments"] > 1 else ""
    lines = [
        ("File", f"{summary['file']} ({summary['kind']})"),
        ("Rate", f"{summary['sfreq_hz']:g} Hz"),
        ("Duration", f"{summary['duration_s']:.1f} s{stretches}"),
        ("Channels", f"{len(summary['channels'])}: {', '.join(summary['channels'])}"),
        ("Markers", ", ".join(markers) or "none"),
    ]
    if summary["targets"]:
        trials = [_trials_of(**target) for target in summary["targets"]]
        trials += [f"rest x {summary['rest_trials']}"] if summary["rest_trials"] else []
        lines.append(("Trials", ", ".join(trials)))
        lines.append(("Shortest", f"{summary['shortest_trial_s']:.3g} s from its marker"))
    lines += [("Note", note) for note in summary["notes"]]
    return lines + [("Warning", warning) for warning in summary["warnings"]]


def _trials_of(label: str, hz: float, phase_deg: float, trials: int) -> str:
    return f"{hz:g} Hz{f' {phase_deg:g} deg' * bool(phase_deg)} x {trials}"
