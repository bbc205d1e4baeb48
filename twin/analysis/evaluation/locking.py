"""Whether trials share their phases, as decoders with templates need."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import decoders
from decoders.base import Calibrated
from decoders.training import train
from twin.analysis.checks.wording import listing
from twin.analysis.evaluation.prepare import PreparedTrials
from twin.analysis.evaluation.settings import Settings

_UNLIKELY = 0.01
_ENOUGH_BLOCKS = 8


def locking_warnings(
    trials: PreparedTrials, made: Mapping[str, Any], settings: Settings
) -> Iterator[str]:
    """Ask a decoder of its own, which sees all trials and scores none."""
    needy = [name for name, decoder in made.items() if isinstance(decoder, Calibrated)]
    if not needy:
        return
    like = made[needy[0]]
    phases = [math.radians(target.phase_deg) for target in trials.targets]
    judge = decoders.Auto(like.freqs, like.sfreq, phases, mains_hz=trials.mains_hz)
    some = trials.select((trials.y >= 0) & (trials.blocks < _ENOUGH_BLOCKS))
    X = some.windows(settings.start_s, max(settings.windows_s))
    with suppress(ValueError):  # Windows that are too short to judge must not cost the results.
        judge = train(judge, X, some.y, None, [X.shape[-1]])[X.shape[-1]]
    if getattr(judge, "locked_probability_", 1) < _UNLIKELY:
        yield (
            f"the trials are not phase-locked to their markers, which {listing(needy)} "
            f"need{'s' * (len(needy) == 1)}. Choose auto, or a decoder that needs no calibration"
        )
