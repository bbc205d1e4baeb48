"""Variation between runs, idle alpha and dry electrodes: real recordings beside drawn people.

    python benchmarks/everyday_eeg.py FOLDER

FOLDER holds drone/, kalunga/, rest/, noisy/ and glasses/. Both sides are measured by the same code.
The generator's constants were set near these real figures, so agreement is no prediction.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
from scipy import signal, stats

import decoders
from synth_eeg import Display, Flicker, Generator, Headset, Person
from twin.recordings import Trials, label_trials, read

PEOPLE = range(40)
DRONE_HZ = (7.5, 8.333, 9.375, 12.5)
REST_CHANNELS = ["Oz", "O1", "PO7", "O2", "PO8", "PO3", "PO4"]
DARK = Display([Flicker(17)])


def show(title: str, sides: dict[str, Iterable[float]]) -> None:
    print(f"\n{title}")
    for name, values in sides.items():
        listed = list(values)
        figures = "".join(f"{value:9.3g}" for value in np.percentile(listed, [10, 50, 90]))
        print(f"  {f'{name} ({len(listed)})':24}{figures}")


def filtered_trials(path: Path) -> Trials:
    recording = read(path)
    data = decoders.zero_phase(recording.data, recording.sfreq, (5, 45))
    return label_trials(replace(recording, data=data))


def cca_accuracy(X: np.ndarray, y: np.ndarray, freqs: Iterable[float], sfreq: float) -> float:
    decoder = decoders.make("cca", list(freqs), sfreq, harmonics=2)
    return 100 * float(np.mean(decoder.predict(X) == y))


def real_runs(folder: Path) -> Iterator[list[float]]:
    """Yield each person's accuracies."""
    people = defaultdict(list)
    for path in sorted(folder.glob("*_raw.fif")):
        trials = filtered_trials(path)
        trials, sfreq = trials.select(trials.y >= 0), trials.recording.sfreq
        freqs = (target.hz for target in trials.targets)
        people[path.name[:3]].append(cca_accuracy(trials.windows(1, 3), trials.y, freqs, sfreq))
    yield from people.values()


def drawn_runs() -> Iterator[list[float]]:
    """The same for five runs of 32 trials, on the drone set's targets and amplifier."""
    headset, display = Headset.named("epoc"), Display([Flicker(hz) for hz in DRONE_HZ])
    y, second = np.arange(32) % len(DRONE_HZ), round(headset.sfreq)
    for seed in PEOPLE:
        person, accuracies = Person.draw(seed, responders_only=True), []
        for run in range(5):
            generator, trials = Generator(person, headset, display, 5 * seed + run), []
            generator.start_flicker()
            for target in y:
                generator.look_at(int(target))
                trials.append(generator.read(5 * second))
            X = decoders.zero_phase(np.array(trials), second, (5, 45))[..., second : 4 * second]
            accuracies.append(cca_accuracy(X, y, DRONE_HZ, second))
        yield accuracies


def band_power(X: np.ndarray, sfreq: float, low_hz: float, high_hz: float) -> float:
    """Return the median density over (trials, channels, samples), in microvolts squared a hertz."""
    hz, power = signal.welch(1e6 * X, sfreq, nperseg=round(2 * sfreq), average="median")
    return float(np.median(power[..., (hz >= low_hz) & (hz <= high_hz)].mean(axis=-1)))


def real_closed_eyes(folder: Path) -> Iterator[float]:
    for path in sorted(folder.glob("*-epo.fif")):
        epochs = mne.read_epochs(path, verbose="error").pick(REST_CHANNELS)
        closed, opened = (epochs[label].get_data() for label in ("closed", "open"))
        yield band_power(closed, 250, 8, 12) / band_power(opened, 250, 8, 12)


def real_rest(folder: Path) -> Iterator[float]:
    for path in sorted(folder.glob("*_raw.fif")):
        trials = filtered_trials(path)
        X, sfreq = trials.windows(1, 4), trials.recording.sfreq
        yield band_power(X[trials.y < 0], sfreq, 8, 12) / band_power(X[trials.y >= 0], sfreq, 8, 12)


def drawn_alpha() -> np.ndarray:
    """Return alpha's power (people, 3) during flicker, at rest, and with closed eyes."""
    headset = replace(Headset.named("synamps2").select(REST_CHANNELS), sfreq=250.0)
    powers = []
    for seed in PEOPLE:
        generator = Generator(Person.draw(seed), headset, DARK, seed)
        generator.look_at(0)
        for act in (generator.start_flicker, generator.stop_flicker, generator.close_eyes):
            act()
            powers.append(band_power(generator.read(60 * 250), 250, 8, 12))
    return np.reshape(powers, (-1, 3))


def describe_contact(X: np.ndarray, sfreq: float) -> dict[str, float]:
    """Measure (trials, channels, samples) of one person."""
    edge = round(0.7 * sfreq)
    passed = decoders.zero_phase(1e6 * X, sfreq, (1, 30))[..., edge:-edge]
    usual = stats.median_abs_deviation(passed, axis=(0, 2), scale="normal")
    rows = (passed / usual[:, None]).reshape(-1, passed.shape[-1])
    pops = sum(len(signal.find_peaks(np.abs(row), height=6, distance=sfreq)[0]) for row in rows)
    return {
        "Drift: density at 2 Hz, in uV per root Hz": band_power(X, sfreq, 1.5, 2.5) ** 0.5,
        "Noise: density at 30 to 36 Hz": band_power(X, sfreq, 30, 36) ** 0.5,
        "Pops: peaks over 6 SD, a minute and channel": pops / passed.size * sfreq * 60,
        "Hum: amplitude in uV": (7 * band_power(X, sfreq, 48.4, 51.6)) ** 0.5,
    }


def real_contacts(folder: Path) -> list[dict[str, float]]:
    people = (label_trials(read(path)) for path in sorted(folder.glob("*-epo.fif")))
    return [describe_contact(each.windows(0, 6.9), each.recording.sfreq) for each in people]


def drawn_contacts(headset: Headset) -> list[dict[str, float]]:
    generators = (Generator(Person.draw(seed), headset, DARK, seed) for seed in PEOPLE)
    trial = round(6.9 * headset.sfreq)
    return [
        describe_contact(np.array([generator.read(trial) for _ in range(24)]), headset.sfreq)
        for generator in generators
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    print("The 10th, 50th and 90th percentile over people, whose number is in brackets.")
    runs = {name: real_runs(folder / name) for name in ("drone", "kalunga")}
    show(
        "One person's CCA accuracy at 3 s: SD between runs, in points",
        {
            name: [np.std(own, ddof=1) for own in people]
            for name, people in (runs | {"drawn": drawn_runs()}).items()
        },
    )
    flicker, rest, closed = drawn_alpha().T
    show(
        "Power at 8 to 12 Hz: at rest over during flicker",
        {"kalunga, by run": real_rest(folder / "kalunga"), "drawn": rest / flicker},
    )
    show(
        "Power at 8 to 12 Hz: eyes closed over open",
        {"rest": real_closed_eyes(folder / "rest"), "drawn": closed / rest},
    )
    contacts = {
        "noisy": real_contacts(folder / "noisy"),
        "drawn, unicorn": drawn_contacts(Headset.named("unicorn")),
        "glasses": real_contacts(folder / "glasses"),
        "drawn, openbci's Oz": drawn_contacts(Headset.named("openbci").select(["Oz"])),
    }
    for measure in contacts["noisy"][0]:
        show(measure, {name: [own[measure] for own in side] for name, side in contacts.items()})


if __name__ == "__main__":
    main()
