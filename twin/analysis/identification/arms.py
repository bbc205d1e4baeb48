"""Fitting arms: their twins are given the logged set points, at the logged times."""

from collections.abc import Mapping, Sequence
from functools import cache
from math import degrees, hypot, radians, sqrt
from typing import NamedTuple, cast

import numpy as np

from robots.arm import servos
from robots.arm.env import ServoArmPick
from robots.arm.model import SERVOS
from robots.env import RobotEnv
from robots.logbook import SET
from robots.real.driver import LONGEST_LAG_S
from robots.simulation import Simulation
from twin.analysis.identification.fitter import AxisComparison, Estimate, solve
from twin.analysis.identification.traces import MachineTrace
from twin.core.arrays import Samples
from twin.core.errors import InputError
from twin.scenario import Scenario, load
from twin.session.envs import make_env

GROUP_S = 2.0  # About one move, whose samples share its timing error.
OFFSET = "steady_offsets_deg."


class Replay(NamedTuple):
    """The used rows of a trace's task, and the twin's states at all its ticks."""

    time_s: Samples
    machine: Samples
    set_points: Samples
    ticks_s: Samples
    twin: Samples

    def at_rows(self, series: Samples, lag_s: float = 0.0) -> Samples:
        return np.array([np.interp(self.time_s - lag_s, self.ticks_s, each) for each in series.T]).T


class ReplayFitter:
    method = "The twin is given the machine's set points at their times, and is never put right."

    def __init__(self, env: RobotEnv, scenario: Scenario) -> None:
        self._env, self._scenario, names = env, scenario, env.columns
        self.columns: Sequence[str] = (
            *names.state,
            *(SET + n for n in names.set_point),
            "commanded_s",
        )

    def compare(
        self, parameters: Mapping[str, float], trace: MachineTrace
    ) -> dict[str, AxisComparison]:
        replay, env = self._replay(parameters, trace), self._env
        states = list(map(env.comparable, replay.at_rows(replay.twin), replay.machine))
        twin = env.signals(np.array(states), replay.set_points)
        horizon_s = round(float(replay.time_s[-1]), 1)
        return {
            name: AxisComparison(
                axis.unit,
                (replay.time_s, axis.measured),
                (replay.time_s, twin[name].measured),
                {horizon_s: twin[name].measured - axis.measured},
                {
                    horizon_s: np.full(
                        len(states), env.max_error.get(name, env.max_error[axis.unit]) / 3
                    )
                },
            )
            for name, axis in env.signals(replay.machine, replay.set_points).items()
        }

    def doubts(self, traces: Sequence[MachineTrace]) -> list[str]:
        return []

    def _replay(self, parameters: Mapping[str, float], trace: MachineTrace) -> Replay:
        count = len(self._env.columns.state)
        in_task = (trace.time_s >= 0) & np.isfinite(trace.values).all(axis=1)
        rows, used = trace.values[in_task], trace.used[in_task]
        time_s, set_points, sent_s = trace.time_s[in_task], rows[:, count:-1], rows[:, -1]
        changes = np.flatnonzero(np.diff(set_points, axis=0).any(axis=1)) + 1
        if not used[changes].any():
            raise InputError(f"{trace.path}: it holds too few moves. Each half needs one")
        if np.abs(rows[:, :-1]).max() > 2.01 * np.pi or (sent_s > time_s + 0.1).any():
            raise InputError(f"{trace.path}: it must be in radians, metres and seconds")
        keys = {f"robot.options.{name}": value for name, value in parameters.items()}
        with make_env(load(self._scenario, keys)) as env:
            body = cast(Simulation, cast(RobotEnv, env.unwrapped).backend)
            samples, tick_s = (
                body.start(set_points[0], np.random.default_rng(0))[-1:],
                1 / body.rate_hz,
            )
            for change in [*changes, None]:
                until_s = time_s[-1] if change is None else sent_s[change]
                for _ in range(round((until_s - body.latest.time_s) / tick_s)):
                    body.run(tick_s)
                    if len(samples) > 1 and body.latest.state is samples[-2].state:
                        samples.pop()  # Only the two ends of a rest are kept.
                    samples.append(body.latest)
                if change is not None:
                    body.move(set_points[change])
        ticks_s, states, _, _ = map(np.array, zip(*samples, strict=True))
        return Replay(
            time_s[used], rows[used, :count], set_points[used], ticks_s, states[:, :count]
        )


class LagFitter(ReplayFitter):
    """Fits the time by which the tool trails its planned motion."""

    def __init__(self, env: RobotEnv, scenario: Scenario, lag_s: float) -> None:
        super().__init__(env, scenario)
        self.given = {"lag_s": lag_s}

    def fit(self, traces: Sequence[MachineTrace]) -> dict[str, Estimate]:
        replays = [self._replay({"lag_s": 0.0}, trace) for trace in traces]
        tools = [
            [self._env.paths(states)["tool"] for states in (one.twin, one.machine)]
            for one in replays
        ]

        def residuals(values: dict[str, float]) -> Samples:
            misses = [
                replay.at_rows(twin, values["lag_s"]) - machine
                for replay, (twin, machine) in zip(replays, tools, strict=True)
            ]
            return np.concatenate(misses).ravel()

        return solve(
            residuals, self.given, {"lag_s": (0, LONGEST_LAG_S)}, _groups(replays, 3), 5e-4
        )


class ServoFitter(ReplayFitter):
    def __init__(self, env: ServoArmPick, scenario: Scenario) -> None:
        if not env.profile.has_feedback:
            raise InputError(f"a {env.profile.name} measures nothing, so there is nothing to fit")
        super().__init__(env, scenario)
        offsets, backlash, lag_s = env.flaws
        self._rounding_deg = degrees(env.profile.resolution) / sqrt(12)
        self.given = {
            OFFSET + servo: degrees(each) for servo, each in zip(SERVOS, offsets, strict=True)
        }
        self.given |= {"backlash_deg": degrees(backlash), "lag_s": lag_s}

    def fit(self, traces: Sequence[MachineTrace]) -> dict[str, Estimate]:
        replays = [self._replay(dict.fromkeys(self.given, 0.0), trace) for trace in traces]
        # Homing comes from there, which decides the side of the play that the task starts on.
        origins = [np.nan_to_num(trace.values[0, : len(SERVOS)]) for trace in traces]

        @cache
        def horns(backlash_deg: float) -> list[Samples]:
            return [
                _with_play(replay.twin, origin, radians(backlash_deg))
                for replay, origin in zip(replays, origins, strict=True)
            ]

        def residuals(values: dict[str, float]) -> Samples:
            offsets = np.radians([values[OFFSET + servo] for servo in SERVOS])
            misses = [
                replay.at_rows(series, values["lag_s"]) + offsets - replay.machine
                for replay, series in zip(replays, horns(values["backlash_deg"]), strict=True)
            ]
            return np.concatenate(misses).ravel()

        ranges = dict.fromkeys(self.given, (-servos.MOST_OFFSET_DEG, servos.MOST_OFFSET_DEG))
        ranges |= {
            "backlash_deg": (0, servos.MOST_BACKLASH_DEG),
            "lag_s": (0, servos.LONGEST_LAG_S),
        }
        found = solve(residuals, self.given, ranges, _groups(replays, len(SERVOS)), radians(0.25))
        # At rest a servo repeats one reading, so its rounding does not average out.
        return {
            name: one._replace(standard_error=hypot(one.standard_error, self._rounding_deg))
            for name, one in found.items()
        } | {"lag_s": found["lag_s"]}


def _with_play(shafts: Samples, horn: Samples, backlash: float) -> Samples:
    horns = np.empty_like(shafts)
    for tick, shaft in enumerate(shafts):
        horns[tick] = horn = servos.dragged(horn, shaft, backlash)
    return horns


def _groups(replays: list[Replay], axes: int) -> Samples:
    spells = [number * 1e6 + replay.time_s // GROUP_S for number, replay in enumerate(replays)]
    return np.repeat(np.concatenate(spells), axes)
