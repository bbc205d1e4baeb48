"""Are contrasts true? Their intervals' coverage, and the people needed beside BETA's real people.

python benchmarks/contrasts.py COHORTS
"""

import sys
from itertools import permutations
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from cohorts import read_accuracies

import twin
from twin.analysis.contrasts import contrast
from twin.analysis.evaluation.people import People
from twin.core.power import people_needed

STUDIES = 10_000
DESIGNS = """
format = 1
people = 40
test_blocks = 6
scenario = { extends = "%s", person.drawn_response = 1, timing.window_s = 1.5 }
grid.variant = [
    { name = "as it is" },
    { name = "contrast 60 %%", display.contrast = 0.6 },
    { name = "targets of 2 degrees", display.target_deg = 2 },
]
"""
RETESTS = 5


def coverage(people: int, runs: int, rng: np.random.Generator) -> float:
    """Return how often the interval holds 0, where each person prefers a decoder of their own."""
    files = [f"sub-{person}/run{run}.edf" for person in range(people) for run in range(runs)]
    whose, covered = People.of(files, None), 0
    for _ in range(STUDIES):
        skill = rng.normal(1, 0.8, (people, 1)) + rng.normal(0, 0.3, (people, runs))
        chance = 1 / (1 + np.exp(-skill - rng.normal(0, 0.4, (2, people, 1))))
        a, b = rng.binomial(24, chance).reshape(2, -1) / 24
        row = contrast(whose.means(b) - whose.means(a))
        covered += row["low"] <= 0 <= row["high"]
    return covered / STUDIES


def beside_beta(cohorts: Path, keys: dict | None = None, jobs: int = -1) -> list[dict]:
    """Return the `beta` study's contrasts of accuracy, each with that of the real people."""
    real, rows = read_accuracies(cohorts / "beta.csv"), []
    for row in twin.sweep("beta", overrides=keys, jobs=jobs).contrasts:
        if row["measure"] == "accuracy":
            a, b = (row["at"] | {row["key"]: row[side]} for side in "ab")
            a, b = (real[at["decoder.name"], at["timing.window_s"]] / 100 for at in (a, b))
            mean, sd = (b - a).mean(), (b - a).std(ddof=1)
            rows.append(row | {"real": (mean, sd, people_needed(mean, sd))})
    return rows


def print_own_runs(scenario: str, mode: str, measures: list[str]) -> None:
    """Set the SD that a sweep estimates beside that of runs which share only their person."""
    with TemporaryDirectory() as folder:
        (study := Path(folder, "designs.toml")).write_text(DESIGNS % scenario)
        once, twice, again = (
            twin.sweep(study, overrides={"mode": mode, "seeds": seeds}, jobs=-1)
            for seeds in (1, 2, RETESTS)
        )
    for measure in measures:
        base, *variants = np.reshape([run[measure] for run in again.runs], (3, -1, RETESTS))
        rows = [
            [row for row in one.contrasts if row["measure"] == measure] for one in (once, twice)
        ]
        for changed, *estimates in zip(variants, *rows, strict=False):
            sds = [np.std(changed - base)]
            for seeds, row in enumerate(estimates, 1):
                apart = [
                    np.mean(changed[:, picks[:seeds]] - base[:, picks[seeds:]], axis=1)
                    for picks in permutations(range(RETESTS), 2 * seeds)
                ]
                sds += [np.std(apart), row["sd"]]
            print(
                f"  {scenario:18}{measure:12}{row['b']:21}",
                *(f"{sd:8.3g}" for sd in sds),
                flush=True,
            )


def main() -> None:
    print(f"Coverage of the 95 % interval with no true difference, in {STUDIES:,} made-up studies")
    for people in (4, 6, 20):
        shares = [
            coverage(people, runs, np.random.default_rng([people, runs])) for runs in (1, 2, 5)
        ]
        print(f"  {people:2} people with 1, 2 and 5 runs:", *(f"{100 * one:.1f}" for one in shares))

    print("\nDifference and SD in points, and people needed: drawn people; BETA's real people")
    for row in beside_beta(Path(sys.argv[1])):
        sides = ((row["difference"], row["sd"], row["people_needed"]), row["real"])
        figures = (f"{100 * mean:8.1f}{100 * sd:6.1f}{people:6}" for mean, sd, people in sides)
        print(f"  {row['b']!s:6}- {row['a']!s:6}at {next(iter(row['at'].values()))!s:6}", *figures)

    print("\nSD of a person's difference, if both sides share a seed. Then, with one and with two")
    print("runs of their own: what it is, and what a sweep with so many seeds estimates")
    print_own_runs("panda-reach", "offline", ["accuracy"])
    print_own_runs("servo-arm-pick", "offline", ["accuracy"])
    print_own_runs("helicopter-flight", "offline", ["accuracy"])
    print_own_runs("panda-reach-fast", "closed-loop", ["accuracy", "task_time_s"])


if __name__ == "__main__":
    main()
