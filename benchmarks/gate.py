"""Does `decoder-gate` catch the bugs that cost real people accuracy, and pass a sound decoder?

    python benchmarks/gate.py RECORDINGS [--reruns N]

Each gate is a whole `twin run` command on one core, against the sound decoder's baseline.
"""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import planted_bugs

import twin

REAL = {
    "nakanishi": {"start": 0.14, "window": [0.5, 1]},
    "kalunga": {"start": 1, "window": [1, 3]},
    "mamem": {"start": 1, "window": [3], "channels": ["P7", "O1", "O2", "P8"]},
}
DECODERS = (planted_bugs.Cca, planted_bugs.Trca, planted_bugs.Auto)


def real_accuracies(folder: Path, name: str, bug: str) -> dict[str, float]:
    """Return the mean on each real set and window. TRCA needs phase-locked trials."""
    found = {}
    for kind in list(REAL)[: 1 if name.endswith("Trca") else None]:
        files = sorted(file for file in (folder / kind).iterdir() if file.suffix != ".toml")
        result = twin.evaluate(files, decoder=name, options={name: {"bug": bug}}, **REAL[kind])
        for row in result.to_json()["means"]:
            found[f"{kind} at {row['window_s']:g} s"] = row["accuracy"]
    return found


def gate(out: Path, name: str, *flags: object) -> tuple[dict, float]:
    """Return the command's JSON, and its seconds."""
    command = [sys.executable, "-m", "twin", "run", "decoder-gate", "--decoder", name, "--json"]
    started_s = time.perf_counter()
    finished = subprocess.run(
        [*command, "--out", out, *map(str, flags)],
        cwd=Path(__file__).parent, capture_output=True, text=True, check=False,
    )  # fmt: skip
    if finished.returncode > 1:
        raise RuntimeError(finished.stderr)
    return json.loads(finished.stdout), time.perf_counter() - started_s


def print_bugs(recordings: Path, out: Path, name: str, bugs: tuple[str, ...]) -> None:
    sound, real = gate(out, name)[0], real_accuracies(recordings, name, "")
    baseline = Path(sound["folder"], "result.json")
    print(f"{name}: {100 * sound['summary']['accuracy']:.1f} %")
    for bug in bugs:
        costs = {at: real[at] - now for at, now in real_accuracies(recordings, name, bug).items()}
        worst = max(costs, key=costs.__getitem__)
        result, wall_s = gate(
            out, name, "--baseline", baseline, "--set", f"decoder.options.bug={bug}"
        )
        loss = sound["summary"]["accuracy"] - result["summary"]["accuracy"]
        print(
            f"  {bug:34}{100 * costs[worst]:5.1f} on {worst:20}{100 * loss:5.1f} in the gate: "
            f"{'missed' if result['passed'] else 'caught'} in {wall_s:.0f} s",
            flush=True,
        )


def print_false_alarms(out: Path, reruns: int) -> None:
    """The same seeds and code give the same runs, so each rerun changes one or the other."""
    name = "planted_bugs:Dithered"
    baseline = Path(gate(out, name)[0]["folder"], "result.json")
    for about, key, step in (("dither", "decoder.options.seed", 1), ("people", "seed", 1000)):
        alarms = [
            not twin.run(
                "decoder-gate", decoder=name, out=out, report=False,
                overrides={key: step * rerun, "expect.baseline": str(baseline)},
            ).passed
            for rerun in range(1, reruns + 1)
        ]  # fmt: skip
        print(f"False alarms with other {about}: {sum(alarms)} of {reruns}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path)
    parser.add_argument("--reruns", type=int, default=0, help="100 take about half an hour")
    arguments = parser.parse_args()
    with TemporaryDirectory() as out:
        if arguments.reruns:
            print_false_alarms(Path(out), arguments.reruns)
            return
        for decoder in DECODERS:
            name = f"planted_bugs:{decoder.__name__}"
            print_bugs(arguments.recordings, Path(out), name, decoder.BUGS)


if __name__ == "__main__":
    main()
