"""Latency and memory of a live run on 64 channels at 1,000 Hz, beside mne-lsl's StreamLSL.

A sender pushes noise every 2 ms. `twin run`, and then the peer, take it from another process,
filter all channels, and decode one-second windows with CCA. Latency runs from the timestamp of a
window's last sample to the decision. Our console is open in Chromium throughout.

.ci/loopback python benchmarks/live.py
"""

import argparse
import json
import multiprocessing
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from multiprocessing.queues import Queue
from pathlib import Path
from tempfile import TemporaryDirectory

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import confined  # noqa: F401
import numpy as np
import psutil
import pylsl
from playwright.sync_api import sync_playwright

CHANNELS, SFREQ, BURST = [f"E{number}" for number in range(64)], 1000, 2
FREQS = [9, 10, 11, 12, 13, 14]
PEER_S = 120
PARTS = ("the run", "the console's server", "the page's heap")
SETTLING_S = 90  # Until then, the run still collects windows for its report.


def send(name: str) -> None:
    info = pylsl.StreamInfo(name, "EEG", len(CHANNELS), SFREQ, "float32", name)
    info.set_channel_labels(CHANNELS)
    info.set_channel_types("eeg")
    info.set_channel_units("microvolts")
    outlet, rng = pylsl.StreamOutlet(info), np.random.default_rng(0)
    start_s, sent = pylsl.local_clock(), 0
    while True:
        time.sleep(BURST / SFREQ)
        due = int((pylsl.local_clock() - start_s) * SFREQ)
        samples = rng.normal(0, 10, (due - sent, len(CHANNELS))).astype(np.float32)
        outlet.push_chunk(samples, (start_s + np.arange(sent, due) / SFREQ).tolist())
        sent = due


def peer(name: str, seconds: float, results: "Queue[list[float]]") -> None:
    import mne_lsl
    from mne_lsl.stream import StreamLSL

    import decoders

    mne_lsl.set_log_level("ERROR")
    stream = StreamLSL(3, name=name).connect(acquisition_delay=0.002, timeout=30).filter(7, 80)
    decoder, latencies = decoders.make("cca", FREQS, SFREQ / 4), []
    until_s = pylsl.local_clock() + seconds
    while (end_s := pylsl.local_clock() + 1.2) < until_s:
        time.sleep(1.2)
        while stream.get_data(0.002)[1][-1] < end_s:
            time.sleep(0.001)
        decoder.predict(stream.get_data(1)[0][None, :, ::4])
        latencies.append(pylsl.local_clock() - end_s)
    results.put(latencies)


def ours(name: str, seconds: float, folder: Path) -> tuple[list[float], list[list[float]]]:
    """Return each decision's latency, and second by second the MB of each of `PARTS`."""
    settings = {
        "headset.channels": json.dumps(CHANNELS),
        "decoder.name": "cca",
        "timing": "{window_s=1, move_s=0.2}",
        "task": f"{{max_time_s={seconds}, max_commands=100000}}",
    }
    flags = [part for key, value in settings.items() for part in ("--set", f"{key}={value}")]
    command = [sys.executable, "-m", "twin", "run", "panda-reach", "--eeg", f"lsl:{name}"]
    command += ["--no-display", "--no-report", "--out", str(folder / "run"), *flags]
    log, memory = folder / "log", []
    with log.open("w") as errors, sync_playwright() as playwright:
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
        while not (address := re.search(r"console: (\S+)\n", log.read_text())):
            if process.poll() is not None:
                raise SystemExit(log.read_text())
            time.sleep(0.2)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(address[1])
        page.wait_for_selector("#electrodes canvas")
        (server,) = [child for child in process.children() if "console" in child.cmdline()[-1]]
        devtools = page.context.new_cdp_session(page)
        with suppress(psutil.Error):
            while process.poll() is None and (resident := server.memory_info().rss):
                if len(memory) % 10 == 0:  # Or its garbage would count.
                    devtools.send("HeapProfiler.collectGarbage")
                heap = devtools.send("Runtime.getHeapUsage")["usedSize"]
                memory.append([size / 1e6 for size in (process.memory_info().rss, resident, heap)])
                time.sleep(1)
        process.wait()
    lines = [json.loads(line) for line in (folder / "run/decisions.jsonl").read_text().splitlines()]
    print(f"{len(lines)} windows, of which {sum(bool(x['dropped']) for x in lines)} were dropped")
    return [line["latency_s"] for line in lines if line["decoded"]], memory


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=int, default=600)
    seconds, name = parser.parse_args().seconds, f"benchmark-{os.getpid()}"
    print(f"{psutil.cpu_count()} cores, load average {psutil.getloadavg()[0]:.1f} at the start")
    context = multiprocessing.get_context("spawn")
    results: Queue[list[float]] = context.Queue()
    context.Process(target=send, args=(name,), daemon=True).start()
    with TemporaryDirectory() as scratch:
        latencies, memory = ours(name, seconds, Path(scratch))
    context.Process(target=peer, args=(name, min(seconds, PEER_S), results), daemon=True).start()
    for label, found in (("ssvep-twin", latencies), ("mne-lsl", results.get(timeout=PEER_S + 60))):
        median, worst = 1e3 * np.percentile(found, [50, 99])
        print(f"{label:<12}median {median:.1f} ms, 99th percentile {worst:.1f} ms")
    early = min(SETTLING_S, seconds // 2)
    # Medians of some seconds, as the page's heap rises and falls.
    first, last = np.median(memory[early : early + 20], axis=0), np.median(memory[-25:-5], axis=0)
    for part, before, after in zip(PARTS, first, last, strict=True):
        print(f"Memory of {part}: {before:.0f} MB after {early} s, {after:.0f} MB at the end")


if __name__ == "__main__":
    main()
