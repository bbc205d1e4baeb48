"""`twin bridge`."""

from contextlib import suppress
from typing import Annotated

from typer import Argument, Option

from twin.cli.output import note


def command(
    serial_port: Annotated[
        str, Argument(metavar="SERIAL_PORT", help="Such as usb, /dev/ttyUSB0, COM3 or emulator.")
    ],
    model: Annotated[str, Option(help="xarm or learm.")] = "xarm",
    host: Annotated[
        str, Option(help="Where to listen. Beyond loopback, set SSVEP_TWIN_BRIDGE_KEY.")
    ] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="UDP port; 0 picks a free one.")] = 7140,
) -> None:
    """Serve a servo arm by UDP, for a run with --robot real --address udp://HOST:PORT."""
    from robots.arm.bridge import open_bridge

    with open_bridge(serial_port, model, host, port) as bridge, suppress(KeyboardInterrupt):
        note(f"{bridge.description}: listening on {bridge.address}. Ctrl-C stops.")
        bridge.serve()
