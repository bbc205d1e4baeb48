"""What the three robots' fits share."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.optimize import least_squares

from twin.analysis.identification.traces import MachineTrace
from twin.core.arrays import Samples

Options = dict[str, Any]
"""Arguments of the robot's env."""
Curve = tuple[Samples, Samples]
"""Times and values. NaN parts one prediction from the next."""


class Estimate(NamedTuple):
    value: float
    standard_error: float
    low: float
    high: float
    """The range that was searched."""


class AxisComparison(NamedTuple):
    unit: str
    machine: Curve
    twin: Curve
    errors: dict[float, Samples]
    """Twin minus machine, by how many seconds ahead."""
    useless: dict[float, Samples]
    """Errors so large that a model which makes them explains nothing."""


class Fitter(Protocol):
    columns: Sequence[str]
    method: str
    """One sentence on how the errors are measured."""
    given: dict[str, float]
    """The scenario's values. A dot parts an option from a key in it."""

    def fit(self, traces: Sequence[MachineTrace]) -> dict[str, Estimate]: ...

    def compare(
        self, parameters: Mapping[str, float], trace: MachineTrace
    ) -> dict[str, AxisComparison]: ...

    def doubts(self, traces: Sequence[MachineTrace]) -> list[str]: ...


def solve(
    residuals: Callable[[dict[str, float]], Samples],
    start: Mapping[str, float],
    ranges: Mapping[str, tuple[float, float]],
    groups: Samples,
    noise: float,
) -> dict[str, Estimate]:
    """Least squares that forgives residuals far beyond `noise`.

    Residuals of one group may depend on each other, so the standard errors are the sandwich's.
    A faint pull towards the start holds whatever the traces say nothing about.
    """
    names = list(start)
    low, high = np.array([ranges[name] for name in names]).T
    first = ((np.array(list(start.values())) - low) / (high - low)).clip(1e-3, 1 - 1e-3)

    def scaled(shares: Samples) -> Samples:
        values = dict(zip(names, (low + shares * (high - low)).tolist(), strict=True))
        return np.concatenate([residuals(values) / noise, 0.1 * (shares - first)])

    found = least_squares(
        lambda moved: scaled(moved - 1), first + 1, bounds=(1, 2), loss="soft_l1", x_scale="jac",
        diff_step=1e-4, ftol=1e-5, max_nfev=40,
    )  # fmt: skip
    slopes, count = found.jac[: len(groups)], len(np.unique(groups))
    scores = np.zeros((count, len(names)))
    influence = found.fun[: len(groups)] * (1 + found.fun[: len(groups)] ** 2) ** 0.25
    np.add.at(scores, np.unique(groups, return_inverse=True)[1], slopes * influence[:, None])
    variance = max(float(np.mean(influence**2)), 1e-9)
    inverse = np.linalg.inv(slopes.T @ slopes + variance * np.eye(len(names)))
    sandwich = inverse @ scores.T @ scores @ inverse * count / max(1, count - len(names))
    errors = np.sqrt(np.maximum(np.diag(sandwich), variance * np.diag(inverse))) * (high - low)
    values = low + (found.x - 1) * (high - low)
    return {
        name: Estimate(*map(float, row))
        for name, *row in zip(names, values, errors, low, high, strict=True)
    }
