"""What to add to a command, for a recording whose markers name no frequencies."""

import re
from collections import defaultdict
from collections.abc import Sequence

from twin.core.limits import MAX_TARGETS
from twin.core.shell import quote
from twin.recordings.markers import marks_bad
from twin.recordings.recording import LabelSet, Recording
from twin.recordings.targets import BLANK, REST_LABEL, label_key, label_number

_USUAL_FLICKER_HZ = (5, 60)
_JSON_FIELD = re.compile(r'("[^"]+")\s*:\s*(?:"[^"]*"|[^,{}\[\]"]+[,}])')


def suggest_targets(labels: Sequence[str]) -> tuple[str, str]:
    """Return a value for `--targets`, and a clause on what the user must check in it.

    >>> suggest_targets(["2", "1", "rest"])[0], suggest_targets(["10", "15", "12"])[0]
    ('1=HZ,2=HZ', '10=10,12=12,15=15')
    """
    names = [label for label in _json_patterns(labels) or labels if label_key(label) != REST_LABEL]
    names = [label for label in names if not marks_bad(label)]
    names.sort(key=lambda name: label_number(name) or 0)
    numbers = [label_number(name) or 0 for name in names if name != "0"]
    low, high = _USUAL_FLICKER_HZ
    are_usual = len(numbers) > 1 and low <= min(numbers) and max(numbers) <= high
    if are_usual and max(numbers) - min(numbers) >= len(numbers):  # Codes tend to leave no gap.
        pairs = [f"{name}={name}" for name in names if name != "0"]
        return ",".join(pairs), "if each code is its frequency in Hz"
    if not 1 < len(names) <= MAX_TARGETS:
        names = ["LABEL", "*PATTERN*"]
    return ",".join(f"{name}={BLANK}" for name in names), (
        f"with each {BLANK} replaced by that target's frequency, "
        "and without the labels that start no trial"
    )


def advise(recording: Recording) -> str:
    """Say what markers a recording has, and which flag would make trials of them."""
    labels = list(dict.fromkeys(event.label for event in recording.events))
    shown = some(labels, 3 if _json_patterns(labels) else 20)
    sentences = [f"The markers are: {shown}."] if labels else []
    if columns := [one for one in recording.other_labels if one.column and one.markers[1:]]:
        sentences.append(f"For other labels, add {' or '.join(map(_offer, columns[:10]))}.")
    if labels:
        targets, check = suggest_targets(labels)
        sentences.append(f"Add --targets FILE, or --targets {quote(targets)} ({check}).")
    elif recording.unplaced:
        sentences += [f"Note that {caution}." for caution in recording.cautions]
    elif not columns:
        sentences.append("If each file or folder holds one target, add --label-from name.")
    return " ".join(sentences)


def some(labels: Sequence[str], most: int = 20) -> str:
    """List the first labels, each cut to a readable length."""
    return ", ".join(label[:60] for label in labels[:most]) + ", ..." * (len(labels) > most)


def _offer(column: LabelSet) -> str:
    return f"--marker-column {quote(column.column)} ({some(column.labels, 6)})"


def _json_patterns(labels: Sequence[str]) -> list[str]:
    """Match markers in JSON by a field that takes several values, each more than once."""
    fields: dict[str, dict[str, None]] = defaultdict(dict)
    for label in labels:
        for field in _JSON_FIELD.finditer(label):
            fields[field[1]][field[0]] = None
    repeating = [texts for texts in fields.values() if 1 < len(texts) <= len(labels) / 2]
    return [f"*{text}*" for text in next(iter(repeating), {})]
