"""The same person on other days: what may change, and what the fit left in doubt.

The constants were tuned on the later runs and halves of six public sets (docs/trust.md), as
figures of whole groups.
"""

import math
from statistics import NormalDist

import numpy as np

from synth_eeg import Person
from synth_eeg.arrays import even_draw
from synth_eeg.protocol import Protocol
from synth_eeg.response import run_gain
from synth_eeg.scalp import Scalp
from twin.analysis.as_recorded import Sitting

# Standard deviations of the log of the response's amplitude.
MODEL_ERROR = 0.15  # What the twin misses however long the recording.
USUAL_STRENGTH_ERROR = 0.1  # For files that do not state theirs.
HURRIED_RUN_SPREAD = 0.45

GAZE_CHANGE_S = 0.15
# With no pause between trials, the eyes' delay is long, and says little of that in the next run.
HURRIED_DELAY_S, HURRIED_CHANGE_S, HURRIED_SPREAD_S = 1.25, 0.55, 0.4


def run_seeds(seed: int, count: int) -> range:
    """Return consecutive seeds, whose draws spread evenly. No other `seed` shares any."""
    return range(100 * seed, 100 * seed + count)


def later_person(
    person: Person, seed: int, doubt: float = 0.0, run_spread: float | None = None
) -> tuple[float, Person]:
    """Return the gain of one later run, and a person who has it and varies no further.

    `doubt` is what leaving the fit's conditions adds to the spread of the log gain.
    `run_spread` replaces the person's own.
    """
    gain = run_gain(person.run_spread if run_spread is None else run_spread, seed)
    changed: dict[str, object] = {"run_spread": 0.0}
    if isinstance(person.activity, Scalp):
        error = USUAL_STRENGTH_ERROR if person.strength_error is None else person.strength_error
        gain *= math.exp(math.hypot(MODEL_ERROR, error, doubt) * _normal(seed, math.sqrt(2)))
        # A fit knows only how strong these parts are, and not their shapes.
        signature_seed, infill_seed = np.random.default_rng(seed).integers(2**32, size=2).tolist()
        changed["signature_seed"] = signature_seed
        changed["activity"] = person.activity.model_copy(update={"infill_seed": infill_seed})
    return gain, person.model_copy(update=changed).scaled(response=gain)


def later_sitting(sitting: Sitting, seed: int, doubt: float) -> Sitting:
    """Return one later run of a recording's protocol."""
    person, protocol, headset = sitting
    spread = math.hypot(person.run_spread, HURRIED_RUN_SPREAD * protocol.back_to_back)
    _, later = later_person(person, seed, doubt, spread)
    return Sitting(later, _later_protocol(protocol, seed), headset)


def _later_protocol(protocol: Protocol, seed: int) -> Protocol:
    """Return the protocol with the eyes' timing of one later run."""
    if protocol.phase_locked:
        return protocol
    delay_s, change_s, changed = protocol.gaze_delay_s, GAZE_CHANGE_S, {}
    if protocol.back_to_back:
        delay_s, change_s = HURRIED_DELAY_S, HURRIED_CHANGE_S
        changed = {"gaze_lingers": True, "gaze_spread_s": HURRIED_SPREAD_S}
    delay_s = max(delay_s + change_s * _normal(seed, math.sqrt(5)), 0)
    return protocol.model_copy(update={"gaze_delay_s": delay_s, **changed})


def _normal(seed: int, stride: float) -> float:
    return NormalDist().inv_cdf(even_draw(seed, stride))
