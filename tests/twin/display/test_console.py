"""A real browser at the console of a run in another process, with the emulated helicopter."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import contextmanager

import psutil
import pytest
from playwright.sync_api import expect

from twin.core.clock import WallClock
from twin.display.console.link import ConsoleLink
from twin.loop.controls import Controls
from twin.loop.news import Blocks
from twin.scenario import load

RUN = [
    "run", "helicopter-flight", "--out", "out", "--json", "--no-report",
    "--set", "person.response=15", "--set", "operator.lapse_rate=0", "--set", "decoder.name=cca",
    "--set", "timing={start_s=0.5, window_s=2}", "--set", "stream.max_age_s=5",
    "--robot", "real", "--address", "emulator", "--set", "robot.options.heartbeat_s=5",
]  # fmt: skip
WAIT_MS = 90_000
direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def status(address, method="GET"):
    try:
        with direct.open(urllib.request.Request(address, method=method), timeout=30) as answer:
            return answer.status
    except urllib.error.HTTPError as refusal:
        with refusal:
            return refusal.code


def until(condition):
    give_up_s = time.monotonic() + WAIT_MS / 1000
    while not (found := condition()):
        assert time.monotonic() < give_up_s
        time.sleep(0.05)
    return found


@contextmanager
def live_run(folder):
    with (folder / "err").open("w") as errors, (folder / "json").open("w") as output:
        command = [sys.executable, "-m", "twin", *RUN]
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=errors)
    try:
        yield (
            process,
            until(lambda: re.search(r"console: (\S+)\n", (folder / "err").read_text()))[1],
        )
    finally:
        process.kill()
        process.wait()
        print((folder / "err").read_text())  # If a test fails, the run's own fault is the cause.


def commands(folder):
    return (folder / "out/decisions.jsonl").read_text().count("\n")


def axes(page):
    """Each axis as the page shows it: measured, and commanded if it is."""
    rows = page.evaluate("[...byId('axes').rows].map(r => [...r.cells].map(c => c.innerText))")
    return {name.partition(",")[0]: (float(one), two and float(two)) for name, one, two in rows[1:]}


def test_a_browser_pauses_resumes_and_stops_a_run(page, tmp_path):
    expect.set_options(timeout=WAIT_MS)
    requested, errors = [], []
    page.on("request", lambda request: requested.append(request.url))
    page.on("pageerror", errors.append)
    with live_run(tmp_path) as (process, address):
        root = address.rsplit("/", 2)[0]
        assert page.goto(f"{root}/").status == 403
        assert status(f"{root}/stop", "POST") == status(f"{root}/guess/stop", "POST") == 403

        page.goto(address)
        expect(page.locator("#electrodes .good")).to_have_count(4)
        expect(page.locator("#log")).to_contain_text("Command: up")
        expect(page.locator("#robot")).to_contain_text("emulator")
        page.wait_for_function("() => building.points.length > 1", timeout=WAIT_MS)

        page.get_by_role("button", name="Pause").click()
        expect(page.locator("#status")).to_have_text("Paused")
        page.wait_for_timeout(1000)
        held = commands(tmp_path), axes(page)["elevation"][1], axes(page)["travel"][1]
        page.wait_for_timeout(6000)  # Longer than two trials, and than the heartbeat.
        now = axes(page)
        assert (commands(tmp_path), now["elevation"][1], now["travel"][1]) == held
        assert now["elevation"][0] == pytest.approx(held[1], abs=3)

        page.keyboard.press("p")
        until(lambda: commands(tmp_path) > held[0])
        page.keyboard.press("Escape")
        assert process.wait(60) == 3
        expect(page.locator("#status")).to_have_text("Over: stopped from the console")
        expect(page.locator("#robot")).to_contain_text("sent to its safe state")
        landed = axes(page)
        assert landed["elevation"][0] < -20
        assert [measured for name, (measured, _) in landed.items() if "motor" in name] == [0, 0]

    assert json.loads((tmp_path / "json").read_text())["fault"] == "stopped from the console"
    assert all(url.startswith(root) for url in requested)
    assert errors == []
    stored = b"".join(path.read_bytes() for path in (tmp_path / "out").iterdir())
    assert address.split("/")[-2].encode() not in stored


@pytest.mark.skipif(sys.platform == "win32", reason="freezes a process by a signal")
def test_a_console_that_hangs_or_dies_delays_no_decision(tmp_path):
    with live_run(tmp_path) as (process, address):
        children = psutil.Process(process.pid).children()
        (server,) = [child for child in children if "console" in child.cmdline()[-1]]
        assert [link.laddr.ip for link in server.net_connections()] == ["127.0.0.1"]
        with socket.create_connection(
            ("127.0.0.1", int(address.split(":")[2].split("/")[0]))
        ) as slow:
            slow.sendall(b"GET /")
            assert status(f"{address}state") == 200
            os.kill(server.pid, signal.SIGSTOP)
            try:
                until(lambda: commands(tmp_path) >= 3)
            finally:
                server.kill()
        until(lambda: commands(tmp_path) >= 4)
    assert "the console has ended" in (tmp_path / "err").read_text()


def test_the_console_cannot_start_a_machine_and_repeats_only_blocks_that_exist(caplog):
    controls = Controls(paused=True, console_may_resume=False)
    link = ConsoleLink(load("panda-reach"), WallClock(), controls, dict)
    try:
        address = until(lambda: re.search(r"console: (\S+)", caplog.text))[1]
        assert [status(address + name, "POST") for name in ("start", "confirm", "repeat/0")] == [
            404
        ] * 3
        assert status(f"{address}stop") == 404  # A link or a preview must not stop a session.
        assert status(f"{address}resume", "POST") == 200
        link.show(Blocks(2))
        until(lambda: status(f"{address}repeat/1", "POST") == 200)
        until(lambda: controls.repeats == {1})
        assert (controls.paused, controls.stop_reason) == (True, None)
    finally:
        link.close()
