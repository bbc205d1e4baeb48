"""The console's process. Messages come on standard input, and orders leave on standard output.

It can pause, resume, repeat a block and stop. No order exists that starts anything. If a page has
been opened, the process outlives the session, so that the outcome and the report can be read.
"""

import asyncio
import json
import math
import os
import pickle
import re
import secrets
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, HTTPError, RequestHandler

from twin.display.console.board import SessionBoard

if TYPE_CHECKING:
    from twin.display.console.signals import SignalView

LOOPBACK = "127.0.0.1"
FILES = {"": "text/html", "console.css": "text/css", "console.js": "text/javascript"}
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
}
REPORT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
)
OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?")  # A tunnel may have another port.
LINGER_S = 600.0  # After the last request. An open page keeps asking.


class ConsoleServer:
    def __init__(self) -> None:
        self.token = secrets.token_urlsafe(24)
        self.board = SessionBoard()
        self.asked_s = -math.inf
        self._worker = ThreadPoolExecutor(1)  # So that no spectrum delays an order.
        self._view: SignalView | None = None

    async def serve(self) -> None:
        (socket,) = bind_sockets(0, LOOPBACK)
        routes = [(r"/([^/]*)/?(.*)", ConsoleHandler, {"server": self})]
        application = Application(routes, log_function=lambda handler: None)
        HTTPServer(application, max_body_size=1024).add_socket(socket)
        tell(f"address http://{LOOPBACK}:{socket.getsockname()[1]}/{self.token}/")
        is_over, loop = asyncio.Event(), asyncio.get_running_loop()
        threading.Thread(target=self._receive, args=(loop, is_over), daemon=True).start()
        await is_over.wait()
        if self.asked_s > -math.inf:
            _detach()
            self.asked_s = time.monotonic()
        while (left_s := self.asked_s + LINGER_S - time.monotonic()) > 0:
            await asyncio.sleep(left_s)

    def stored(self, name: str) -> Path | None:
        """Return a file of the run's folder, once the session is over and it is written."""
        folder = self.board.folder
        path = Path(folder, name) if folder and self.board.is_over else None
        return path if path and path.is_file() else None

    def results(self) -> dict[str, Any]:
        passed = None
        if result := self.stored("result.json"):
            with suppress(OSError, ValueError, LookupError):
                passed = json.loads(result.read_bytes())["passed"]
        return {"passed": passed, "has_report": bool(self.stored("report.html"))}

    async def signals(self) -> dict[str, Any]:
        return await asyncio.get_running_loop().run_in_executor(self._worker, self._signals)

    def _signals(self) -> dict[str, Any]:
        from twin.display.console.signals import SignalView  # Only once a page is open.

        board = self.board
        if board.origin is None:
            return {}
        if self._view is None:
            self._view = SignalView(*board.origin)
            # The flicker and the decoder come first. But not before the imports are done, which
            # would starve on a busy computer. On Linux, the thread that takes a stop is left alone.
            if hasattr(os, "nice"):
                os.nice(10)
        chunks = [board.chunks.popleft() for _ in range(len(board.chunks))]
        return self._view.update(chunks, board.onset_s)

    def _receive(self, loop: asyncio.AbstractEventLoop, is_over: asyncio.Event) -> None:
        with suppress(EOFError, pickle.UnpicklingError):  # The session is over, or was killed.
            while True:
                for message in pickle.load(sys.stdin.buffer):
                    loop.call_soon_threadsafe(self.board.take, *message)
        loop.call_soon_threadsafe(self.board.end)
        loop.call_soon_threadsafe(is_over.set)


class ConsoleHandler(RequestHandler):
    def initialize(self, server: ConsoleServer) -> None:
        self._server = server

    def set_default_headers(self) -> None:
        for name, value in HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        if not secrets.compare_digest(self.path_args[0].encode(), self._server.token.encode()):
            raise HTTPError(403, reason="Use the whole address that the run printed")
        host = self.request.headers.get("Host", "")
        origin = self.request.headers.get("Origin", f"http://{host}")
        if not OWN_HOST.fullmatch(host) or origin != f"http://{host}":
            raise HTTPError(403, reason="Only the console's own page may ask, through loopback")

    async def get(self, token: str, name: str) -> None:
        self._server.asked_s = time.monotonic()
        if self.request.path == f"/{token}":  # The page's own links are relative.
            self.redirect(f"/{token}/")
        elif name == "state":
            after = self.get_query_argument("after", "")
            state = self._server.board.to_json(int(after) if after.isdecimal() else 0)
            self.write(state | self._server.results())
        elif name == "report" and (report := self._server.stored("report.html")):
            self.set_header("Content-Security-Policy", REPORT_POLICY)
            self.write(report.read_bytes())
        elif name == "signals":
            self.write(await self._server.signals())
        elif name in FILES:
            self.set_header("Content-Type", f"{FILES[name]}; charset=utf-8")
            self.write(files("twin.display.console").joinpath(name or "index.html").read_bytes())
        else:
            raise HTTPError(404)

    def post(self, token: str, name: str) -> None:
        match name.split("/"):
            case _ if self._server.board.is_over:
                raise HTTPError(409, reason="The session is over")
            case ["pause" | "resume" | "stop"]:
                tell(name)
            case ["repeat", block] if block.isdecimal() and self._server.board.may_repeat(
                int(block)
            ):
                tell(f"repeat {int(block)}")
            case _:
                raise HTTPError(404)


def _detach() -> None:
    """Let go of the session's pipes, terminal and folder, so that nobody waits for this process."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for descriptor in (1, 2):
        os.dup2(nowhere, descriptor)
    os.chdir(Path.home().anchor)


def tell(line: str) -> None:
    with suppress(OSError):  # The session is over.
        print(line, flush=True)


if __name__ == "__main__":
    asyncio.run(ConsoleServer().serve())
    os._exit(0)  # Without waiting for a spectrum, or for an import.
