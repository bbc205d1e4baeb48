"""Keeping a user's decoder or robot from deciding a command's exit status, or spoiling its JSON."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import wraps
from typing import Any, NoReturn

from twin.cli.output import json_only
from twin.core.errors import InputError, Terminated, in_words


def terminate(number: int, frame: object) -> NoReturn:
    raise Terminated(128 + number)


def guarded(command: Callable[..., None], stack: ExitStack) -> Callable[..., None]:
    """With `--json`, other output goes to standard error until `stack` closes."""

    @wraps(command)
    def run(**flags: Any) -> None:
        if flags.get("json") or flags.get("as_json"):
            stack.enter_context(json_only())
        try:
            command(**flags)
        except Terminated:
            raise
        except SystemExit as stop:  # Commands themselves end by `typer.Exit`.
            raise InputError(in_words(stop)) from stop

    return run
