"""Checks of the plain values that arrive from scenario files and `gymnasium.make`."""

import inspect
from collections.abc import Collection, Mapping, Sequence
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


def keywords(kind: type) -> list[str]:
    """The names of the keyword-only parameters of a class and of its bases."""
    names = (
        parameter.name
        for base in kind.__mro__
        if inspect.isfunction(constructor := vars(base).get("__init__"))
        for parameter in inspect.signature(constructor).parameters.values()
        if parameter.kind is parameter.KEYWORD_ONLY
    )
    return list(dict.fromkeys(names))


def listed(key: str, value: object) -> Sequence[Any]:
    if not isinstance(value, list | tuple):
        raise ValueError(f"{key} must be a list, not {value!r}")
    return value


def named_tables(
    key: str, value: object, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Mapping[str, Any]]:
    """Return a list of tables by their `name`. A bare name stands for a table with only that."""
    tables: dict[str, Mapping[str, Any]] = {}
    for entry in listed(key, value):
        table = {"name": entry} if isinstance(entry, str) else entry
        if not isinstance(table, Mapping) or not isinstance(name := table.get("name"), str):
            raise ValueError(f"each of {key} must be a table with a name, not {entry!r}")
        for given in table:
            choice(f"key of {name!r} in {key}:", given, ["name", *required, *optional])
        if missing := [one for one in required if one not in table]:
            raise ValueError(f"{name!r} in {key} needs {' and '.join(missing)}")
        if name in tables:
            raise ValueError(f"{key} names {name!r} twice")
        tables[name] = table
    return tables


def sizes(key: str, value: Any, count: int) -> Array:
    if ((array := numbers(key, value, (count,))) <= 0).any():
        raise ValueError(f"{key} must be {count} numbers above 0, not {value!r}")
    return array
