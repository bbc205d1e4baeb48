"""The driver's own memory of its samples, from which it finishes a killed caller's trace."""

import math
from collections import deque
from pathlib import Path

from robots.backend import SAMPLE_S, Sample
from robots.logbook import DRAFT_START_S, Logbook, Row, TraceColumns, csv_line

_KEPT_S = 180.0  # Homing, a heartbeat and parking, each at its longest.


class BlackBox:
    def __init__(self) -> None:
        self.trace: tuple[Path, TraceColumns] | None = None
        self.samples: deque[Sample] = deque(maxlen=round(_KEPT_S / SAMPLE_S))
        self.homed_s: float | None = None
        self.parking_s = math.inf

    def clear(self) -> None:
        self.samples.clear()
        self.homed_s, self.parking_s = None, math.inf

    def finish_trace(self) -> None:
        """Append the rows that the file lacks. What only the caller knew is NaN."""
        if self.trace is None or not self.samples:
            return
        path, columns = self.trace
        rows = self._rows(columns)
        stored = path.read_text(encoding="utf-8").split("\n")[:-1] if path.exists() else []
        times_s = [float(line.partition(",")[0]) for line in stored[1:]]
        if not times_s or times_s[0] == DRAFT_START_S:
            stored, times_s = [",".join(rows[0])], [-math.inf]
        names = stored[0].split(",")
        added = [
            csv_line(row.get(name, math.nan) for name in names)
            for row in rows
            if row["time_s"] > times_s[-1] + SAMPLE_S / 50
        ]
        draft = path.with_name(f".{path.name}")
        draft.write_text("".join([*(f"{line}\n" for line in stored), *added]), "utf-8", newline="")
        draft.replace(path)

    def _rows(self, columns: TraceColumns) -> list[Row]:
        rows: list[Row] = []
        logbook = Logbook(columns, lambda states: {}, rows.append, has_twin=False)
        origin_s = self.samples[-1].time_s if self.homed_s is None else self.homed_s
        for sample in self.samples:
            time_s = sample.time_s - origin_s
            commanded_s = None if sample.time_s > self.parking_s else time_s
            logbook.add(sample._replace(time_s=time_s), None, commanded_s)
        logbook.close()
        return rows
