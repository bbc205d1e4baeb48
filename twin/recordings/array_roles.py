"""Which of a file's arrays is the EEG, and which hold its labels, rate and channel names."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from twin.core.channels import is_electrode
from twin.core.errors import InputError
from twin.core.limits import MAX_TARGETS
from twin.recordings.event_tables import FEWEST_SAMPLES, event_columns
from twin.recordings.labels import names_frequencies
from twin.recordings.targets import HIGHEST_FLICKER_HZ, label_number
from twin.recordings.variables import Variables, base_name

_DATA = re.compile(r"x|(raw)?(eeg)?(data|signals?)?|epochs|trials?")
_LABELS = re.compile(
    r"y(train|test|true)?|.*labels?|(class|target|trig|marker|event|stim|cond)(?!.*(name|time)).*"
)
_RATE = re.compile(r"(fs|sr|sf|sfreq|srate|fsample|rate|sampl(e|ing)(rate|freq\w*))(hz)?")
_LONG_RATE = re.compile(r".*sampl(e|ing)(rate|freq\w*)(hz)?")
_CHANNELS = re.compile(r"(ch|chan|channel|electrode)s?(names?|labels?)?|clab")
_TIMES = re.compile(r"t|times?|timestamps?")
_ONSETS = re.compile(r"trial|(event|trial|stim)?(onsets?|starts?|pos|latency|samples?)")
_NUMBERING = re.compile(r"block|run|sess|subj|fold|chan")
_ONE_LABEL = re.compile(r"y|(class|trial|target)?label|class|target|code|condition|trigger|marker")
_ONE_HZ = re.compile(r"(stim\w*|target|flicker)?freq(uency)?(hz)?")


class ArrayLabels(NamedTuple):
    """A vector of labels, or one for each block.

    They are `numbered` from 1 if the file gives only their places. A label that `lasts` is that of
    the whole file. `source` says more of their place than the variable's `name`.
    """

    name: str
    values: NDArray[Any]
    in_hz: bool = False
    numbered: bool = False
    onsets: NDArray[Any] | None = None
    lasts: bool = False
    source: str = ""


def find_variable(flag: str, wanted: str, variables: Variables) -> str:
    """Return the full name of a variable, which may be given without that of its struct."""
    folded = f".{wanted.casefold().replace('/', '.').lstrip('.')}"
    found = [name for name in variables if f".{name.casefold()}".endswith(folded)]
    if wanted not in variables and len(found) != 1:
        raise InputError(f"{flag} {wanted}: there is no one variable of this name")
    return wanted if wanted in variables else found[0]


def find_data(variables: Variables) -> str:
    """Return the only array that could be EEG, or the only one of them that is named so."""
    long = [
        name
        for name, value in variables.items()
        if value.dtype.kind in "iuf" and max(value.shape, default=0) >= FEWEST_SAMPLES
    ]
    long = [name for name in long if not _TIMES.fullmatch(base_name(name))]
    long = [name for name in long if not _is_one_hot(variables[name])]
    found = [name for name in long if variables[name].squeeze().ndim > 1] or long
    found = [name for name in found if _DATA.fullmatch(base_name(name))] or found
    found = [name for name in found if not _LABELS.fullmatch(base_name(name))] or found
    if not found:
        raise InputError("no array is long enough for EEG")
    if len(found) > 1:
        largest = max(found, key=lambda name: variables[name].size)
        raise InputError(f"several arrays could be the EEG. Name one, as in --data {largest}")
    return found[0]


def beside(data: str, variables: Variables) -> Variables:
    """Return the variables that may describe the EEG: not itself, nor those of a like struct."""
    parent, _, field = data.rpartition(".")
    rivals = tuple(
        name.removesuffix(field)
        for name in variables
        if name.endswith(f".{field}") and not f"{parent}.".startswith(name.removesuffix(field))
    )
    return {
        name: value.squeeze()
        for name, value in variables.items()
        if name != data and not name.startswith(rivals)
    }


def find_rate(variables: Variables) -> float | None:
    """Return the sampling rate, if the variables that are named so agree on one."""
    for pattern in (_RATE, _LONG_RATE):
        rates = {
            rate
            for name, value in variables.items()
            if pattern.fullmatch(base_name(name))
            for cell in np.unique(value).tolist()
            if (rate := label_number(cell) if isinstance(cell, str) else float(cell)) is not None
        }
        if rates:
            return rates.pop() if len(rates) == 1 else None
    return None


def find_channels(variables: Variables, shape: tuple[int, ...]) -> list[str]:
    """Return the channels' names, or none."""
    for name, value in variables.items():
        if value.dtype.kind == "U" and value.ndim == 1 and len(value) in shape:
            names = [text.strip() for text in value.tolist()]
            are_electrodes = 2 * sum(map(is_electrode, set(names))) > len(names)
            # A trial may be labelled T1 or C2, but is not called a channel.
            numbered = all(
                re.fullmatch(r"[A-Z]\d+", text) and text[0] == names[0][0] for text in names
            )
            if _CHANNELS.fullmatch(base_name(name)) or (are_electrodes and not numbered):
                return names
    return []


def find_times(variables: Variables, n_samples: int) -> NDArray[np.float64] | None:
    """Return the time of each sample, if a variable holds it."""
    for name, value in variables.items():
        is_named = _TIMES.fullmatch(base_name(name)) and value.dtype.kind in "iuf"
        if is_named and value.ndim and value.shape[-1] == n_samples and np.isfinite(value).all():
            return np.asarray(value.reshape(-1, n_samples)[0], float)
    return None


def find_labels(
    variables: Variables, shape: tuple[int, ...], wanted: str | None
) -> ArrayLabels | None:
    """Return the labels that are asked for, or else the only ones that fit EEG of this shape."""
    if wanted:
        name = find_variable("--labels", wanted, variables)
        if not (labels := _as_labels(name, variables, shape, is_asked=True)):
            raise InputError(f"--labels {wanted}: it has no label for each trial, target or sample")
        return _with_frequencies(labels, variables)
    channels = find_channels(variables, shape)
    fitting = [
        labels
        for name in variables
        if (labels := _as_labels(name, variables, shape))
        and len(np.unique(labels.values)) <= MAX_TARGETS + 1
        and [str(value).strip() for value in labels.values[: len(channels) + 1]] != channels
        and not (variables[name].shape == (len(channels),) and shape.count(len(channels)) == 1)
        and not (_RATE.fullmatch(base_name(name)) or _LONG_RATE.fullmatch(base_name(name)))
    ]
    named = [one for one in fitting if one.in_hz or _LABELS.fullmatch(base_name(one.name))]
    # A list of the frequencies may be as long as some axis by chance. Labels repeat.
    repeating = [one for one in named if len(np.unique(one.values)) < one.values.size] or named
    unnamed = [
        one
        for one in fitting
        if 1 < len(np.unique(one.values)) < one.values.size
        and not _NUMBERING.match(base_name(one.name))
    ]
    found = [one for one in repeating if one.in_hz] or repeating or unnamed
    if len(found) == 1:
        return _with_frequencies(found[0], variables)
    if found:
        flags = " or ".join(f"--labels {one.name}" for one in found)
        raise InputError(f"it is not evident which array holds the labels. Add {flags}")
    return None


def find_one_label(variables: Variables) -> ArrayLabels | None:
    """Return the label of a file that is one trial. A frequency goes before a code."""
    scalars = {name: value for name, value in variables.items() if value.ndim == 0}
    in_hz = [
        name
        for name, value in scalars.items()
        if _ONE_HZ.fullmatch(base_name(name))
        and (label_number(str(value)) or np.inf) <= HIGHEST_FLICKER_HZ
    ]
    found = in_hz or [name for name in scalars if _ONE_LABEL.fullmatch(base_name(name))]
    if len(found) != 1:
        return None
    return ArrayLabels(found[0], scalars[found[0]][None], bool(in_hz), lasts=True)


def _as_labels(
    name: str, variables: Variables, shape: tuple[int, ...], is_asked: bool = False
) -> ArrayLabels | None:
    value, in_hz = variables[name], names_frequencies(name.rpartition(".")[2])
    is_named = is_asked or _LABELS.fullmatch(base_name(name))
    if len(shape) < 3 and value.ndim == 0 and is_asked:
        return ArrayLabels(name, value[None], in_hz, lasts=True)
    if _is_one_hot(value):
        rows = value if np.all(value.sum(axis=1) <= 1) and len(value) in shape else value.T
        places = np.where(rows.any(axis=1), rows.argmax(axis=1) + 1, np.nan)
        return ArrayLabels(name, places, numbered=True) if len(rows) in shape else None
    if len(shape) > 2 and value.shape == shape[:2] and (is_named or in_hz):
        return ArrayLabels(name, value, in_hz)
    if value.ndim == 2 and value.dtype.kind != "U" and is_named:
        return _from_event_table(name, value, shape)
    if value.ndim != 1:
        return None
    if len(shape) < 3 and len(value) != max(shape) and not _ONSETS.fullmatch(base_name(name)):
        for other, onsets in variables.items():
            is_alike = onsets.shape == value.shape and onsets.dtype.kind in "iuf"
            if is_alike and _ONSETS.fullmatch(base_name(other)) and _are_samples(onsets):
                return ArrayLabels(name, value, in_hz, onsets=onsets)
    return ArrayLabels(name, value, in_hz) if len(value) in shape else None


def _from_event_table(name: str, value: NDArray[Any], shape: tuple[int, ...]) -> ArrayLabels | None:
    is_like_mne = value.shape[1] == 3 and base_name(name) == "events"
    if len(shape) < 3 and not (is_like_mne and np.median(value[:, 1]) == 0):
        for table in (value, value.T):
            if columns := event_columns(table, max(shape)):
                onsets, codes = (table[:, column] for column in columns)
                source = f"{name} (samples in column {columns[0] + 1}, codes in {columns[1] + 1})"
                return ArrayLabels(name, codes, onsets=onsets, source=source)
    if not is_like_mne:
        return None
    return ArrayLabels(name, value[:, 2], onsets=value[:, 0] if len(shape) < 3 else None)


def _are_samples(values: NDArray[Any]) -> bool:
    return bool(np.all(values % 1 == 0) and np.median(np.diff(values)) >= FEWEST_SAMPLES)


def _is_one_hot(value: NDArray[Any]) -> bool:
    if value.ndim != 2 or value.dtype.kind == "U" or not np.all((value == 0) | (value == 1)):
        return False
    return min(value.shape) > 1 and any(np.all(value.sum(axis) <= 1) for axis in (0, 1))


def _with_frequencies(labels: ArrayLabels, variables: Variables) -> ArrayLabels:
    """Replace labels that number a list of frequencies, from 0 or from 1, by those."""
    lists = [
        (name, value)
        for name, value in variables.items()
        if names_frequencies(name.rpartition(".")[2]) and value.ndim == 1
    ]
    if (
        labels.in_hz
        or labels.lasts
        or len(lists) != 1
        or "U" in (labels.values.dtype.kind, lists[0][1].dtype.kind)
    ):
        return labels
    (name, freqs), codes = lists[0], np.unique(labels.values).tolist()
    if set(codes) - {0} == set(freqs.tolist()):
        return labels._replace(in_hz=True)
    if codes[0] not in (0, 1) or codes != [codes[0] + n for n in range(len(freqs))]:
        return labels
    hz = freqs[(labels.values.astype(int) - int(codes[0]))]
    return ArrayLabels(f"{name}, which {labels.name} numbers", hz, True, onsets=labels.onsets)
