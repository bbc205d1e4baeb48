"""PyBullet, one client an owner, with its C prints kept off the terminal."""

import ctypes
import os
import sys
import weakref
from collections.abc import Iterator
from contextlib import chdir, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

from robots.errors import RobotFault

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
        # On Windows, PyBullet opens no path with a letter such as é, but it does open a bare name.
        is_plain, file = sys.platform != "win32" or path.isascii(), Path(path)
        try:
            with silenced(), nullcontext() if is_plain else chdir(file.parent):
                return int(
                    self.loadURDF(path if is_plain else file.name, useFixedBase=True, **options)
                )
        except pybullet.error as error:
            raise RobotFault(f"PyBullet cannot load {path}: {error}") from error


def _disconnect(client: int) -> None:
    with silenced(), suppress(pybullet.error):  # The user may have closed the window.
        pybullet.disconnect(client)
