"""Keeping a user's decoder or robot from deciding a command's exit status, or spoiling its JSON."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import wraps
from typing import Any, NoReturn

from twin.cli.output import json_only
from twin.core.errors import InputError, Terminated, in_words


def terminate(number: int, frame: object) -> NoReturn:
    raise Terminated(128 + number)


def guarded(command: Callable[..., None], stack: ExitStack | None) -> Callable[..., None]:
    """With `--json`, other output goes to standard error until `stack` closes, or it ends."""

    @wraps(command)
    def run(**flags: Any) -> None:
        try:
            with ExitStack() as own:
                if flags.get("json") or flags.get("as_json"):
                    (stack or own).enter_context(json_only())
                command(**flags)
        except Terminated:
            raise
        except SystemExit as stop:  # Commands themselves end by `typer.Exit`.
            raise InputError(in_words(stop)) from stop

    return run
