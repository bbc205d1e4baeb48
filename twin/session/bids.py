"""A live run's recording as BIDS-EEG."""

import json
import re
import warnings
from datetime import UTC, datetime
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
from twin.core.storage import write_json, write_text
from twin.core.text import read_text
from twin.eeg.origin import LISTENING_S
from twin.eeg.recorder import header_path
from twin.recordings.lost_samples import marked_loss, marked_timeline
from twin.recordings.markers import FILLED_MARKER
from twin.recordings.recording import Marker
from twin.recordings.side_files import GAP_COLUMN
from twin.recordings.targets import flicker_labels
from twin.scenario import Scenario, load
from twin.session import folder as files

BREAK = "BAD boundary"
_CLOCK_SLACK_S = 5.0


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
        for run, (raw, gaps_s) in enumerate(raws, max(taken, default=0) + 1):
            path = mne_bids.write_raw_bids(
                raw, path.copy().update(run=f"{run:02}"), allow_preload=True, format="BrainVision"
            )
            sidecar = path.copy().update(extension=".json")
            mne_bids.update_sidecar_json(sidecar, _description(scenario, folder, raw))
            _add_gaps(path.copy().update(suffix="events", extension=".tsv").fpath, gaps_s)
            written.append(path.fpath)
    return written


def _as_raw(header: Path, scenario: Scenario) -> tuple[mne.io.BaseRaw, list[float]]:
    """Return the recording with its short gaps filled, and the length of each gap."""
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

    events, gaps_s = mne.Annotations([], [], []), []
    for marker in markers:
        start, label, duration_s = timeline.sample(marker.sample), marker.label, marker.duration_s
        if lost := marked_loss(marker, len(raw)):
            filled = start - timeline.sample(marker.sample - 1) - 1
            start, duration_s = start - filled, filled / sfreq
            label = FILLED_MARKER if filled else BREAK
            gaps_s.append(lost / sfreq)
        if not label.startswith("New Segment"):
            events.append(start / sfreq, duration_s, label)

    names = [name.replace(" (reference)", "-ref") for name in raw.ch_names]
    info = mne.create_info(names, sfreq, ["misc" if n == PHOTODIODE else "eeg" for n in names])
    first = data[[name != PHOTODIODE for name in names], : round(LISTENING_S * sfreq)]
    info["line_freq"] = next(iter(find_mains(first, sfreq)), scenario.filter.notch_hz)
    info.set_meas_date(
        raw.info["meas_date"] or _start_by_files(header, len(raw) / sfreq + sum(gaps_s))
    )
    filled_raw = mne.io.RawArray(data, info, verbose="error")
    return filled_raw.set_annotations(events, verbose="error"), gaps_s


def _start_by_files(header: Path, duration_s: float) -> datetime | None:
    """An older recording has no date. Its files' times give one, unless they were copied."""
    start_s, end_s = (file.stat().st_mtime for file in (header, header.with_suffix(".eeg")))
    is_original = abs(end_s - start_s - duration_s) < min(_CLOCK_SLACK_S, duration_s / 2)
    return datetime.fromtimestamp(start_s, UTC) if is_original else None


def _add_gaps(events: Path, gaps_s: list[float]) -> None:
    """In a column of their own, as a boundary's duration would reject the EEG after it."""
    if not gaps_s:
        return
    header, *rows = read_text(events, MAX_TABLE_BYTES).splitlines()
    column, waiting = header.split("\t").index("trial_type"), iter(gaps_s)
    lines = [f"{header}\t{GAP_COLUMN}"]
    for row in rows:
        is_gap = row.split("\t")[column] in (FILLED_MARKER, BREAK)
        lines.append(f"{row}\t{f'{next(waiting):.6g}' if is_gap else 'n/a'}")
    write_text(events, "\n".join([*lines, ""]))
    about = events.with_suffix(".json")
    described = {"Description": "What the stream lost here. A boundary's is cut out.", "Units": "s"}
    write_json(about, json.loads(read_text(about)) | {GAP_COLUMN: described})


def _description(scenario: Scenario, folder: Path, raw: mne.io.BaseRaw) -> dict[str, Any]:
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
            f"{targets}. {FILLED_MARKER} marks lost samples, filled by a straight line."
        ),
        "EEGReference": f"as sent; decoded against {reference}" if reference else "as sent",
        "RecordingType": "discontinuous" if BREAK in raw.annotations.description else "continuous",
        "Manufacturer": "n/a",  # mne-bids would name the maker of the file's format.
    }
