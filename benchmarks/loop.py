"""Speed and memory of the whole loop on one core, beside bare PyBullet.

Each scenario runs in a process of its own: calibration, EEG, filters, decoder and physics, with no
report. Speed is the task's simulated time over the wall time; calibration costs time and counts
for none, so the task is also timed alone, on a stored calibration. The peer is PyBullet's own
Panda, held by its motors and stepped at its default 240 Hz.

python benchmarks/loop.py
"""

import argparse
import json
import subprocess
import sys
import time
from tempfile import TemporaryDirectory

import psutil
from sweep import measure

SCENARIOS = ("panda-reach", "servo-arm-pick", "helicopter-flight", "tabletop-steps")
ONE_SCENARIO = """
import json, sys, twin
name, runs = sys.argv[1], int(sys.argv[2])
first = twin.run(name, report=False, jobs=1).summary
later = twin.run(name, runs=runs, report=False, jobs=1).summary
stored = {"person.seed": 0, "calibration.file": f"{name}.npz"}
alone = twin.run(name, runs=runs, overrides=stored, report=False, jobs=1).summary
peak_kb = open("/proc/self/status").read().partition("VmHWM:")[2].split()[0]
speeds = [summary["simulated_s"] / summary["wall_s"] for summary in (first, later, alone)]
print(json.dumps([*speeds, int(peak_kb) / 1e3]))
"""


def bare_pybullet(simulated_s: float = 120) -> float:
    import pybullet
    import pybullet_data

    pybullet.connect(pybullet.DIRECT)
    pybullet.setGravity(0, 0, -9.81)
    pybullet.loadURDF(f"{pybullet_data.getDataPath()}/franka_panda/panda.urdf", useFixedBase=True)
    started_s = time.perf_counter()
    for _ in range(round(240 * simulated_s)):
        pybullet.stepSimulation()
    return simulated_s / (time.perf_counter() - started_s)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=10)
    runs = parser.parse_args().runs
    print(f"{psutil.cpu_count()} cores, load average {psutil.getloadavg()[0]:.1f} at the start")
    print(f"{'':<20}{'first run':>10}{f'{runs} more':>10}{'task alone':>12}{'peak':>10}")
    with TemporaryDirectory() as out:
        for name in SCENARIOS:
            calibrate = ["twin", "calibrate", name, "--eeg", "synthetic", "--set", "person.seed=0"]
            subprocess.check_output(
                [sys.executable, "-m", *calibrate, "--out", f"{name}.npz"], cwd=out
            )
            command = [sys.executable, "-c", ONE_SCENARIO, name, str(runs)]
            first, later, alone, peak_mb = json.loads(subprocess.check_output(command, cwd=out))
            print(f"{name:<20}{first:>8.0f} x{later:>8.0f} x{alone:>10.0f} x{peak_mb:>7.0f} MB")
        print(f"{'bare PyBullet':<30}{bare_pybullet():>8.0f} x")
        print(f"make demo: {measure('run', 'panda-reach', '--out', out)}")
    print(f"twin --help: {measure('--help')}")


if __name__ == "__main__":
    main()
