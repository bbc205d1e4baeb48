"""Fit a robot's twin to traces, and score it on traces that the fit never saw."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from robots import UrdfRobot
from robots.arm.env import ServoArmPick
from robots.helicopter.env import Helicopter
from robots.panda.env import PandaReach
from twin.analysis.identification.arms import LagFitter, ServoFitter
from twin.analysis.identification.fitter import AxisComparison, Estimate, Fitter
from twin.analysis.identification.flights import FlightFitter
from twin.analysis.identification.traces import MachineTrace, read_trace
from twin.core.arrays import Samples
from twin.core.errors import InputError
from twin.scenario import Scenario, load
from twin.session.envs import make_env

UNSURE = 0.25
"""A parameter is in doubt if two standard errors pass this share of it, and 2 % of its range."""


class Trial(NamedTuple):
    """One unseen trace, or half of one, beside both twins."""

    name: str
    stock: dict[str, AxisComparison]
    fitted: dict[str, AxisComparison]


@dataclass(frozen=True)
class Identified:
    given: Scenario
    scenario: Scenario
    before: dict[str, float]
    estimates: dict[str, Estimate]
    trials: list[Trial]
    method: str
    warnings: list[str]


def identify(scenario: Scenario, paths: Sequence[Path], test_paths: Sequence[Path]) -> Identified:
    fitter = _fitter(scenario)
    traces, tests = (
        [read_trace(path, fitter.columns) for path in some] for some in (paths, test_paths)
    )
    _refuse_copies([*traces, *tests])
    estimates = fitter.fit(traces)
    values = _values(estimates)
    if tests:
        folds, split = (
            [(values, tests)],
            f"Fitted on {len(traces)} trace(s), and tested on {len(tests)} other(s).",
        )
    else:
        folds = [(_values(fitter.fit(seen)), unseen) for seen, unseen in _halves(traces)]
        split = f"Fitted on {len(traces)} trace(s). Each half was predicted by a fit to the other."
    trials = [
        Trial(_name(trace), fitter.compare(fitter.given, trace), fitter.compare(fitted, trace))
        for fitted, unseen in folds
        for trace in unseen
    ]
    if not error_rows(trials):
        raise InputError("the traces to test on hold no free motion")
    robots = sorted({trace.robot for trace in (*traces, *tests) if trace.robot})
    origin = [f"They are of: {'; '.join(robots)}."] if robots else []
    warnings = [warning for trace in (*traces, *tests) for warning in trace.warnings]
    warnings += [*_misfits(trials), *_unsure(estimates), *fitter.doubts(traces)]
    fitted = load(scenario, {f"robot.options.{name}": value for name, value in values.items()})
    method = " ".join([split, *origin, fitter.method])
    return Identified(scenario, fitted, fitter.given, estimates, trials, method, warnings)


def error_rows(trials: Sequence[Trial]) -> list[dict[str, Any]]:
    """One row an axis and horizon. Whole traces count as one horizon: that of the longest."""
    pooled: dict[tuple[str, str, int], list[tuple[float, Samples, Samples]]] = defaultdict(list)
    for trial in trials:
        for axis, fitted in trial.fitted.items():
            for place, (horizon_s, errors) in enumerate(fitted.errors.items()):
                if len(errors):
                    stock = trial.stock[axis].errors[horizon_s]
                    pooled[axis, fitted.unit, place].append((horizon_s, errors, stock))
    rows = []
    for (axis, unit, _), parts in pooled.items():
        horizons_s, fitted_errors, stock_errors = zip(*parts, strict=True)
        figures = {f"rms_{unit}": _rms(fitted_errors), f"stock_rms_{unit}": _rms(stock_errors)}
        rows.append({"axis": axis, "horizon_s": max(horizons_s), **figures})
    return rows


def _fitter(scenario: Scenario) -> Fitter:
    with make_env(scenario) as env:
        robot = env.unwrapped
    if isinstance(robot, Helicopter):
        return FlightFitter(robot)
    if isinstance(robot, ServoArmPick):
        return ServoFitter(robot, scenario)
    if isinstance(robot, PandaReach):
        return LagFitter(robot, scenario, robot.motion.lag_s)
    if isinstance(robot, UrdfRobot):
        return LagFitter(robot, scenario, robot.settings.lag_s)
    raise InputError(
        f"robot.env: only a built-in robot or a UrdfRobot can be fitted, not {scenario.robot.env}"
    )


def _refuse_copies(traces: Sequence[MachineTrace]) -> None:
    seen: dict[bytes, MachineTrace] = {}
    for trace in traces:
        if (first := seen.setdefault(trace.values.tobytes(), trace)) is not trace:
            raise InputError(
                f"{trace.path} repeats {first.path}, and the errors need unseen traces"
            )


def _halves(traces: list[MachineTrace]) -> list[tuple[list[MachineTrace], list[MachineTrace]]]:
    one, other = traces[::2], traces[1::2]
    if not other:
        middle_s = float(traces[0].time_s[[0, -1]].mean())
        one, other = [traces[0].within(-np.inf, middle_s)], [traces[0].within(middle_s, np.inf)]
    return [(other, one), (one, other)]


def _name(trace: MachineTrace) -> str:
    half = "" if trace.used.all() else ", first half" if trace.used[0] else ", second half"
    return f"{trace.path}{half}"


def _values(estimates: dict[str, Estimate]) -> dict[str, float]:
    """Digits beyond these say nothing, and a zero should read as one."""
    return {name: float(f"{round(one.value, 5):.4g}") + 0.0 for name, one in estimates.items()}


def _unsure(estimates: dict[str, Estimate]) -> Iterator[str]:
    for name, (value, error, low, high) in estimates.items():
        if 2 * error > max(UNSURE * abs(value), 0.02 * (high - low)):
            yield f"The traces hardly tell {name}: it is uncertain by {2 * error:.2g} either way."
        elif any(end and abs(value - end) < 1e-3 * (high - low) for end in (low, high)):
            yield f"{name} is at the end of its range, {value:.3g}: the machine may lie beyond."


def _misfits(trials: Sequence[Trial]) -> Iterator[str]:
    for trial in trials:
        if axes := [
            name
            for name, axis in trial.fitted.items()
            if any(
                len(useless) and _rms([axis.errors[s]]) > _rms([useless])
                for s, useless in axis.useless.items()
            )
        ]:
            yield (
                f"The fitted twin does not explain {', '.join(axes)} in {trial.name}. Check that "
                "the machine was sound, and the columns' order and signs."
            )


def _rms(parts: Sequence[Samples]) -> float:
    return float(np.sqrt(np.mean(np.concatenate(parts) ** 2)))
