"""Recordings in which each block cues every target once, in random order."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from synth_eeg import Generator, Headset, Person
from synth_eeg.arrays import streams
from twin.core.errors import InputError, error_context
from twin.core.seeds import Seeds
from twin.eeg.parts import generator_of, headset_of
from twin.recordings import Marker, Recording, Trials, label_trials
from twin.recordings.recording import check_extent
from twin.recordings.targets import REST_LABEL, Target, flicker_labels
from twin.scenario import Scenario

PAUSE_S = 1.0


class _Cue(NamedTuple):
    target: int | None
    label: str
    flicker_lead: int = 0
    """The samples for which the flicker has run at the marker."""
    gaze_lag: int = 0
    """The samples from the marker until the eyes arrive."""


def record_scenario(
    scenario: Scenario, person: Person | None, blocks: int, trial_s: float, rests: int
) -> Recording:
    """Record `person` or the scenario's own, with `rests` trials of no target in each block."""
    seeds, headset = Seeds.spawn(scenario.seed), headset_of(scenario)
    generator = generator_of(scenario, seeds, person)
    block = [_Cue(index, label) for index, label in enumerate(flicker_labels(scenario.targets))]
    block += [_Cue(None, REST_LABEL)] * rests
    cues = _shuffled(block, blocks, np.random.default_rng(seeds.operator))
    return _record(generator, headset, cues, blocks * len(block), trial_s)


def record_fitted(
    person: Person, blocks: int, seed: int = 0, headset: Headset | None = None
) -> Trials:
    """Take a fitted person through their own recording's protocol, by default on its headset.

    This is more of the run that they were fitted on, so their `run_spread` has no part in it.
    """
    protocol = person.protocol
    if protocol is None:
        raise InputError("this person was not fitted to a recording: name a scenario")
    if blocks < 1 or seed < 0:
        raise InputError(
            f"blocks must be 1 or more and the seed 0 or more, not {blocks} and {seed}"
        )
    headset = headset or person.own_headset()
    as_fitted = person.model_copy(update={"run_spread": 0.0})
    generator = Generator(as_fitted, headset, protocol.display(), seed)
    lag = round(min(protocol.gaze_delay_s, protocol.trial_s) * headset.sfreq)
    block = [_Cue(index, cue.label, gaze_lag=lag) for index, cue in enumerate(protocol.targets)]
    order_rng, phase_rng = streams(np.random.SeedSequence([seed, 1]), 2)
    cues = _shuffled(block, blocks, order_rng)
    if not protocol.phase_locked:
        pause = round(PAUSE_S * headset.sfreq)
        cues = (cue._replace(flicker_lead=int(phase_rng.integers(pause))) for cue in cues)
    recording = _record(generator, headset, cues, blocks * len(block), protocol.trial_s)
    targets = tuple(Target(**cue.model_dump()) for cue in protocol.targets)
    return label_trials(replace(recording, targets=targets))


def _shuffled(block: list[_Cue], blocks: int, rng: np.random.Generator) -> Iterator[_Cue]:
    return (block[index] for _ in range(blocks) for index in rng.permutation(len(block)))


def _record(
    generator: Generator, headset: Headset, cues: Iterable[_Cue], count: int, trial_s: float
) -> Recording:
    sfreq = headset.sfreq
    pause, trial = round(PAUSE_S * sfreq), round(trial_s * sfreq)
    samples = count * (pause + trial) + pause
    with error_context("--blocks"):
        check_extent(len(headset.channels), samples, sfreq)
    pieces, events = [], []
    for index, cue in enumerate(cues):
        pieces.append(generator.read(pause - cue.flicker_lead))
        generator.start_flicker()
        pieces.append(generator.read(cue.flicker_lead + cue.gaze_lag))
        generator.look_at(cue.target)
        pieces.append(generator.read(trial - cue.gaze_lag))
        generator.stop_flicker()
        generator.look_at(None)
        events.append(Marker(pause + index * (pause + trial), cue.label, trial / sfreq))
    data = np.hstack([*pieces, generator.read(pause)])
    return Recording(
        Path("synthetic"), data, sfreq, headset.channels, tuple(events), ((0, samples),)
    )
