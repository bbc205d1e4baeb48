"""The ways in which a command ends early, each with its own exit status."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

INTERRUPTED, TERMINATED = "interrupted by Ctrl-C", "ended by SIGTERM"
OUT_OF_MEMORY = (
    "there is not enough memory. Close other programs, or split the recording into shorter files"
)


class InputError(ValueError):
    """A file, flag or setting cannot be used. Exit status 2."""


class StreamFault(RuntimeError):
    """The EEG stream or the display failed. Exit status 3."""


class Terminated(SystemExit):
    """SIGTERM. It unwinds like Ctrl-C, so that a robot is left safe and files are closed."""


def in_words(error: BaseException) -> str:
    """Leave out the number of a system's error, and add the type of an unexpected one.

    >>> in_words(FileNotFoundError(2, "No such file or directory", "a.json"))
    'a.json: No such file or directory'
    """
    if isinstance(error, KeyboardInterrupt | Terminated):
        return TERMINATED if isinstance(error, Terminated) else INTERRUPTED
    if isinstance(error, SystemExit):
        return f"a decoder or a robot called sys.exit({error.code!r}) before the work was done"
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}"
    return str(error) if isinstance(error, ValueError | OSError | RuntimeError) else repr(error)


def unknown(kind: str, name: str, choices: Iterable[str]) -> InputError:
    """Build the error for a name that is not among the choices.

    >>> print(unknown("headset", "epok", ["epoc", "grael"]))
    unknown headset 'epok' (did you mean 'epoc'?). Choose from: epoc, grael
    """
    valid = list(choices)
    folded = {choice.casefold(): choice for choice in valid}
    close = get_close_matches(name.casefold(), folded, n=1)
    hint = f" (did you mean {folded[close[0]]!r}?)" if close else ""
    return InputError(f"unknown {kind} {name!r}{hint}. Choose from: {', '.join(valid)}")


@contextmanager
def error_context(place: object) -> Iterator[None]:
    """Turn a bad value or file, or a lack of memory, into an `InputError` that names `place`.

    >>> with error_context("timing.window_s"):
    ...     float("long")
    Traceback (most recent call last):
    twin.core.errors.InputError: timing.window_s: could not convert string to float: 'long'
    """
    try:
        yield
    except (ValueError, OSError, MemoryError) as error:
        raise InputError(f"{place}: {in_words(error).removeprefix(f'{place}: ')}") from error
