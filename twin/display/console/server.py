"""The console's process. Messages come on standard input, and orders leave on standard output.

It can pause, resume, repeat a block and stop. No order exists that starts anything.
"""

import asyncio
import os
import pickle
import secrets
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib.resources import files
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
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
}
LAST_LOOK_S = 0.8  # An open page asks more often, so it sees how the session ended.


class ConsoleServer:
    def __init__(self) -> None:
        self.token = secrets.token_urlsafe(24)
        self.board = SessionBoard()
        self.asked_s = -float("inf")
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
        if time.monotonic() - self.asked_s < 2 * LAST_LOOK_S:
            await asyncio.sleep(LAST_LOOK_S)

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
        loop.call_soon_threadsafe(self.board.take, "state", {"is_over": True})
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

    async def get(self, token: str, name: str) -> None:
        self._server.asked_s = time.monotonic()
        if self.request.path == f"/{token}":  # The page's own links are relative.
            self.redirect(f"/{token}/")
        elif name == "state":
            after = self.get_query_argument("after", "")
            self.write(self._server.board.to_json(int(after) if after.isdecimal() else 0))
        elif name == "signals":
            self.write(await self._server.signals())
        elif name in FILES:
            self.set_header("Content-Type", f"{FILES[name]}; charset=utf-8")
            self.write(files("twin.display.console").joinpath(name or "index.html").read_bytes())
        else:
            raise HTTPError(404)

    def post(self, token: str, name: str) -> None:
        match name.split("/"):
            case ["pause" | "resume" | "stop"]:
                tell(name)
            case ["repeat", block] if block.isdecimal() and self._server.board.may_repeat(
                int(block)
            ):
                tell(f"repeat {int(block)}")
            case _:
                raise HTTPError(404)


def tell(line: str) -> None:
    with suppress(OSError):  # The session is over.
        print(line, flush=True)


if __name__ == "__main__":
    asyncio.run(ConsoleServer().serve())
    os._exit(0)  # Without waiting for a spectrum, or for an import.
