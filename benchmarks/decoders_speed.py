"""The decoders' speed beside SSVEPAnalysisToolbox and MetaBCI, on the same synthetic trials.

python benchmarks/decoders_speed.py

Each peer is installed once into an environment of its own under benchmarks/.envs, which needs
Python 3.11. Exits with 1 if a ratio, the agreement or the time of one decision misses its goal.
"""

import argparse
import json
import os
import subprocess
import sys
import time
import venv
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

import decoders
from decoders.filters import design
from decoders.passband import Passband
from decoders.references import sinusoids

HERE = Path(__file__).parent
SFREQ, SAMPLES, CHANNELS, HARMONICS, BANDS, BLOCKS, TEST_BLOCKS = 250, 250, 9, 5, 5, 5, 1
FREQS = 8 + 0.2 * np.arange(40)
PHASES = 0.35 * np.pi * np.arange(40)

LEAST_RATIO = {"cca": 20, "fbcca": 12, "it-cca": 9, "ecca": 40, "etrca": 100, "tdca": 20}
LONG_MS = 1000  # A longer call evens out the machine's noise by itself.
LEAST_AGREEMENT, SLOWEST_DECISION_MS = 0.9, 5

STACK = ["numpy==1.23.5", "scipy==1.11.4", "scikit-learn==1.3.0", "joblib", "mat73"]
PEERS = {
    "toolbox": ("SSVEPAnalysisToolbox==0.0.5", STACK),
    "metabci": (
        "metabci==0.2.0",
        [*STACK, "mne==1.6.1", "mne-bids==0.14", "pandas", "py7zr", "requests"],
    ),
}


def install(peer: str) -> Path:
    """Return the Python of the peer's environment."""
    folder = HERE / ".envs" / peer
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not (folder / "installed").exists():
        if sys.version_info[:2] != (3, 11):
            sys.exit("The peers need numpy 1.23, and so Python 3.11. Or pass --no-peers.")
        print(f"Installing {peer} into {folder}", file=sys.stderr)
        venv.create(folder, with_pip=True, clear=True)
        package, needs = PEERS[peer]
        for arguments in (needs, ["--no-deps", package]):
            subprocess.run([python, "-m", "pip", "install", "--quiet", *arguments], check=True)
        (folder / "installed").touch()
    return python


def make_trials(blocks: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Harmonics from one source, in noise that is correlated in space and in time."""
    head = np.random.default_rng(0).normal(size=(CHANNELS, CHANNELS + 1))
    y = np.tile(np.arange(len(FREQS)), blocks)
    sines = sinusoids(tuple(FREQS), Passband(SFREQ), SAMPLES, HARMONICS, PHASES)[:, ::2]
    response = 0.4 * (1 / np.arange(1, HARMONICS + 1)) @ sines
    noise = decoders.zero_phase(rng.normal(size=(len(y), CHANNELS + 1, SAMPLES)), SFREQ, (3, 100))
    noise[:, 0] = 0.2 * noise[:, 0] + response[y]
    X = head @ noise + 0.3 * rng.normal(size=(len(y), CHANNELS, SAMPLES))
    return X - X.mean(axis=-1, keepdims=True), y


def make_case() -> dict[str, np.ndarray]:
    rng = np.random.default_rng(1)
    (X_train, y), (X_test, y_test) = make_trials(BLOCKS, rng), make_trials(TEST_BLOCKS, rng)
    bank = ours("fbcca").filter_bank
    return {
        "X_train": X_train,
        "y": y,
        "X_test": X_test,
        "y_test": y_test,
        "references": sinusoids(tuple(FREQS), Passband(SFREQ), SAMPLES, HARMONICS),
        "filters": np.stack([design(band, SFREQ, ripple_db=0.5) for band in bank.edges_hz]),
        "weights": bank.weights,
    }


def ours(name: str):
    bands = 1 if name in ("cca", "auto") else BANDS
    return decoders.make(name, FREQS, SFREQ, PHASES, HARMONICS, bands)


def cpu_ms(call, repeats: int, choose=min) -> float:
    """The CPU time of one of several calls. By default the least, which is least disturbed."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return 1000 * choose(times)


def ask(peer: subprocess.Popen, name: str) -> tuple[float, np.ndarray]:
    print(name, file=peer.stdin, flush=True)
    line = peer.stdout.readline()
    if not line:
        sys.exit(f"{peer.args[2]} failed on {name}")
    answer = json.loads(line)
    return 1000 * answer["cpu_s"], np.array(answer["predictions"])


def measure(name: str, case: dict, peers: dict[str, subprocess.Popen], rounds: int) -> bool:
    """Print one row, and return whether it meets its goals. We and the faster peer take turns."""
    X, decoder = case["X_test"], ours(name)
    fit_ms = cpu_ms(lambda: decoder.fit(case["X_train"], case["y"]), 1)
    predictions, peers = decoder.predict(X), peers if name in LEAST_RATIO else {}
    answers = {who: ask(peer, name) for who, peer in peers.items()}
    times = {"ours": [], **{who: [spent] for who, (spent, _) in answers.items()}}
    agreement = {who: np.mean(theirs == predictions) for who, (_, theirs) in answers.items()}
    faster, ratios = min(peers, key=times.get, default=None), []
    for _ in range(rounds if not peers or times[faster][0] < LONG_MS else 3):
        times["ours"].append(cpu_ms(lambda: decoder.predict(X), 5, np.median))
        if peers:  # The machine's speed wanders, so each time is compared with the one before it.
            times[faster].append(ask(peers[faster], name)[0])
            ratios.append(times[faster][-1] / times["ours"][-1])
    trial_ms = {who: min(spent) / len(X) for who, spent in times.items()}
    single_ms = np.median([cpu_ms(lambda x=x: decoder.predict(x[None]), 5) for x in X[:20]])

    row = f"{name:10}{np.mean(predictions == case['y_test']):6.0%}{fit_ms:8.0f}{single_ms:8.2f}"
    row += f"{trial_ms['ours']:8.3f}"
    met = single_ms < SLOWEST_DECISION_MS
    if peers:
        ratio = np.median(ratios)
        row += "".join(f"{trial_ms[who]:10.2f}{agreement[who]:7.0%}" for who in peers)
        row += f"{ratio:7.1f} x (goal {LEAST_RATIO[name]})"
        met = met and ratio >= LEAST_RATIO[name] and min(agreement.values()) >= LEAST_AGREEMENT
    print(row if met else f"{row}  MISSED", flush=True)
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=decoders.names(), metavar="DECODER")
    parser.add_argument("--no-peers", action="store_true", help="time only our decoders")
    parser.add_argument("--rounds", type=int, default=25)
    options = parser.parse_args()
    with TemporaryDirectory() as folder, threadpool_limits(1), ExitStack() as stack:
        case, peers = make_case(), {}
        np.savez(Path(folder, "case.npz"), **case)
        for peer in [] if options.no_peers else PEERS:
            process = subprocess.Popen(
                [install(peer), HERE / "decoders_peer.py", peer, folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            )
            peers[peer] = stack.enter_context(process)
        print(f"CPU ms, one thread. {psutil.cpu_count()} cores, load {psutil.getloadavg()[0]:.1f}")
        print(f"{'':11}right     fit  single a trial" + "".join(f"{p:>10} agrees" for p in peers))
        met = [measure(name, case, peers, options.rounds) for name in options.names]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
