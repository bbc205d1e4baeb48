"""Decoding a live run again, from nothing but its folder."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import mne

from decoders import Selector, find_mains
from twin.core.arrays import Samples
from twin.core.chunks import PHOTODIODE, SignalInfo
from twin.core.errors import InputError
from twin.core.limits import MAX_TABLE_BYTES
from twin.core.text import read_text
from twin.eeg.origin import LISTENING_S
from twin.eeg.recorder import header_path
from twin.loop.bridging import Cut, bridge
from twin.loop.calibration.stored import Calibration
from twin.loop.pipeline import CausalFilter
from twin.scenario import Scenario, load
from twin.session import folder as files
from twin.session.decoding import fitted, selector_of


def redecode(folder: Path, overrides: dict[str, object]) -> list[dict[str, Any]]:
    """Cut the logged windows from the recording, through the same causal filters."""
    if not header_path(folder, 0).is_file():
        raise InputError(
            f"{folder}: no recording here. Only live runs with --eeg lsl or synthetic make one"
        )
    scenario = load(folder / files.SCENARIO, overrides)
    stored = folder / files.CALIBRATION
    calibration = Calibration.load(stored) if stored.is_file() else None
    first = _read(header_path(folder, 0))
    sfreq = first.info["sfreq"]
    mains_hz = find_mains(first.get_data(stop=min(round(LISTENING_S * sfreq), len(first))), sfreq)
    selector = fitted(selector_of(scenario, scenario.phases, {}, mains_hz), calibration)

    logged = read_text(folder / files.DECISIONS, MAX_TABLE_BYTES)
    # A killed run may have left half of its last line.
    lines = [json.loads(line) for line in logged.split("\n")[:-1] if line.strip()]
    lines = [line for line in lines if "segment" in line]
    segments = {line["segment"] for line in lines}
    filtered = {
        at: _filtered(_read(header_path(folder, at)), scenario, mains_hz) for at in segments
    }
    decide = partial(_decide, filtered=filtered, selector=selector, scenario=scenario)
    return [{"time_s": at["time_s"], "live": at["decoded"], "again": decide(at)} for at in lines]


def _read(header: Path) -> mne.io.BaseRaw:
    """Return the electrodes' samples as they arrived."""
    raw = mne.io.read_raw_brainvision(header, verbose="error")
    return raw.drop_channels([PHOTODIODE], on_missing="ignore")


def _filtered(raw: mne.io.BaseRaw, scenario: Scenario, mains_hz: tuple[float, ...]) -> Samples:
    reference = scenario.stream.reference
    if not any(name.endswith("(reference)") for name in raw.ch_names):
        reference = ()  # It applies to LSL streams alone.
    channels = tuple(raw.ch_names[: len(raw.ch_names) - len(reference)])
    signal = SignalInfo(channels, raw.info["sfreq"], reference=reference)
    return CausalFilter(scenario.filter, signal, mains_hz).process(raw.get_data())


def _decide(
    line: dict[str, Any], filtered: dict[int, Samples], selector: Selector, scenario: Scenario
) -> str | None:
    samples = round(line["window_s"] * scenario.filter.sfreq_hz)
    decide = selector.watch().update if scenario.decision.self_paced else selector.decide
    firsts = line["first_samples"]
    for first, gaps in zip(firsts, line.get("gaps", [()] * len(firsts)), strict=True):
        window = bridge(filtered[line["segment"]][:, first:], Cut(first, gaps), samples)
        target = decide(window).target
    return None if target is None else scenario.commands[target]
