"""A scenario's decoder and decision stage, from their settings to ready to decide."""

import copy
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

import decoders
from decoders import Selector
from decoders.arrays import REST
from decoders.base import Decoder
from decoders.mains import USUAL_MAINS_HZ
from decoders.passband import lines_clear_of
from twin.core.errors import InputError, error_context
from twin.core.imports import search_also
from twin.eeg.replay.origin import ReplayedEeg
from twin.loop.calibration.stored import Calibration
from twin.scenario import Scenario

Estimators = Mapping[str, Any]
"""Decoders that were given as objects, by the names that settings and results call them."""


def check_decoder_options(options: Mapping[str, object]) -> None:
    """Refuse the options that would override what the targets, the EEG or other keys decide."""
    if taken := {"name", "freqs", "sfreq", "phases", "harmonics", "bands"} & {*options}:
        raise InputError(f"{min(taken)!r} comes from the EEG, or has a key or flag of its own")


def make_decoder(
    decoder: Any, freqs: Sequence[float], sfreq: float, phases: Sequence[float] | None,
    harmonics: int, bands: int | None, options: Mapping[str, Any], **known: Any,
) -> Any:  # fmt: skip
    """`decoders.make`, which also tells a built-in decoder what is `known` of the EEG.

    What the user has set, as an option or on an object, stays.
    """
    made = decoders.make(decoder, freqs, sfreq, phases, harmonics, bands, **options)
    if isinstance(made, Decoder):
        own = made.get_params()
        unset = (
            own.keys() - options if isinstance(decoder, str) else {k for k in own if own[k] is None}
        )
        made.set_params(**{key: value for key, value in known.items() if value and key in unset})
    return made


def selector_of(
    scenario: Scenario,
    phases: Sequence[float] | None,
    estimators: Estimators,
    mains_hz: Sequence[float] = (),
) -> Selector:
    """Return the decoder inside its decision stage, not yet calibrated."""
    settings, decision = scenario.decoder, scenario.decision
    freqs, sfreq = [target.hz for target in scenario.targets], scenario.filter.sfreq_hz
    if ":" in settings.name:
        search_also(*scenario.import_from)
    with error_context("decoder.options"):
        check_decoder_options(settings.options)
    with error_context("decoder"):
        decoder = make_decoder(
            estimators.get(settings.name, settings.name), freqs, sfreq, phases,
            settings.harmonics, settings.bands, settings.options, band_hz=scenario.filter.band_hz,
            mains_hz=_suspect_lines(scenario, mains_hz), refresh_hz=scenario.display.refresh_hz,
        )  # fmt: skip
    return Selector(
        decoder,
        sfreq=sfreq,
        window_s=scenario.timing.window_s,
        stop=decision.stop,
        accuracy=decision.accuracy,
        idle=scenario.detects_idle,
        self_paced=decision.self_paced,
        step_s=decision.interval_s,
    )


def _suspect_lines(scenario: Scenario, found_hz: Sequence[float]) -> list[float]:
    """Where no hum was found, it can still begin at either line, as when a motor is switched on."""
    usual_hz = lines_clear_of([target.hz for target in scenario.targets], USUAL_MAINS_HZ)
    return scenario.filter.notches_hz(found_hz or usual_hz)


def needs_calibration(selector: Selector) -> bool:
    gains_by_it = isinstance(selector.decoder, decoders.Auto)
    return bool(selector.decoder.min_blocks) or selector.learns_thresholds or gains_by_it


def check_blocks(scenario: Scenario, selector: Selector) -> None:
    """Refuse too few blocks before anyone sits through them."""
    if scenario.calibration.blocks < (fewest := selector.decoder.min_blocks):
        raise InputError(f"calibration.blocks: {scenario.decoder.name} needs {fewest} or more")


def fitted(selector: Selector, calibration: Calibration | None) -> Selector:
    with error_context("calibration"):
        if calibration is None or not len(calibration.y):
            return copy.copy(selector).fit()
        return copy.copy(selector).fit(calibration.X, calibration.y, calibration.others)


def fitted_without_the_played_block(
    selector: Selector, calibration: Calibration, eeg: ReplayedEeg
) -> Callable[[], Selector]:
    """Return a function that gives the selector for the trial that a replay is playing.

    Each is trained on the first `calibration.blocks` trials of each target from other blocks.
    """
    settings, selectors = eeg.scenario.calibration, {}
    for block in np.unique(eeg.player.trials.blocks):
        keep = np.zeros(len(calibration.y), dtype=bool)
        for label in np.unique(calibration.y):
            allowed = np.flatnonzero((calibration.y == label) & (calibration.blocks != block))
            keep[allowed[: settings.rest_trials if label == REST else settings.blocks]] = True
        selectors[block] = fitted(selector, calibration.select(keep))
    return lambda: selectors[eeg.replay.block]


@lru_cache(maxsize=1)  # The person is told, and then the caller.
def accuracy_by_block(selector: Selector, calibration: Calibration) -> list[float] | None:
    """Leave out one block at a time. Return None if the rest are too few to train on."""
    looking = calibration.y != REST
    blocks = np.unique(calibration.blocks[looking])
    if len(blocks) <= selector.decoder.min_blocks:
        return None
    accuracies = []
    for block in blocks:
        held_out = looking & (calibration.blocks == block)
        try:
            trained = fitted(selector, calibration.select(~held_out))
        except InputError:  # Thresholds need more blocks than the decoder itself.
            return None
        decoded, _ = trained.decide_trials(calibration.X[held_out])
        accuracies.append(float(np.mean(decoded == calibration.y[held_out])))
    return accuracies
