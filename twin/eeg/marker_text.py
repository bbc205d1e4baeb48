"""Events as the text of a marker, such as `gaze left`, and back."""

from twin.core.events import Event, Kind
from twin.scenario import Scenario


def to_text(event: Event, scenario: Scenario) -> str:
    if event.target is None:
        return str(event.kind)
    return f"{event.kind} {scenario.commands[event.target]}"


def from_text(text: str, time_s: float, scenario: Scenario) -> Event | None:
    """Read a marker, whose target is a command or a frequency. Return None for any other text."""
    word, _, name = text.strip().partition(" ")
    targets: dict[str, int | None] = {"": None, "none": None}
    freqs = [target.hz for target in scenario.targets]
    for index, target in enumerate(scenario.targets):
        targets[target.command] = index
        if freqs.count(target.hz) == 1:
            targets[f"{target.hz:g}"] = index
    if word.lower() not in list(Kind) or name.strip() not in targets:
        return None
    return Event(time_s, Kind(word.lower()), targets[name.strip()])
