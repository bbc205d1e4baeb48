"""What one run of a grid measures, with or without the robot."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import cache

import numpy as np

from decoders import itr
from twin.analysis.studies.study import Row
from twin.core.arrays import Indices, Samples
from twin.core.seeds import Seeds
from twin.eeg.synthetic import SyntheticEeg
from twin.loop.calibration.stored import Calibration
from twin.scenario import Scenario, load
from twin.session.decoder_time import DecoderTime
from twin.session.decoding import fitted
from twin.session.once import run_once
from twin.session.record import Run
from twin.session.setup import Setup
from twin.session.synthetic_trials import held_out_trials
from twin.session.wiring import Session

DECODER_TIME = "decoder_time"
_RUN_COLUMNS = (
    "accuracy", "commands", "wrong_commands", "task_time_s", "itr_bits_per_min",
    "time_to_command_s",
)  # fmt: skip


def figures_of(result: Row) -> Row:
    """Leave out what no seed fixes."""
    return {key: value for key, value in result.items() if key != DECODER_TIME}


def closed_loop(scenarios: Sequence[Scenario], seed: int, setup: Setup) -> list[Row]:
    """Do the task once in each scenario, exactly as `twin run --seed` does."""
    return [_task_row(run_once(scenario, seed, setup)) for scenario in scenarios]


def offline(scenarios: Sequence[Scenario], seed: int, setup: Setup, test_blocks: int) -> list[Row]:
    """Calibrate, then decide fresh cued trials.

    The scenarios differ only in how they decode, so they share their EEG. Only the person's fatigue
    depends on whether there was a calibration.
    """
    tested = load(scenarios[0], {"calibration.blocks": test_blocks})

    @cache
    def test_trials(tiredness: float) -> Calibration:
        return held_out_trials(SyntheticEeg(tested, Seeds.spawn(seed)), tiredness)

    rows, calibration, tiredness = [], None, 0.0
    for scenario in scenarios:
        session = Session(scenario, seed, setup, ExitStack(), folder=None)
        if session.calibrates and calibration is None:
            calibration, tiredness = session.calibrate(), session.eeg.tiredness
        selector = fitted(session.selector, calibration if session.calibrates else None)
        trials = test_trials(tiredness if session.calibrates else 0.0)
        rows.append(_trials_row(scenario, trials.y, *selector.decide_trials(trials.X)))
    return rows


def _task_row(run: Run) -> Row:
    per_min = 60 * run.false_commands / run.idle_s if run.idle_s else None
    row = {"success": int(run.success), **{key: getattr(run, key) for key in _RUN_COLUMNS}}
    time = DecoderTime.of([run])
    return row | {"false_commands_per_min": per_min, "fault": run.fault, DECODER_TIME: time}


def _trials_row(scenario: Scenario, y: Indices, decided: Indices, seconds: Samples) -> Row:
    looking, timing = y >= 0, scenario.timing
    accuracy = float(np.mean(decided[looking] == y[looking]))
    window_s = float(seconds[looking].mean())
    command_s = timing.cue_s + timing.start_s + window_s + timing.move_s
    return {
        "trials": int(looking.sum()),
        "accuracy": accuracy,
        "itr_bits_per_min": float(itr(len(scenario.targets), accuracy, command_s)),
        "window_s": window_s,
        "false_command_rate": None if looking.all() else float(np.mean(decided[~looking] >= 0)),
    }
