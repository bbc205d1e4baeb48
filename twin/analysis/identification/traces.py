"""Reading a machine's time series: a run's `trace.csv`, or a log with the same columns."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Samples
from twin.core.errors import InputError, error_context
from twin.core.limits import MAX_TABLE_BYTES
from twin.core.text import read_text
from twin.recordings.cells import ColumnReader
from twin.recordings.delimited import parse_table
from twin.session.folder import RESULT, TRACE

SLOWEST_HZ, LONGEST_S = 10.0, 4 * 3600.0
_HEAD_CHARACTERS = 2**19
_UNITS = {"s": r"s|sec(ond)?s?", "rad": r"rad(ian)?s?", "v": r"v|volts?", "m": r"m|met(er|re)s?"}


@dataclass(frozen=True)
class MachineTrace:
    path: Path
    time_s: Samples
    values: Samples
    """One column for each name that was asked for. NaN is not known."""
    used: NDArray[np.bool_]
    """The rows to fit or to score. The others still say how the machine got there."""
    robot: str | None
    """What moved, if the run's result lies beside the file."""
    warnings: tuple[str, ...] = ()

    def within(self, start_s: float, end_s: float) -> "MachineTrace":
        return replace(self, used=self.used & (self.time_s >= start_s) & (self.time_s < end_s))


def read_trace(path: Path, names: Sequence[str]) -> MachineTrace:
    path = path / f"{TRACE}.csv" if path.is_dir() else path
    if path.suffix == ".mcap":
        raise InputError(f"{path}: give the CSV that lies beside it")
    with error_context(path):
        rows, warnings = _numbers(path, ["time_s", *names])
        time_s = rows[:, 0]
        steps_s = np.diff(time_s)
        if len(rows) < 2:
            raise ValueError("it has fewer than two rows")
        if (is_empty := np.isnan(rows[:, 1:]).all(axis=0)).any():
            raise ValueError(f"{names[int(is_empty.argmax())]} has no values")
        if not (steps_s > 0).all():
            raise ValueError(f"time_s does not increase after {time_s[np.argmin(steps_s > 0)]:g} s")
        if np.median(steps_s) > 1 / SLOWEST_HZ or np.ptp(time_s) > LONGEST_S:
            raise ValueError(
                f"its rows are {np.median(steps_s):g} s apart, over {np.ptp(time_s):g} s. time_s "
                f"must be in seconds, at {SLOWEST_HZ:g} Hz or more, for {LONGEST_S:g} s at most"
            )
    return MachineTrace(path, time_s, rows[:, 1:], np.ones(len(rows), bool), _robot(path), warnings)


def _numbers(path: Path, names: list[str]) -> tuple[Samples, tuple[str, ...]]:
    text, warnings = read_text(path, MAX_TABLE_BYTES), []
    if "\n" in text and not text.endswith("\n"):  # As a killed writer leaves it.
        text = text[: text.rindex("\n") + 1]
        warnings.append("its last line has no end, and was left out")
    if not re.search(r"^\W*\d", text, re.MULTILINE):
        raise ValueError(f"it has no rows of numbers, below a header of {', '.join(names)}")
    table = parse_table(text[:_HEAD_CHARACTERS])
    places = _places(table.names, names)
    reader = ColumnReader(table, places, places, [])
    numbers, _ = reader.read([text])
    for column, (line, cell) in reader.bad_cells.items():
        raise ValueError(f"line {line}, column {table.names[column]}: {cell!r} is not a number")
    rows = np.column_stack([numbers[place] for place in places])
    if (is_bad := np.isinf(rows).any(axis=1) | np.isnan(rows[:, 0])).any():
        raise ValueError(f"row {is_bad.argmax() + 1} has no time, or an infinite value")
    return rows, tuple(f"{path}: {warning}." for warning in (*warnings, *reader.cautions))


def _places(header: Sequence[str], names: Sequence[str]) -> list[int]:
    """Find each column. A row of units must agree with the unit that ends its name."""
    cells = [cell.lower().removesuffix(")").partition(" (") for cell in header]
    found, names = [name for name, _, _ in cells], [name.lower() for name in names]
    if wrong := [name for name in names if found.count(name) != 1]:
        raise ValueError(
            "its header must name each of these columns once: "
            f"{', '.join(wrong)}. docs/identify.md has the format"
        )
    for name in names:
        unit = cells[found.index(name)][2]
        if unit and not re.fullmatch(_UNITS.get(name.rpartition("_")[2], ".*"), unit):
            raise ValueError(f"the row of units gives {name} in {unit}, against its name")
    return [found.index(name) for name in names]


def _robot(path: Path) -> str | None:
    with suppress(OSError, ValueError, LookupError, TypeError):
        if path.stem.startswith(TRACE):
            return str(json.loads(path.with_name(RESULT).read_bytes())["robot"])
    return None
