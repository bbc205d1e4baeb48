"""What was understood of a recording, as `twin info` shows it."""

from collections import Counter
from typing import Any

import numpy as np

from twin.core.errors import InputError
from twin.recordings.recording import Recording
from twin.recordings.trials import label_trials


def summarise(recording: Recording) -> dict[str, Any]:
    summary = {
        "format": 1,
        "file": str(recording.path),
        "kind": recording.kind,
        "sfreq_hz": recording.sfreq,
        "channels": list(recording.channels),
        "duration_s": recording.duration_s,
        "segments": len(recording.segments),
        "events": dict(Counter(event.label for event in recording.events)),
        "targets": [],
        "rest_trials": 0,
        "shortest_trial_s": None,
    }
    notes = [*recording.notes, *_channel_notes(recording)]
    if recording.bad_spans:
        bad_s = sum(stop - start for start, stop in recording.bad_spans) / recording.sfreq
        notes.append(
            f"spans marked as bad: {len(recording.bad_spans)}, of {bad_s:.3g} s in all. "
            "A trial whose window touches one is left out"
        )
    try:
        trials = label_trials(recording)
    except InputError as error:
        notes.append(str(error).removeprefix(f"{recording.path}: "))
    else:
        notes += [note for note in trials.recording.notes if note not in recording.notes]
        summary["targets"] = [
            {**target.model_dump(), "trials": int(np.sum(trials.y == index))}
            for index, target in enumerate(trials.targets)
        ]
        summary["rest_trials"] = int(np.sum(trials.y < 0))
        summary["shortest_trial_s"] = float(trials.lengths.min() / recording.sfreq)
    return {**summary, "notes": notes}


def _channel_notes(recording: Recording) -> list[str]:
    faults = {
        "flat": np.all(recording.data == recording.data[:, :1], axis=1),
        "with NaN or infinite values": ~np.isfinite(recording.data).all(axis=1),
    }
    return [
        f"{fault}: {', '.join(np.array(recording.channels)[rows])}"
        for fault, rows in faults.items()
        if rows.any()
    ]
