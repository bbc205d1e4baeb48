"""A live run's recording as BIDS-EEG."""

import json
import re
import warnings
from importlib.util import find_spec
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import mne
import numpy as np

from decoders import find_mains
from twin.core.chunks import PHOTODIODE
from twin.core.errors import InputError, error_context
from twin.core.limits import MAX_TABLE_BYTES
from twin.core.text import read_text
from twin.eeg.origin import LISTENING_S
from twin.eeg.recorder import header_path
from twin.recordings.lost_samples import marked_loss, marked_timeline
from twin.recordings.recording import Marker
from twin.recordings.targets import flicker_labels
from twin.scenario import Scenario, load
from twin.session import folder as files

FILLED, BREAK = "BAD_lost", "BAD boundary"


def export_bids(
    folder: Path, root: Path, subject: str, session: str | None, task: str | None
) -> list[Path]:
    """Write each unbroken stream as a BIDS run after those that are there. Return the headers."""
    if not all(map(find_spec, ("mne_bids", "pybv"))):
        raise InputError("the export needs the bids extra: pip install mne-bids pybv")
    import mne_bids

    headers = list(takewhile(Path.is_file, (header_path(folder, at) for at in count())))
    if not headers:
        raise InputError(f"{folder}: no recording here. Only a live run or calibration makes one")
    scenario = load(folder / files.SCENARIO)
    task = task or re.sub(r"[^A-Za-z0-9]", "", scenario.name) or "ssvep"
    for flag, label in {"--subject": subject, "--session": session, "--task": task}.items():
        if label is not None and not re.fullmatch(r"[A-Za-z0-9]+", label):
            raise InputError(f"{flag}: BIDS allows letters and digits alone, not {label!r}")

    path = mne_bids.BIDSPath(subject, session, task, datatype="eeg", suffix="eeg", root=root)
    raws, written = [_as_raw(header, scenario) for header in headers], []
    with mne.use_log_level("error"), error_context(root), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Encountered unsupported non-voltage")  # The photodiode.
        taken = [int(found.run or 0) for found in path.match()] if root.is_dir() else []
        for run, raw in enumerate(raws, max(taken, default=0) + 1):
            path = mne_bids.write_raw_bids(
                raw, path.copy().update(run=f"{run:02}"), allow_preload=True, format="BrainVision"
            )
            sidecar = path.copy().update(extension=".json")
            mne_bids.update_sidecar_json(sidecar, _description(scenario, folder))
            written.append(path.fpath)
    return written


def _as_raw(header: Path, scenario: Scenario) -> mne.io.BaseRaw:
    with error_context(header):
        raw = mne.io.read_raw_brainvision(header, preload=True, verbose="error")
    sfreq, notes = raw.info["sfreq"], raw.annotations
    samples = np.rint(notes.onset * sfreq).astype(int).clip(0, len(raw) - 1)
    markers = [
        Marker(
            int(sample), str(text).removeprefix("Comment/"), span_s if span_s * sfreq > 1.5 else 0
        )
        for sample, text, span_s in zip(samples, notes.description, notes.duration, strict=True)
    ]
    timeline = marked_timeline(markers, len(raw), sfreq)
    data = np.array([timeline.fill(row) for row in raw.get_data()])

    events = mne.Annotations([], [], [])
    for marker in markers:
        start, label, duration_s = timeline.sample(marker.sample), marker.label, marker.duration_s
        if marked_loss(marker, len(raw)):
            filled = start - timeline.sample(marker.sample - 1) - 1
            start, label, duration_s = start - filled, FILLED if filled else BREAK, filled / sfreq
        events.append(start / sfreq, duration_s, label)

    names = [name.replace(" (reference)", "-ref") for name in raw.ch_names]
    info = mne.create_info(names, sfreq, ["misc" if n == PHOTODIODE else "eeg" for n in names])
    first = data[[name != PHOTODIODE for name in names], : round(LISTENING_S * sfreq)]
    info["line_freq"] = next(iter(find_mains(first, sfreq)), scenario.filter.notch_hz)
    return mne.io.RawArray(data, info, verbose="error").set_annotations(events, verbose="error")


def _description(scenario: Scenario, folder: Path) -> dict[str, Any]:
    origin = "EEG of unstated origin, as the run left no result"
    if (result := folder / files.RESULT).is_file():
        with error_context(result):
            origin = json.loads(read_text(result, MAX_TABLE_BYTES)).get("eeg", origin)
    targets = "; ".join(
        f"{label}: {target.command}, {target.hz:g} Hz at {target.phase_deg:g} degrees"
        for label, target in zip(flicker_labels(scenario.targets), scenario.targets, strict=True)
    )
    reference = ", ".join(scenario.stream.reference)
    return {
        "TaskDescription": (
            f"Steering {scenario.robot.env} by SSVEP. Source: {origin}. The flicker's waveform is "
            f"{scenario.display.waveform}. Each good trial is an event named for its target: "
            f"{targets}. {FILLED} marks lost samples, filled by a straight line."
        ),
        "EEGReference": f"as sent; decoded against {reference}" if reference else "as sent",
        "RecordingType": "continuous",
    }
