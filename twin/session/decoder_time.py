"""How long the decoder computes. A simulation's clock waits for it, and a person does not."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from robots.env import HEARTBEAT_S
from twin.scenario import Scenario
from twin.session.record import Run

NOTICEABLE_S = 0.1  # Our choice: a twentieth of the quickest built-in command.


class DecoderTime(NamedTuple):
    """Wall time for one window on this computer. Unlike a run, it is not fixed by the seed."""

    median_s: float
    p95_s: float
    max_s: float

    @classmethod
    def of(cls, runs: Iterable[Run]) -> Self | None:
        times_s = list(chain.from_iterable(run.decoder_times_s for run in runs))
        return cls(*np.percentile(times_s, [50, 95, 100]).tolist()) if times_s else None


def slowness_warnings(scenario: Scenario, time: DecoderTime | None) -> Iterator[str]:
    """Say what the decoder's time would do to a live run, if anything."""
    if time is None:
        return
    step_s, max_age_s = scenario.decision.interval_s, scenario.stream.max_age_s
    slides = scenario.decision.stop == "dynamic" or scenario.decision.self_paced
    if slides and time.median_s > step_s:
        took_s = time.median_s
        effect = f"it would fall behind decision.step_s ({step_s:g}), until windows are dropped"
    elif time.median_s > NOTICEABLE_S:
        took_s, effect = time.median_s, "every command would come that much later"
    elif time.p95_s > max_age_s:
        took_s, effect = time.p95_s, "one command in twenty would come that much later"
    else:
        return
    if time.p95_s > HEARTBEAT_S:
        effect += f", and a real robot would stop after {HEARTBEAT_S:g} s without a heartbeat"
    yield (
        f"{scenario.decoder.name} takes {took_s:.2g} s for a window on this computer, which "
        f"simulated times leave out. Live, {effect}. expect.max_decoder_time_s bounds it"
    )
