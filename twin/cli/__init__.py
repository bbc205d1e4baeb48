"""The `twin` command. Each subcommand is a module here, and imports heavy packages late."""

import atexit
import gc
import io
import logging
import os
import signal
import sys
import traceback
from contextlib import ExitStack
from importlib import import_module

import typer

from twin.cli.guards import guarded, terminate
from twin.cli.output import note
from twin.core.errors import StreamFault, in_words

COMMANDS = (
    "list", "new", "run", "evaluate", "info", "synth", "fit", "predict", "tune", "identify",
    "sweep", "stream", "calibrate", "redecode", "export", "check", "bridge", "schema",
)  # fmt: skip
BAD_INPUT, FAULT, CRASH = 2, 3, 70
_UNTIL_EXIT = ExitStack()  # As a program, `--json` also holds for what is printed on the way out.


def build_app(stack: ExitStack | None = None) -> typer.Typer:
    app = typer.Typer(
        help="A digital twin of SSVEP brain-computer interfaces that steer robots.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(lambda: None)
    for name in COMMANDS:
        app.command(name)(guarded(import_module(f"twin.cli.{name}").command, stack))
    return app


def exit_status(error: Exception) -> int:
    from robots import RobotFault

    if isinstance(error, StreamFault | RobotFault):
        return FAULT
    return BAD_INPUT if isinstance(error, ValueError | OSError | MemoryError) else CRASH


def main(arguments: list[str] | None = None) -> None:
    signal.signal(signal.SIGTERM, terminate)
    if isinstance(sys.stdout, io.TextIOWrapper):  # A legacy code page cannot spell every name.
        sys.stdout.reconfigure(errors="backslashreplace")
    gc.set_threshold(50_000)  # The default spends a sixth of the imports' time on collecting.
    atexit.register(gc.freeze)  # Nor is there a point in collecting on the way out.
    log, to_stderr = logging.getLogger("twin"), logging.StreamHandler()
    log.setLevel(logging.INFO)
    log.addHandler(to_stderr)
    stack = ExitStack() if arguments is not None else _UNTIL_EXIT
    try:
        build_app(stack)(arguments, prog_name="twin")
    except Exception as error:
        status = exit_status(error)
        # Left to Python, a crash would exit with 1, and pass for a failed expectation.
        if status == CRASH or os.environ.get("TWIN_TRACEBACK"):
            traceback.print_exc()
        note(f"error: {in_words(error)}")
        sys.exit(status)
    finally:
        log.removeHandler(to_stderr)
        if stack is not _UNTIL_EXIT:
            stack.close()
