"""Storing a robot's time series as it goes: as CSV, and as MCAP with ROS 2 messages."""

import logging
import math
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from robots.backend import Sample
from robots.env import RobotEnv
from robots.logbook import DRAFT_START_S, SET, TWIN, Logbook, Row, csv_line
from twin.core.errors import InputError
from twin.core.storage import append
from twin.loop.robot import Env, optional

FORMAT = 1
CHUNK_BYTES = 16_384  # About a second, which is what a killed process loses of the MCAP.
_RULE = "=" * 80
JOINT_STATE = f"""std_msgs/Header header
string[] name
float64[] position
float64[] velocity
float64[] effort
{_RULE}
MSG: std_msgs/Header
builtin_interfaces/Time stamp
string frame_id
{_RULE}
MSG: builtin_interfaces/Time
int32 sec
uint32 nanosec
"""

log = logging.getLogger("twin")


class TraceFiles:
    """Follows `env` until it is closed. A disk that fails ends the trace, and not the run."""

    def __init__(self, env: Env, robot: RobotEnv, stem: Path) -> None:
        # A simulation outruns the wall clock, so its stamps count from 0, as ROS does in sim time.
        self._started_ns = time.time_ns() if robot.remote else 0
        self.problem: str | None = None
        self._stem, self._description = stem, robot.description
        self._joints = robot.columns.joints()
        self._files = ExitStack()
        self._writers: list[_CsvTrace | _McapTrace] = []
        self._twin_at = optional(env, "twin_at")
        self._logbook = Logbook(
            robot.columns, robot.paths, self._write, has_twin=bool(self._twin_at)
        )
        self._draft = Logbook(robot.columns, lambda states: {}, self._write_draft, has_twin=False)
        self._draft_origin_s: float | None = None
        if robot.remote:
            robot.remote.entrust(stem.with_suffix(".csv"), robot.columns)

    def on_record(self, sample: Sample, commanded_s: float | None) -> None:
        self._logbook.add(sample, self._twin_at and self._twin_at(sample), commanded_s)

    def on_homing(self, sample: Sample) -> None:
        if self._draft_origin_s is None:
            self._draft_origin_s = sample.time_s - DRAFT_START_S
        self._draft.add(sample._replace(time_s=sample.time_s - self._draft_origin_s), None, None)

    def close(self) -> None:
        self._logbook.close()
        try:
            self._files.close()
        except OSError as error:
            self._give_up(error)

    def _write_draft(self, row: Row) -> None:
        """The first row of the trace proper replaces the draft, and so reports a failing disk."""
        is_first = math.isclose(row["time_s"], DRAFT_START_S, abs_tol=1e-4)
        with suppress(InputError):
            header = ",".join(row) + "\n" if is_first else ""
            append(self._stem.with_suffix(".csv"), (header + csv_line(row.values())).encode())

    def _write(self, row: Row) -> None:
        if self.problem:
            return
        try:
            self._writers = self._writers or [
                _CsvTrace(self._stem.with_suffix(".csv"), row, self._files),
                _McapTrace(
                    self._stem.with_suffix(".mcap"),
                    row,
                    self._files,
                    self._joints,
                    self._description,
                    started_ns=self._started_ns,
                ),
            ]
            for writer in self._writers:
                writer.write(row)
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        if self.problem is None:
            self.problem = f"The robot's trace is incomplete: {error.strerror or error}."
            log.warning("%s", self.problem)
        with suppress(OSError):
            self._files.close()


class _CsvTrace:
    def __init__(self, path: Path, first: Row, files: ExitStack) -> None:
        self._file = files.enter_context(path.open("w", encoding="utf-8", newline="", buffering=1))
        self._file.write(",".join(first) + "\n")

    def write(self, row: Row) -> None:
        self._file.write(csv_line(row.values()))


class _McapTrace:
    """Joints go out as `JointState`, and every other column as a `Float64` under its own name."""

    def __init__(
        self,
        path: Path,
        first: Row,
        files: ExitStack,
        joints: dict[str, str],
        description: str,
        *,
        started_ns: int,
    ) -> None:
        from mcap.writer import CompressionType
        from mcap_ros2.writer import Writer

        self._mcap: Any = Writer(
            files.enter_context(path.open("wb")), CHUNK_BYTES, CompressionType.NONE
        )
        files.callback(self._mcap.finish)
        self._mcap.add_metadata("ssvep-twin", {"format": str(FORMAT), "robot": description})
        self._joint_state = self._mcap.register_msgdef("sensor_msgs/msg/JointState", JOINT_STATE)
        self._number = self._mcap.register_msgdef("std_msgs/msg/Float64", "float64 data\n")
        self._joints = joints
        self._zero_ns = started_ns - round(1e9 * first["time_s"])

    def write(self, row: Row) -> None:
        at_ns = self._zero_ns + round(1e9 * row["time_s"])
        known = {name: value for name, value in row.items() if not math.isnan(value)}
        stamp = dict(zip(("sec", "nanosec"), divmod(at_ns, 10**9), strict=True))
        for prefix, space in (("", ""), (TWIN, "/twin"), (SET, "/set")):
            if joints := self._take_joints(known, prefix):
                joints["header"] = {"stamp": stamp, "frame_id": ""}
                self._mcap.write_message(f"{space}/joint_states", self._joint_state, joints, at_ns)
        for name, value in known.items():
            topic = "/" + name.replace(TWIN, "twin/", 1).replace(SET, "set/", 1)
            self._mcap.write_message(topic, self._number, {"data": value}, at_ns)

    def _take_joints(self, known: Row, prefix: str) -> dict[str, Any]:
        """Remove from `known` what belongs in one `JointState`."""
        columns = [column for column in self._joints if prefix + column in known]
        stems = [column.rpartition("_")[0] for column in columns]
        fields = {
            "position": [prefix + column for column in columns],
            "velocity": [f"{prefix}d{stem}_rad_s" for stem in stems],
            "effort": [f"{prefix}tau{stem.removeprefix('q')}_nm" for stem in stems],
        }
        taken = {
            field: [known.pop(column) for column in some if column in known]
            for field, some in fields.items()
        }
        return {"name": [self._joints[column] for column in columns], **taken} if columns else {}
