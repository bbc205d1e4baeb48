"""The same person on other days: what may change, and what the fit left in doubt.

The constants were tuned on the later runs and halves of six public sets (docs/trust.md), as
figures of whole groups.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from synth_eeg import Person
from synth_eeg.protocol import Protocol
from synth_eeg.response import run_gain
from synth_eeg.scalp import Scalp
from twin.analysis.as_recorded import Sitting

# Standard deviations of the log of the response's amplitude.
MODEL_ERROR = 0.1  # What the twin misses however long the recording.
USUAL_STRENGTH_ERROR = 0.1  # For files that do not state theirs.
HURRIED_RUN_SPREAD = 0.45

GAZE_CHANGE_S = 0.15
# With no pause between trials, the eyes' delay is long, and says little of that in the next run.
HURRIED_DELAY_S, HURRIED_CHANGE_S, HURRIED_SPREAD_S = 1.25, 0.55, 0.4


class Luck(NamedTuple):
    """One later run: its seed, its rank in strength, and two standard normal draws."""

    seed: int
    rank: float
    fit_error: float
    gaze_change: float


def draw_luck(seed: int, count: int) -> list[Luck]:
    """Return up to 100 runs that cover each draw's distribution evenly, so that few suffice."""
    # Irrational strides order the quantiles such that no two draws go together.
    strides = np.outer(np.arange(count), np.sqrt([3, 2, 5])) + np.random.default_rng(seed).random(3)
    quantiles = ((strides % 1).argsort(axis=0).argsort(axis=0) + 0.5) / count
    return [
        Luck(100 * seed + place, float(rank), *map(float, special.ndtri(others)))
        for place, (rank, *others) in enumerate(quantiles)
    ]


def later_person(
    person: Person, luck: Luck, doubt: float = 0.0, run_spread: float | None = None
) -> tuple[float, Person]:
    """Return the gain of one later run, and a person who has it and varies no further.

    `doubt` is what leaving the fit's conditions adds to the spread of the log gain.
    `run_spread` replaces the person's own.
    """
    gain = run_gain(person.run_spread if run_spread is None else run_spread, luck.rank)
    changed: dict[str, object] = {"run_spread": 0.0}
    if isinstance(person.activity, Scalp):
        error = USUAL_STRENGTH_ERROR if person.strength_error is None else person.strength_error
        gain *= math.exp(math.hypot(MODEL_ERROR, error, doubt) * luck.fit_error)
        # A fit knows only how strong these parts are, and not their shapes.
        changed["signature_seed"] = int(np.random.default_rng(luck.seed).integers(2**32))
        changed["activity"] = person.activity.refilled(luck.seed)
    return gain, person.model_copy(update=changed).scaled(response=gain)


def later_sitting(sitting: Sitting, luck: Luck, doubt: float) -> Sitting:
    """Return one later run of a recording's protocol."""
    person, protocol, headset = sitting
    spread = math.hypot(person.run_spread, HURRIED_RUN_SPREAD * protocol.back_to_back)
    _, later = later_person(person, luck, doubt, spread)
    return Sitting(later, _later_protocol(protocol, luck), headset)


def _later_protocol(protocol: Protocol, luck: Luck) -> Protocol:
    """Return the protocol with the eyes' timing of one later run."""
    if protocol.phase_locked:
        return protocol
    delay_s, change_s, changed = protocol.gaze_delay_s, GAZE_CHANGE_S, {}
    if protocol.back_to_back:
        delay_s, change_s = HURRIED_DELAY_S, HURRIED_CHANGE_S
        changed = {"gaze_lingers": True, "gaze_spread_s": HURRIED_SPREAD_S}
    delay_s = max(delay_s + change_s * luck.gaze_change, 0)
    return protocol.model_copy(update={"gaze_delay_s": delay_s, **changed})
