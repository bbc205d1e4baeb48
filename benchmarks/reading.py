"""`twin evaluate` on a large CSV, beside `numpy.loadtxt` on the same file. Needs Linux or macOS.

python benchmarks/reading.py [--megabytes 250] [--channels 8] [--decimals 3]
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

SFREQ, FREQS, TRIAL_S = 250, (10.5, 12.5, 14.5), 5
LOADTXT = "import sys, numpy; numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1)"
BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


def write_table(path: Path, megabytes: float, n_channels: int, decimals: int) -> None:
    """Write trials of a sinusoid in noise and hum, with a clock and a column of markers."""
    rng, times_s = np.random.default_rng(0), np.arange(TRIAL_S * SFREQ) / SFREQ
    with path.open("w") as file:
        print("time", *(f"ch{n + 1}" for n in range(n_channels)), "marker", sep=",", file=file)
        trial = 0
        while file.tell() < 1e6 * megabytes:
            hz = FREQS[trial % len(FREQS)]
            waves = 5 * np.sin(2 * np.pi * hz * times_s) + 30 * np.sin(2 * np.pi * 50 * times_s)
            eeg = waves[:, None] + rng.normal(0, 20, (len(times_s), n_channels))
            rows = np.column_stack([trial * TRIAL_S + times_s, eeg, hz * (times_s == 0)])
            np.savetxt(file, rows, ["%.3f", *[f"%.{decimals}f"] * n_channels, "%g"], ",")
            trial += 1


def measure(*arguments: object) -> tuple[float, float, str]:
    """Run Python, start-up included. Return its seconds, its peak in MB, and what it printed."""
    started_s = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return time.perf_counter() - started_s, usage.ru_maxrss * BYTES_PER_RSS_UNIT / 1e6, printed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--megabytes", type=float, default=250)
    parser.add_argument("--channels", type=int, default=8)
    parser.add_argument("--decimals", type=int, default=3, help="fewer give more samples")
    given = parser.parse_args()
    print(f"{os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f} at the start")
    with TemporaryDirectory() as scratch:
        path = Path(scratch, "large.csv")
        write_table(path, given.megabytes, given.channels, given.decimals)
        costs = {
            "numpy.loadtxt": measure("-c", LOADTXT, path),
            "twin info": measure("-m", "twin", "info", path),
            "twin evaluate": measure("-m", "twin", "evaluate", path, "--window", 2, "--json"),
        }
    for name, (wall_s, peak_mb, _) in costs.items():
        ratio = wall_s / costs["numpy.loadtxt"][0]
        print(f"{name:14}{wall_s:6.1f} s {ratio:5.2f} x {peak_mb:6.0f} MB")
    (result,) = json.loads(costs["twin evaluate"][2])["results"]
    print(f"{result['trials']} trials, {result['accuracy']:.1%} right")


if __name__ == "__main__":
    main()
