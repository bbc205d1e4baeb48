"""Pickling an env, whose physics server and driver cannot be copied."""

from functools import partial
from typing import Any, Self


class Rebuildable:
    """A copy is made anew from the constructor's arguments, and so starts with `reset`."""

    _arguments: tuple[tuple[Any, ...], dict[str, Any]]

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        made = super().__new__(cls)
        made._arguments = arguments, keywords
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        arguments, keywords = self._arguments
        if keywords.get("backend") == "real":
            raise TypeError(
                "a real robot's env cannot be pickled: the copy would connect to it too"
            )
        return partial(type(self), **keywords), arguments, {"spec": getattr(self, "spec", None)}
