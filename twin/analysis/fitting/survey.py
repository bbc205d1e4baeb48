"""What the trials tell before any model: the display's pace, and when it flickered."""

from dataclasses import replace

import numpy as np

from synth_eeg.protocol import Cue, Protocol
from twin.analysis.cleaning import low_pass_edge
from twin.analysis.fitting import stimulus
from twin.analysis.fitting.gathering import TRIAL_S, PooledTrials
from twin.analysis.fitting.lines import Peaks, off_line_background
from twin.analysis.fitting.observations import Observations
from twin.analysis.fitting.pace import paces
from twin.analysis.fitting.span import lit_span


def survey(
    whole: PooledTrials, starts_lit: bool, late_s: float | None
) -> tuple[PooledTrials, Protocol, Peaks]:
    """Return the part of the trials to fit, what is known of its protocol, and its peaks.

    Unless the trials are known to start with their flicker, a phase-locked one starts at `late_s`.
    """
    trials, (stated, lines) = whole, _measure(whole)
    start_s, end_s = lit_span(whole, np.array(stated.shown_hz), starts_lit=starts_lit)
    if (start_s, end_s) != (0, whole.duration_s):
        trials = whole.between(start_s, end_s)
        stated, lines = _measure(trials)
    if late_s and not starts_lit and lines.is_locked is not False:
        trials = whole.between(late_s, max(end_s, late_s + TRIAL_S[0]))
        stated, lines = _measure(trials)
    if end_s < whole.duration_s:
        dark_s = round(trials.start_s + trials.duration_s, 2)
        stated = stated.model_copy(update={"flicker_end_s": dark_s})
    return trials, stated, lines


def _measure(trials: PooledTrials) -> tuple[Protocol, Peaks]:
    """Return what is known of the protocol before any model, and the peaks at the targets."""
    freqs = np.array([target.hz for target in trials.targets])
    observations = Observations.of(trials.quiet, trials.y, freqs.tolist(), trials.sfreq)
    background = off_line_background(observations)
    clock, own_paces = paces(background)
    if clock != 1 or (own_paces != 1).any():
        observations = replace(observations, freqs=freqs * clock * own_paces)
        background = off_line_background(observations)
    low_hz, high_hz = observations.hz[observations.band][[0, -1]]
    stated = Protocol(
        targets=tuple(
            Cue(**target.model_dump(), pace=pace)
            for target, pace in zip(trials.targets, own_paces, strict=True)
        ),
        channels=trials.channels,
        sfreq_hz=trials.sfreq,
        trial_s=trials.trial_s,
        refresh_hz=stimulus.SMOOTH_REFRESH_HZ,
        clock=clock,
        band_hz=(round(low_hz), round(min(high_hz, low_pass_edge(trials.X, trials.sfreq)))),
        hum=trials.hum,
    )
    return stated, Peaks.measure(background)
