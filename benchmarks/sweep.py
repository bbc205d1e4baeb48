"""How `twin sweep` scales with runs and workers. Run it on idle cores: it takes six minutes.

The peer of two workers is two separate processes, each with half of the runs and nothing shared.

python benchmarks/sweep.py
python benchmarks/sweep.py --study electrode-shift    # One whole study on two workers.
"""

import argparse
import filecmp
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psutil

STUDY = """
format = 1
mode = "closed-loop"

[scenario]
extends = "panda-reach"
decoder.name = "cca"
task.max_commands = 12

[grid]
timing.window_s = [2, 3]
"""
POINTS = 2


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.wall_s:7.1f} s wall {self.cpu_s:7.1f} s CPU {self.peak_mb:6.0f} MB"


def measure(*arguments: object) -> Cost:
    """Run `twin`, start-up included, and watch it together with its workers."""
    started_s, peak = time.perf_counter(), 0
    cpu_s: dict[int, float] = {}
    process = psutil.Popen(
        [sys.executable, "-m", "twin", *map(str, arguments)], stdout=subprocess.DEVNULL
    )
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
            cpu_s |= {member.pid: sum(member.cpu_times()[:2]) for member in family}
        time.sleep(0.1)
    if process.returncode:
        sys.exit(f"twin ended with status {process.returncode}")
    return Cost(time.perf_counter() - started_s, sum(cpu_s.values()), peak / 1e6)


def scaling(folder: Path, people: int) -> None:
    (folder / "study.toml").write_text(STUDY)
    costs = []
    for name, count, jobs in (("few", people, 1), ("one", 10 * people, 1), ("two", 10 * people, 2)):
        flags = ("--set", f"people={count}", "--jobs", jobs, "--out", folder / name, "--no-report")
        costs.append(measure("sweep", folder / "study.toml", *flags))
        print(f"{POINTS * count:5} runs, {jobs} worker(s): {costs[-1]}", flush=True)
    few, one, two = costs
    same = filecmp.cmp(folder / "one/results.csv", folder / "two/results.csv", shallow=False)
    print(
        f"Ten times the runs: {one.wall_s / few.wall_s:.1f} x the wall time, "
        f"{one.cpu_s / few.cpu_s:.1f} x the CPU time, {one.peak_mb / few.peak_mb:.2f} x the memory"
    )
    print(f"Two workers: {one.wall_s / two.wall_s:.2f} x as fast. Identical results: {same}")

    def half(seed: int) -> float:
        keys = ("--set", f"people={5 * people}", "--set", f"seed={seed}", "--no-report")
        return measure("sweep", folder / "study.toml", *keys, "--out", folder / str(seed)).wall_s

    with ThreadPoolExecutor(2) as threads:
        apart_s = max(threads.map(half, (0, 5 * people)))
    print(f"Two separate processes: {one.wall_s / apart_s:.2f} x as fast")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--people", type=int, default=15, help="in the smaller sweep")
    parser.add_argument("--study", help="time this study instead")
    parser.add_argument("--out", type=Path, help="a new folder that keeps the study's results")
    options = parser.parse_args()
    print(f"{psutil.cpu_count()} cores, load average {psutil.getloadavg()[0]:.1f} at the start")
    with TemporaryDirectory() as scratch:
        if options.study:
            print(measure("sweep", options.study, "--jobs", 2, "--out", options.out or scratch))
        else:
            scaling(Path(scratch), options.people)


if __name__ == "__main__":
    main()
