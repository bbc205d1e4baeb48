"""A study's results in words and tables, for the terminal and the report."""

from collections.abc import Sequence

from twin.analysis.studies.published import Published
from twin.analysis.studies.study import Row, Study
from twin.reports.tables import TextTable, aligned, cell, heading

_MODES = {
    "closed-loop": "A run that fails counts with the time and the commands at which it was "
    "stopped. The ITR's time is the task's, divided by its commands.",
    "offline": "Each run decides {trials} fresh cued trials, and one with no command counts as "
    "wrong. The ITR's time is cue + start + window + move.",
    "placements": "Each person has {trials} trials, decided at all 9, 81 and 675 placements of "
    "one, two and three electrodes. ACA is the mean accuracy over them, and RES is 1 - SD / mean.",
}
_POWER = (
    "People needed is for real people like these, chosen at random. Distrust it for under 5 points "
    "of accuracy: the twin's differences between decoders miss real ones by up to 2.5."
)
_OWN_RUNS = "Where each side needs a run of its own, it allows for the change between runs."
_ONE_SEED = "With one seed a person that is an estimate, and can be far too kind: set seeds = 2."


def method(study: Study) -> list[str]:
    people = f"{study.n_people} people" if study.n_people > 1 else "one person"
    seeds = f", with {study.seeds} seeds a person" if study.seeds > 1 else ""
    intervals = f" Intervals are 95 %, over {'people' if study.n_people > 1 else 'seeds'}."
    return [
        f"Synthetic EEG of {people} at every point{seeds}.{intervals * (study.n_replicates > 1)}",
        _MODES[study.mode].format(trials=study.test_blocks * len(study.scenario.targets)),
    ]


def power_method(study: Study, outcome: Row) -> list[str]:
    """Say what the people needed assume."""
    if not (rows := [row for row in outcome["contrasts"] if row["people_needed"]]):
        return []
    lines = [_POWER]
    if any(row.get("own_runs") for row in rows):
        lines += [_OWN_RUNS] + [_ONE_SEED] * (study.seeds == 1)
    return lines


def remarks(study: Study, outcome: Row) -> list[str]:
    """Return the method, and how the results stand beside published ones."""
    lines = [*method(study), *power_method(study, outcome), *outcome["notes"]]
    if study.published:
        lines.append(f"\n{aligned(percentile_table(outcome['percentiles']))}\n")
        lines.append(percentile_caption(study.published))
    for number, finding in enumerate(outcome.get("findings", []), 1):
        lines.append(f"Finding {number}. {finding['finding']}: {verdict(finding)}")
    return lines + [f"Warning: {warning}" for warning in outcome["warnings"]]


def measured(summary: Sequence[Row]) -> list[str]:
    """Return the keys of the means that have a value somewhere."""
    means = [key for key in summary[0] if f"{key}_low" in summary[0]]
    return [key for key in means if any(row[key] is not None for row in summary)]


def summary_table(summary: Sequence[Row]) -> TextTable:
    """Lay out the grid's labels, and each mean with its interval."""
    keys, means = list(summary[0]), measured(summary)
    labels = [key for key in keys[: keys.index(means[0])] if key != "runs"]
    return TextTable(
        [*map(heading, labels + means)],
        [
            [*(str(row[key]) for key in labels), *(_with_interval(row, key) for key in means)]
            for row in summary
        ],
    )


def percentile_table(percentiles: Sequence[Row]) -> TextTable:
    """Lay out the twin's percentiles over people, the published ones, and their differences."""

    def cells(row: Row) -> list[str]:
        twin, published = row["twin"], row["published"]
        if published is None:
            return [_percents(twin), "-", "-"]
        misses = [ours - theirs for ours, theirs in zip(twin, published, strict=True)]
        return [_percents(twin), _percents(published), _percents(misses, sign="+")]

    return TextTable(
        [*percentiles[0]["at"], "Twin (%)", "Published (%)", "Difference (points)"],
        [[*map(str, row["at"].values()), *cells(row)] for row in percentiles],
    )


def percentile_caption(published: Published) -> str:
    """Say what `percentile_table` holds."""
    return f"Accuracy's 10th, 50th and 90th percentile over people. Published: {published.source}."


def verdict(finding: Row) -> str:
    held = sum(claim["holds"] for claim in finding["claims"])
    word = "reproduced" if finding["reproduced"] else "not reproduced"
    return f"{word} ({held} of {len(finding['claims'])} claims)"


def _percents(fractions: Sequence[float], sign: str = "") -> str:
    return ", ".join(f"{round(100 * fraction):{sign}d}" for fraction in fractions)


def _with_interval(row: Row, key: str) -> str:
    mean, low, high = (cell(key, row[name]) for name in (key, f"{key}_low", f"{key}_high"))
    return mean if low == high else f"{mean} ({low} to {high})"
