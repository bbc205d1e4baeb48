"""What the commands print. Standard output is for results, standard error for all else."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from typing import TextIO

from rich.console import Console

QUIET_S = 10.0  # Between the lines of progress in a log.
_json_stream: ContextVar[TextIO] = ContextVar("json_stream")


def console(*, stderr: bool = False) -> Console:
    """Return a console that prints users' text as it is, and never breaks a path in two."""
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_json(content: object) -> None:
    print(json.dumps(content, allow_nan=False), file=_json_stream.get(sys.stdout), flush=True)


@contextmanager
def json_only() -> Iterator[None]:
    """Keep standard output for `print_json`, and send what else is printed to standard error.

    That is done to the file descriptor too, which C code and worker processes write to.
    """
    sys.stdout.flush()
    with open(os.dup(1), "w", encoding="utf-8") as original:  # noqa: PTH123
        token = _json_stream.set(original if sys.stdout is sys.__stdout__ else sys.stdout)
        os.dup2(2, 1)
        try:
            with redirect_stdout(sys.stderr):
                yield
        finally:
            os.dup2(original.fileno(), 1)
            _json_stream.reset(token)


def print_facts(facts: list[tuple[str, str]], width: int) -> None:
    for name, text in facts:
        print(f"{name:<{width}}{text}")


def print_check(name: str, passed: bool, detail: str) -> None:
    mark, style = ("ok", None) if passed else ("FAILED", "red")
    console().print(f"  {mark} {name}: {detail}", style=style)


@contextmanager
def progress(label: str, *, shown: bool = True) -> Iterator[Callable[[int, int], None]]:
    """Yield a function of (done, total) that draws a bar, or else logs long work in lines."""
    from rich.markup import escape
    from rich.progress import MofNCompleteColumn, Progress

    screen = Console(stderr=True)
    if shown and not screen.is_terminal:
        yield _progress_lines(label)
        return
    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=screen,
        transient=True,
        auto_refresh=False,  # Its thread would keep a batch of runs from forking.
        disable=not shown,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(escape(label), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)


def _progress_lines(label: str) -> Callable[[int, int], None]:
    last_s = time.monotonic()

    def tell(done: int, total: int) -> None:
        nonlocal last_s
        if time.monotonic() - last_s >= QUIET_S and done < total:
            last_s = time.monotonic()
            note(f"{label}: {done} of {total}")

    return tell
