"""CSV and text exports: OpenBCI, BrainFlow, Muse, Emotiv, OpenViBE, and plain tables."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from twin.core.arrays import Samples
from twin.core.channels import is_electrode, role
from twin.core.errors import InputError
from twin.core.limits import MAX_TABLE_BYTES
from twin.core.text import text_blocks
from twin.recordings.cells import ColumnReader
from twin.recordings.columns import Columns, is_counter, to_recording
from twin.recordings.delimited import DelimitedTable, parse_table
from twin.recordings.labels import LabelRun, find_column, spell_cell
from twin.recordings.recording import Recording, check_extent
from twin.recordings.targets import label_number

_RATE_NAME = r"(?:sampl\w*[ _]?(?:rate|freq\w*)?|\bsfreq|\bsrate|\bfs)(?:[ _]?\(?hz\)?)?"
_STATED_RATE = re.compile(
    _RATE_NAME + r"\"?\s*[:=,;\t][\s\"]*(?:eeg_)?(\d+(?:\.\d+|,\d+(?=\s*hz))?)", re.IGNORECASE
)
_OPENVIBE_CLOCK = re.compile(r"time:(\d+(?:\.\d+)?)hz", re.IGNORECASE)
_FEW_VALUES = 50


def read_text_export(
    path: Path, sfreq: float | None, marker_column: str | None = None
) -> Recording:
    blocks = text_blocks(path, MAX_TABLE_BYTES)
    head = "".join(next(blocks, "") for _ in range(4))
    table = parse_table(head)
    names = table.names or _names_without_header(table)
    marker = None if marker_column is None else find_column(marker_column, names)
    signals = [column for column in _possible_eeg(names, table) if column != marker]
    check_extent(len(signals), 1, 1)

    reader = _reader(table, names, signals, marker)
    columns = Columns(names, *reader.read(chain([head], blocks)))
    if words := [
        column
        for column in signals
        if column in reader.bad_cells and _is_labels(names[column], columns.numbers[column])
    ]:  # Such as 0 between the trials and "left" in them.
        columns.numbers.clear()
        reader = _reader(table, names, [key for key in signals if key not in words], marker)
        columns = Columns(names, *reader.read(text_blocks(path, MAX_TABLE_BYTES)))
    _drop_torn_last_row(columns, reader)
    _check_numbers(table, columns, reader)
    _split_openvibe_events(columns)

    recording = to_recording(
        path, "text table", columns, _stated_rate(table, columns) or sfreq, marker
    ).cautioned(*reader.cautions)
    if names[0] == "1" and not table.names:
        note = "there is no header: the columns are numbered from 1, and sorted by what they hold"
        return replace(recording, notes=(note, *recording.notes))
    return recording


def _names_without_header(table: DelimitedTable) -> list[str]:
    if labels := re.search(r"\blabels:([^,\n]+)", table.preamble):  # Emotiv's older export.
        return (labels[1].split() + [""] * table.width)[: table.width]
    if "openbci" not in table.preamble.lower():
        return [str(column + 1) for column in range(table.width)]
    # The older OpenBCI export: a counter, the EEG, three axes of motion, then timestamps.
    stated = re.search(r"channels\s*=\s*(\d+)", table.preamble, re.IGNORECASE)
    count = int(stated[1]) if stated else 16 if table.width >= 20 else 8 if table.width >= 12 else 4
    names = ["Sample Index", *(f"EXG Channel {number}" for number in range(count))]
    names += [""] * (table.width - len(names) - 1) + ["Timestamp"]
    return names[: table.width]


def _possible_eeg(names: Sequence[str], table: DelimitedTable) -> list[int]:
    columns = [
        column
        for column, name in enumerate(names)
        if role(name) == "eeg" and column in table.with_numbers - table.with_clock_times
    ]
    # Emotiv and Mind Monitor put a prefix on the EEG, among dozens of derived columns.
    for prefix, also in (("eeg.", ()), ("raw_", ("aux_",))):
        if any(names[column].lower().startswith(prefix) for column in columns):
            return [key for key in columns if names[key].lower().startswith((prefix, *also))]
    return columns


def _reader(
    table: DelimitedTable, names: Sequence[str], signals: list[int], marker: int | None
) -> ColumnReader:
    others = [column for column in range(len(names)) if column != marker]
    timed = [column for column in others if column in table.with_numbers | table.with_clock_times]
    clocks = [column for column in timed if role(names[column]) == "time"]
    counters = [column for column in timed if is_counter(names[column])]
    markers = [column for column in others if role(names[column]) == "marker"]
    return ColumnReader(
        table, sorted({*signals, *clocks[:1], *counters}), signals,
        markers if marker is None else [marker],
    )  # fmt: skip


def _is_labels(name: str, values: Samples) -> bool:
    """Tell words among a few codes from a bad cell among samples."""
    numbers = values[np.isfinite(values)]
    is_few = len(np.unique(numbers)) <= min(_FEW_VALUES, len(numbers) / 20)
    return is_few and not is_electrode(name)


def _drop_torn_last_row(columns: Columns, reader: ColumnReader) -> None:
    """A row that is cut within its last cell has all its cells, and so has a padded footer."""
    torn = [
        column
        for column, values in columns.numbers.items()
        if len(values) > _FEW_VALUES and np.isnan(values[-1]) and np.isfinite(values[:-1]).all()
    ]
    if torn:
        columns.drop(np.arange(reader.n_rows) == reader.n_rows - 1)
        reader.cautions.append("the table is truncated or has a footer: its last row is left out")
    for column in torn:
        reader.bad_cells.pop(column, None)


def _check_numbers(table: DelimitedTable, columns: Columns, reader: ColumnReader) -> None:
    for column, (line, text) in reader.bad_cells.items():
        if role(name := columns.names[column]) == "eeg":
            raise InputError(
                f"line {line}, column {name}: {text!r} is not a number "
                f"(decimal mark {table.decimal!r}, no thousands separator)"
            )
    if not reader.n_rows:
        raise InputError("it holds no EEG samples")
    for column, times in columns.numbers.items():
        bad = np.flatnonzero(~np.isfinite(times))
        if role(columns.names[column]) == "time" and 0 < len(bad) < len(times) / 2:
            text = reader.bad_cells[column].text if column in reader.bad_cells else ""
            raise InputError(
                f"column {columns.names[column]}, sample {bad[0] + 1}: {text!r} is no time"
            )


def _split_openvibe_events(columns: Columns) -> None:
    """OpenViBE joins the events of a chunk by ":" in one row, and gives the time of each."""
    keys = {name.lower(): column for column, name in enumerate(columns.names)}
    ids, dates = keys.get("event id", -1), keys.get("event date", -1)
    clocks = [row for key, row in columns.numbers.items() if role(columns.names[key]) == "time"]
    if not {ids, dates} <= columns.runs.keys() or not clocks:
        return
    times_s, runs = clocks[0], []
    half_step_s = (times_s[1] - times_s[0]) / 2 if len(times_s) > 1 else 0
    dated = {run.start: run.label.split(":") for run in columns.runs.pop(dates)}
    for start, _, cell in columns.runs[ids]:
        for index, code in enumerate(cell.split(":")):
            date_s = label_number("".join(dated.get(start, [])[index : index + 1]))
            row = start if date_s is None else int(np.searchsorted(times_s, date_s - half_step_s))
            runs.append(LabelRun(row, row + 1, spell_cell(code)))
    columns.runs[ids] = sorted(runs, key=lambda run: run.start)
    columns.runs.pop(keys.get("event duration", -1), None)


def _stated_rate(table: DelimitedTable, columns: Columns) -> float | None:
    """Find the rate above the table, in the name of its clock, or in a column of its own."""
    counts_removed = re.sub(r"\bsamples\b", "", table.preamble, flags=re.IGNORECASE)
    if stated := _STATED_RATE.search(counts_removed) or _OPENVIBE_CLOCK.search(
        " ".join(columns.names)
    ):
        return float(stated[1].replace(",", "."))
    for column, runs in columns.runs.items():
        name = columns.names[column]
        if len(runs) == 1 and re.fullmatch(_RATE_NAME, name, re.I) and not is_counter(name):
            return label_number(columns.runs.pop(column)[0].label)
    return None
