"""An episode as rows of named numbers in SI units, given out as it goes."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from robots.backend import Array, Sample

Row = dict[str, float]
SET, TWIN = "set_", "twin_"
DRAFT_START_S = -100.0
"""While a machine homes, time has no zero yet. The rows that are stored meanwhile start here."""


def csv_line(values: Iterable[float]) -> str:
    return ",".join(f"{value:.6f}" for value in values) + "\n"


class TraceColumns(NamedTuple):
    """Names for the leading entries of a sample's arrays. Each ends in its unit."""

    state: tuple[str, ...]
    set_point: tuple[str, ...]
    readings: tuple[str, ...] = ()
    readings_are_integrals: bool = False
    """If so, a row holds their mean rate of change until the next row."""
    urdf_joints: tuple[str, ...] = ()
    """What the URDF calls the joints in `state`, where that is more than a column less its unit."""

    def joints(self) -> dict[str, str]:
        """Return the name of each joint, by its column."""
        angles = {name: name.removesuffix("_rad") for name in self.state if name.endswith("_rad")}
        return dict(zip(self.state, self.urdf_joints, strict=False)) or angles


class Logbook:
    """Passes each sample to `write` once the next one has come, or on `close`.

    What is not known is NaN: the twin outside the task, and the set point during parking.
    """

    def __init__(
        self,
        columns: TraceColumns,
        paths: Callable[[Array], dict[str, Array]],
        write: Callable[[Row], None],
        *,
        has_twin: bool,
    ) -> None:
        self._columns, self._paths, self._write, self._has_twin = columns, paths, write, has_twin
        self._held: tuple[Sample, Sample | None, float] | None = None
        self._is_off = False

    def add(self, sample: Sample, twin: Sample | None, commanded_s: float | None) -> None:
        """`commanded_s` is when the latest set point was sent, or None while the robot parks."""
        since_s = sample.time_s
        if self._held is not None:
            before, _, since_s = self._held
            if sample.time_s <= before.time_s:  # A machine's clock has not moved on.
                return
            if commanded_s is not None and not np.array_equal(before.set_point, sample.set_point):
                since_s = commanded_s
            self._is_off = commanded_s is None and np.array_equal(before.readings, sample.readings)
        self._flush(sample, twin)
        self._held = sample, twin, math.nan if commanded_s is None else since_s

    def close(self) -> None:
        """A last row has no rates, unless the robot was parked with all of them at zero."""
        last = self._held[0] if self._held and self._is_off else None
        self._flush(last and last._replace(time_s=last.time_s + 1), None)
        self._held = None

    def _flush(self, following: Sample | None, twin_following: Sample | None) -> None:
        if self._held is None:
            return
        sample, twin, commanded_s = self._held
        measured = self._measured(sample, following)
        set_point = np.where(math.isnan(commanded_s), math.nan, sample.set_point).tolist()
        row = {"time_s": sample.time_s, **measured, "commanded_s": commanded_s}
        row |= {
            SET + name: value
            for name, value in zip(self._columns.set_point, set_point, strict=False)
        }
        if self._has_twin:
            shadow = self._measured(twin, twin_following) if twin else {}
            row |= {TWIN + name: shadow.get(name, math.nan) for name in measured}
        self._write(row)

    def _measured(self, sample: Sample, following: Sample | None) -> Row:
        columns, readings = self._columns, sample.readings
        if columns.readings_are_integrals:
            elapsed_s = (following.time_s - sample.time_s if following else 0) or math.nan
            readings = ((following or sample).readings - readings) / elapsed_s
        row = dict(zip(columns.state, sample.state.tolist(), strict=False))
        row |= zip(columns.readings, readings.tolist(), strict=False)
        for name, (point,) in self._paths(sample.state[np.newaxis]).items():
            row |= zip((f"{name}_{axis}_m" for axis in "xyz"), point.tolist(), strict=True)
        return row
