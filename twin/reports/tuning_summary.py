"""A tuning in words and rows, the same in the terminal and in the report."""

from typing import Any

from twin.analysis.tuning import Tuned
from twin.eeg.parts import channels_of
from twin.reports.tables import TextTable, cell, heading


def rows(tuned: Tuned, *sides: str) -> list[dict[str, Any]]:
    scenarios = {"given": tuned.given, "plain": tuned.plain, "tuned": tuned.scenario}
    return [
        {
            "scenario": side,
            "electrodes": list(channels_of(scenario)),
            "frequencies_hz": [target.hz for target in scenario.targets],
            "phases_deg": [target.phase_deg for target in scenario.targets],
            "decoder": scenario.decoder.name,
            "start_s": scenario.timing.start_s,
            "window_s": scenario.timing.window_s,
            **{
                key: tuned.comparison[side][key]
                for key in ("accuracy", "success_rate", "task_time_s")
            },
        }
        for side, scenario in scenarios.items()
        if side in sides
    ]


def side_by_side(tuned: Tuned) -> TextTable:
    sides = rows(tuned, "given", "plain", "tuned")
    lines = [
        [_heading(key), *(_cell(key, side[key]) for side in sides)] for key in list(sides[0])[1:]
    ]
    return TextTable(["", "Given", "Best plain", "Tuned"], lines)


def gain(tuned: Tuned) -> str:
    found, plain = tuned.comparison, tuned.plain
    rival = f"the best plain setting, {plain.decoder.name} at {plain.timing.window_s:g} s"
    saved = f"Time saved: {_saved(found, found['given'])} against the given scenario"
    if plain == tuned.given:
        return f"{saved}, which is also the best plain setting"
    if plain == tuned.scenario:
        return f"{saved}. The result is {rival}"
    return f"{saved}, and {_saved(found['plain'], found['plain'])} against {rival}"


def breakdown(tuned: Tuned) -> list[str]:
    """Say which change gave what, and how much single runs differ."""
    if not tuned.steps:
        return []
    steps = ", ".join(
        f"{one['change']} {one['gain_s']:z.0f} s ({_ends(one)})" for one in tuned.steps
    )
    low_s, high_s = tuned.comparison["gain_s_low"], tuned.comparison["gain_s_high"]
    return [
        f"Each change saves, on top of those before it: {steps}.",
        f"Intervals are 95 %. Of single runs, 80 % save {low_s:z.0f} to {high_s:z.0f} s in all.",
    ]


def method(tuned: Tuned) -> str:
    whom = {0: "drawn people", 1: "the fitted person"}.get(tuned.people, "the fitted people")
    runs = (
        f"On synthetic EEG: {len(tuned.comparison['given']['task_times_s'])} runs of {whom} in the "
        "closed loop, which the search never saw. A run that fails counts as lasting until the "
        "given scenario's limit. A plain setting changes only the decoder and the window."
    )
    return " ".join([runs, *tuned.notes])


def _heading(key: str) -> str:
    return "Frequencies (Hz)" if key == "frequencies_hz" else heading(key)


def _cell(key: str, value: Any) -> str:
    if isinstance(value, list):
        return " ".join(one if isinstance(one, str) else f"{one:g}" for one in value)
    return cell(key, value)


def _saved(gain: dict[str, Any], before: dict[str, Any]) -> str:
    share = gain["gain_s"] / before["task_time_s"]
    return f"{gain['gain_s']:z.0f} s ({100 * share:z.0f} %; {_ends(gain)} s)"


def _ends(gain: dict[str, Any]) -> str:
    return "{:z.0f} to {:z.0f}".format(*gain["gain_s_interval"])
