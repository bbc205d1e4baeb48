"""Target files, which say what frequency and phase each marker of a recording stands for."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from twin.core.errors import InputError
from twin.core.limits import MAX_TARGETS
from twin.core.text import read_toml
from twin.scenario.messages import explain
from twin.scenario.tables import CommandTarget

REST_LABEL = "rest"
HIGHEST_FLICKER_HZ = 99  # More, in a name or a lone variable, is the sampling rate.
BLANK = "HZ"  # Stands in a printed command for a frequency that only the user knows.
_WITH_PHASE = re.compile(r"(.+hz)[ ,]+(-?\d+(?:\.\d+)?) ?(?:deg|°)", re.IGNORECASE)
_PAIR = re.compile(r"\s*(.+?)\s*=\s*([\d.]+\s*(?:hz)?|hz|rest)\s*(?:,|$)", re.IGNORECASE)


class SpeltFlicker(NamedTuple):
    hz: float
    phase_deg: float


class Target(BaseModel):
    """One flickering target, and the marker that announces it."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    label: str = Field(min_length=1)
    hz: float = Field(gt=0, strict=True)
    phase_deg: float = Field(default=0, strict=True)


class TargetFile(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    format: Literal[1] = 1
    targets: tuple[Target, ...] = Field(min_length=2, max_length=MAX_TARGETS)
    refresh_hz: float | None = Field(default=None, gt=0)
    rest_labels: tuple[str | int, ...] = ()

    @model_validator(mode="after")
    def _labels_differ(self) -> Self:
        seen = {REST_LABEL, *(label_key(str(label)) for label in self.rest_labels)}
        for target in self.targets:
            if label_key(target.label) in seen:
                raise ValueError(f"the label {target.label!r} is used twice, or also marks rest")
            seen.add(label_key(target.label))
        return self


class Matcher:
    """Finds the target of a marker: by its label, else by a pattern, else by its frequency."""

    def __init__(self, targets: Sequence[Target], rest_labels: Sequence[str | int] = ()) -> None:
        self._targets = targets
        labels = [(str(label), -1) for label in (REST_LABEL, *rest_labels)]
        labels += [(target.label, index) for index, target in enumerate(targets)]
        self._by_label = {label_key(label): index for label, index in labels}
        self._by_pattern = {label.casefold(): index for label, index in labels if is_pattern(label)}

    def index(self, label: str, is_text: bool) -> int | None:
        """Return the target's index, -1 for rest, or None for a marker of something else.

        >>> matcher = Matcher([Target(label="*T1*", hz=9), Target(label="*T12*", hz=10)])
        >>> [matcher.index(label, True) for label in ("go t1", "go T12", "10 Hz", "Rest", "go")]
        [0, 1, 1, -1, None]
        """
        if (index := self._by_label.get(label_key(label))) is not None:
            return index
        if found := [one for one in self._by_pattern if fnmatchcase(label.strip().casefold(), one)]:
            narrowest = [one for one in found if all(fnmatchcase(one, other) for other in found)]
            if not narrowest and len({self._by_pattern[one] for one in found}) > 1:
                raise InputError(f"the marker {label!r:.80} matches {' and '.join(found)}")
            return self._by_pattern[(narrowest or found)[0]]
        if not (spelt := label_flicker(label) if is_text else None):
            return None
        near = [n for n, target in enumerate(self._targets) if abs(target.hz - spelt.hz) < 0.011]
        if len(near) > 1 and _WITH_PHASE.fullmatch(label.strip()):
            near = [n for n in near if self._targets[n].phase_deg % 360 == spelt.phase_deg % 360]
        return near[0] if len(near) == 1 else None


def is_pattern(label: str) -> bool:
    """Tell whether a target's label has wildcards, as a shell has them."""
    return bool(re.search(r"[*?]|\[.+\]", label))


def read_targets(source: str | Path | Mapping[str | int, float]) -> TargetFile:
    """Read a target file, or a mapping from each marker to its frequency in Hz, also as text.

    >>> found = read_targets("1=10, left=8.57, 9=rest")
    >>> [(target.label, target.hz) for target in found.targets], found.rest_labels
    ([('1', 10.0), ('left', 8.57)], ('9',))
    """
    if isinstance(source, Mapping):
        targets = [{"label": str(label), "hz": float(hz)} for label, hz in source.items()]
        source, content = "targets", {"targets": targets}
    elif _is_inline(str(source)):
        source, content = "--targets", _parse_pairs(str(source))
    else:
        content = _lower_keys(read_toml(Path(source)))
    try:
        return TargetFile.model_validate(content)
    except ValidationError as error:
        raise InputError(f"{source}: {explain(error, TargetFile)}") from error


def _is_inline(text: str) -> bool:
    with suppress(OSError):  # It may be too long for a file's name.
        if Path(text).exists():
            return False
    return "=" in text and not text.lower().endswith(".toml")


def _parse_pairs(text: str) -> dict[str, Any]:
    content: dict[str, Any] = {"targets": [], "rest_labels": []}
    if rest := _PAIR.sub("", text).strip():
        raise InputError(f"--targets: write LABEL=HZ,LABEL=HZ with decimal points, not {rest!r}")
    for label, value in _PAIR.findall(text):
        if value.lower() == REST_LABEL:
            content["rest_labels"].append(label)
        elif (hz := label_number(value)) is None:
            raise InputError(f"--targets: replace {BLANK} in {label}={value} by a frequency")
        elif re.match(r"\d+,", label) and content["targets"]:
            raise InputError(f"--targets: write decimals with a point, near {label}={value}")
        else:
            content["targets"].append({"label": label, "hz": hz})
    return content


def label_number(label: str) -> float | None:
    """Return the number that a label spells, if it does.

    >>> label_number("8,57 Hz"), label_number("10"), label_number("left")
    (8.57, 10.0, None)
    """
    number = re.fullmatch(r"([0-9]+(?:[.,][0-9]+)?)\s*(?:hz)?", label.strip(), re.IGNORECASE)
    return float(number[1].replace(",", ".")) if number else None


def label_flicker(label: str) -> SpeltFlicker | None:
    """Return the frequency that a label spells, with its phase if it spells that too.

    >>> label_flicker("10 Hz 90 deg"), label_flicker("left")
    (SpeltFlicker(hz=10.0, phase_deg=90.0), None)
    """
    both = _WITH_PHASE.fullmatch(label.strip())
    hz = label_number(both[1] if both else label)
    return SpeltFlicker(hz, float(both[2]) if both else 0.0) if hz else None


def flicker_labels(targets: Sequence[Target | CommandTarget]) -> list[str]:
    """Label targets by frequency, and by phase too if some share a frequency.

    >>> flicker_labels([Target(label="a", hz=10), Target(label="b", hz=10, phase_deg=90)])
    ['10 Hz 0 deg', '10 Hz 90 deg']
    """
    if len({target.hz for target in targets}) == len(targets):
        return [f"{target.hz:.10g}" for target in targets]
    return [f"{target.hz:.10g} Hz {target.phase_deg:.10g} deg" for target in targets]


def label_key(label: str) -> str | float:
    """Return what two spellings of one marker have in common.

    >>> label_key("Stimulus/S  7"), label_key("7.0"), label_key(" Rest")
    (7.0, 7.0, 'rest')
    """
    plain = re.sub(
        r"^(comment|stimulus)/", "", unicodedata.normalize("NFKC", label).strip().casefold()
    )
    number = label_number(re.sub(r"^s\s*(?=\d+$)", "", plain))
    return plain if number is None else number


def _lower_keys(content: Any) -> Any:
    if isinstance(content, dict):
        return {key.lower(): _lower_keys(value) for key, value in content.items()}
    if isinstance(content, list):
        return [_lower_keys(item) for item in content]
    return content
