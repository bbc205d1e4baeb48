"""Checks of the plain values that arrive from scenario files and `gymnasium.make`."""

import inspect
from collections.abc import Callable, Collection, Sequence
from numbers import Real
from typing import Any

import numpy as np

from robots.backend import Array


def choice(key: str, value: object, choices: Collection[str]) -> str:
    """Return `value` if it is among the choices.

    >>> choice("backend", "rea", ["sim", "real"])
    Traceback (most recent call last):
    ValueError: unknown backend 'rea'. Choose from: sim, real
    """
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"unknown {key} {value!r}. Choose from: {', '.join(choices)}")
    return value


def number(key: str, value: Any, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise ValueError(f"{key} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


def numbers(key: str, value: Any, shape: tuple[int, ...]) -> Array:
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if array.shape != shape or not np.isfinite(array).all():
        size = " x ".join(map(str, shape))
        raise ValueError(f"{key} must be {size} finite numbers, not {value!r}")
    return array


def command(action: Any, commands: Sequence[str]) -> str:
    """Return the name of a discrete action."""
    index = np.asarray(action)
    if index.shape != () or index.dtype.kind not in "iu" or not 0 <= index < len(commands):
        listed = ", ".join(f"{number} ({name})" for number, name in enumerate(commands))
        raise ValueError(f"unknown action {action!r}. Choose from: {listed}")
    return commands[int(index)]


def keywords(*functions: Callable[..., object]) -> list[str]:
    """The names of the keyword-only parameters."""
    return [
        parameter.name
        for function in functions
        for parameter in inspect.signature(function).parameters.values()
        if parameter.kind is parameter.KEYWORD_ONLY
    ]
