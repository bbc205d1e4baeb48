"""PyBullet, one client an owner, with its C prints kept off the terminal."""

import ctypes
import os
import sys
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

__all__ = ["Client", "pybullet", "silenced"]

_C_LIBRARY = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)


@contextmanager
def silenced() -> Iterator[None]:
    """Discard what C code writes to standard output and standard error."""
    _C_LIBRARY.fflush(None)
    saved = {}
    with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        for descriptor in (1, 2):
            with suppress(OSError):  # A service may have been started without it.
                saved[descriptor] = os.dup(descriptor)
                os.dup2(nowhere.fileno(), descriptor)
    try:
        yield
    finally:
        _C_LIBRARY.fflush(None)
        for descriptor, original in saved.items():
            os.dup2(original, descriptor)
            os.close(original)


with silenced():
    import pybullet


class Client:
    """The `pybullet` module, bound to a physics server of its own."""

    def __init__(self, *, window: bool = False) -> None:
        with silenced():
            self._id = pybullet.connect(pybullet.GUI if window else pybullet.DIRECT)
        self.close = weakref.finalize(self, _disconnect, self._id)

    def __getattr__(self, name: str) -> Any:
        member = getattr(pybullet, name)
        if callable(member) and name != "error":
            member = partial(member, physicsClientId=self._id)
        setattr(self, name, member)
        return member

    def load(self, path: str, **options: Any) -> int:
        """Load a URDF with its base fixed, and return the body's id."""
        with silenced():
            return int(self.loadURDF(path, useFixedBase=True, **options))


def _disconnect(client: int) -> None:
    with silenced(), suppress(pybullet.error):  # The user may have closed the window.
        pybullet.disconnect(client)
