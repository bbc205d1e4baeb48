"""Reading a machine's time series: a run's `trace.csv`, or a log with the same columns."""

import csv
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Samples
from twin.core.errors import InputError, error_context
from twin.session.folder import RESULT, TRACE

SLOWEST_HZ, LONGEST_S = 10.0, 4 * 3600.0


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
    content = path.read_bytes()
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
        delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
        lines = list(csv.reader(text.splitlines(), delimiter=delimiter, skipinitialspace=True))
    except (UnicodeDecodeError, csv.Error) as error:
        raise ValueError(f"it is no CSV text ({error})") from error
    table = [
        (number, cells) for number, cells in enumerate(lines, start=1) if any(map(str.strip, cells))
    ]
    header = [cell.strip().lower() for cell in table[0][1]] if table else []
    if wrong := [name for name in names if header.count(name) != 1]:
        raise ValueError(
            "its first line must name each of these columns once: "
            f"{', '.join(wrong)}. docs/identify.md has the format"
        )
    warnings: tuple[str, ...] = ()
    if len(table) > 1 and not text.endswith(("\n", "\r")):  # As a killed writer leaves it.
        warnings = (f"{path}: its last line has no end, and was left out.",)
        table.pop()
    places, rows = [header.index(name) for name in names], []
    for number, cells in table[1:]:
        if len(cells) != len(header):
            raise ValueError(f"line {number} has {len(cells)} values for {len(header)} columns")
        with error_context(f"line {number}"):
            rows.append([float(cells[place].strip() or "nan") for place in places])
        if np.isinf(rows[-1]).any() or np.isnan(rows[-1][0]):
            raise ValueError(f"line {number} has no time, or an infinite value")
    return np.array(rows).reshape(-1, len(names)), warnings


def _robot(path: Path) -> str | None:
    with suppress(OSError, ValueError, LookupError, TypeError):
        if path.stem.startswith(TRACE):
            return str(json.loads(path.with_name(RESULT).read_bytes())["robot"])
    return None
