"""A fitted person in the closed loop, beside a replay of their real later trials.

    python benchmarks/fidelity_loop.py FOLDER

First under equal conditions: the same flicker, electrodes, filter, decoder and calibration, and an
operator with no lapses. `twin predict` stands beside them. Then Nakanishi's people go from those
conditions to stock panda-reach, a change at a time, with a replay wherever one can follow.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from people import SETS, Split, fit

import twin
from twin.analysis.tuning import as_recorded_keys
from twin.recordings import writing

RUNS = 8
Keys = dict[str, Any]
PLAIN = {"operator.lapse_rate": 0, "calibration.blocks": 2, "calibration.other_people": 0}
EQUAL = (
    ("nakanishi", "panda-reach", {"decoder.name": "cca", "timing.window_s": 2}),
    ("nakanishi", "panda-reach", {"decoder.name": "ecca", "timing.window_s": 0.5}),
    ("nakanishi", "servo-arm-pick", {"decoder.name": "ecca", "timing.window_s": 1}),
    ("nakanishi", "servo-arm-pick", {"decoder.name": "auto", "timing.window_s": 0.5}),
    ("mamem", "helicopter-flight", {"decoder.name": "cca", "timing.start_s": 1}),
)


def steps_to_stock(stock: twin.Scenario) -> Iterator[tuple[str, Keys, bool]]:
    """Yield each step's name, what it changes, and whether a replay can follow it."""
    yield "as recorded, auto", {"decoder.name": "auto"}, True
    yield "oct-cca", {"decoder.name": "oct-cca"}, True
    yield "O1, Oz and O2", {"headset.channels": ["O1", "Oz", "O2"]}, True
    yield "with P3, P4 and Pz", {"headset.channels": stock.headset.channels}, False
    yield "9 to 14 Hz", {"targets": stock.model_dump()["targets"]}, False
    yield "sine", {"display.waveform": "sine"}, False
    yield "7 to 80 Hz", {"filter.band_hz": stock.filter.band_hz}, False
    yield "its calibration", {"calibration": stock.calibration.model_dump()}, False


def closed_loop(scenario: twin.Scenario, **flags: Any) -> list[float]:
    with TemporaryDirectory() as out:
        result = twin.run(scenario, runs=RUNS, out=out, report=False, **flags)
    times_s = [run.task_time_s for run in result.runs if run.success]
    rates = [100 * result.summary[key] for key in ("accuracy", "success_rate")]
    return [*rates, float(np.mean(times_s)) if times_s else np.nan]


def measure(split: Split, name: str, steps: list[tuple[Keys, bool]], root: Path) -> np.ndarray:
    """Return (steps, replay loop predict, accuracy finished time). The changes add up."""
    person, later, figures = fit(split.early), split.later[0], []
    targets = root / "nakanishi" / "targets.toml" if later.target_file else None
    with TemporaryDirectory() as folder:
        file, trials = Path(folder, "person.json"), Path(folder, "later_raw.fif")
        person.save(file)
        if later.epoched:
            trials = trials.with_name("later-epo.fif")
            length_s = np.diff(later.segments[0])[0] / later.sfreq
            later = replace(
                later, events=tuple(replace(e, duration_s=length_s) for e in later.events)
            )
        writing.save(later, trials)
        keys = as_recorded_keys(twin.load(name), person) if targets else {}
        scenario = twin.load(name, {**keys, **PLAIN, "person.file": str(file)})
        for changes, can_replay in steps:
            scenario = twin.load(scenario, changes)
            replayed = [np.nan] * 3
            if can_replay:
                replayed = closed_loop(scenario, eeg=f"replay:{trials}", targets=targets)
            (row,) = twin.predict(person, scenario=scenario).table
            predicted = [
                100 * row["accuracy"],
                100 * row["success_rate"],
                row["task_time_s"] or np.nan,
            ]
            figures.append([replayed, closed_loop(scenario), predicted])
    return np.array(figures)


def show(name: str, people: np.ndarray) -> None:
    """Times are of the people who finished on every side."""
    sides = people[:, np.isfinite(people[0, :, 0])]
    times_s = people[np.isfinite(sides[..., 2]).all(axis=1), :, 2].mean(axis=0)
    cells = (
        f"{side} {accuracy:3.0f} % right, {finished:3.0f} % finish, {time_s:3.0f} s"
        for side, (accuracy, finished), time_s in zip(
            ("replay", "twin", "predict"), people[..., :2].mean(axis=0), times_s, strict=True
        )
    )
    error = np.abs(people[:, 1, 0] - people[:, 0, 0]).mean()
    print(f"{name:<26}{' | '.join(cells)} | error {error:.1f}".replace("nan", "  -"), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="holds nakanishi/ and mamem/")
    root = parser.parse_args().folder

    def of_all(data_set: str, scenario: str, steps: list[tuple[Keys, bool]]) -> np.ndarray:
        splits = SETS[data_set].people(root)
        return np.array(Parallel(-1)(delayed(measure)(s, scenario, steps, root) for s in splits))

    for data_set, scenario, keys in EQUAL:
        show(
            f"{scenario}, {keys['decoder.name']}", of_all(data_set, scenario, [(keys, True)])[:, 0]
        )
    print()
    steps = list(steps_to_stock(twin.load("panda-reach")))
    figures = of_all("nakanishi", "panda-reach", [step[1:] for step in steps])
    for index, (name, *_) in enumerate(steps):
        show(name, figures[:, index])


if __name__ == "__main__":
    main()
