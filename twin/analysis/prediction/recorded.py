"""Later recordings like the one that was fitted, scored as `twin evaluate` would score them."""

from collections.abc import Callable, Iterator

import numpy as np

from synth_eeg.protocol import Protocol
from twin.analysis.as_recorded import Sitting
from twin.analysis.evaluation import Evaluation, Settings
from twin.analysis.evaluation.evaluate import score_alone
from twin.analysis.evaluation.prepare import windows_within
from twin.analysis.prediction.later import later_person, later_protocol, run_seeds
from twin.analysis.prediction.ranges import Forecast, Row, accuracy_range
from twin.analysis.synthesis import record_sitting
from twin.core.errors import InputError
from twin.core.imports import search_also
from twin.core.parallel import one_core
from twin.eeg.departures import as_warnings, combined_spread, find_departures
from twin.session.decoding import Estimators

# Enough for the range's ends to lie within about 3 points, and few enough to take seconds.
TRIALS, RECORDINGS = 1200, (12, 60)
RINGING_S = 0.5  # A zero-phase filter sees this far beyond the window.


def predict_recordings(
    sitting: Sitting, settings: Settings, estimators: Estimators, blocks: int, seed: int,
    on_progress: Callable[[int, int], None],
) -> Forecast:  # fmt: skip
    """Generate many later recordings of `blocks` blocks, and take the middle 80 % of them."""
    person, protocol, headset = sitting
    if settings.start_s < 0:
        raise InputError(f"--start must be 0 or more, not {settings.start_s:g}")
    room_s = protocol.lit_until_s - settings.start_s
    windows_s = settings.windows_s or windows_within(room_s, settings)
    settings = settings.model_copy(update={"windows_s": windows_s})
    needed_s = settings.start_s + max(windows_s)
    shortened = protocol.model_copy(update={"trial_s": needed_s + RINGING_S})

    # Templates of later trials would be no more locked than those of the fit, so need no warning.
    departures = find_departures(person, headset, protocol.display())
    doubt, trials = combined_spread(departures), blocks * len(protocol.targets)
    seeds = run_seeds(seed, int(np.clip(TRIALS // trials, *RECORDINGS)))
    evaluation = Evaluation(settings)
    if any(":" in name for name in settings.decoders):
        search_also()
    with one_core():
        for done, run_seed in enumerate(seeds):
            on_progress(done, len(seeds))
            _, returned = later_person(person, run_seed, doubt)
            later = Sitting(returned, later_protocol(shortened, run_seed), headset)
            score_alone(record_sitting(later, blocks, run_seed).recording, estimators, evaluation)
    on_progress(len(seeds), len(seeds))

    warnings = [*as_warnings(departures), *_timing_warnings(protocol, settings)]
    method = (
        f"Each range holds the middle 80 % of {len(seeds)} synthetic later recordings of {blocks} "
        f"blocks ({trials} trials), with the targets and timing of the one that was fitted."
    )
    rows = [_row(of_one, trials) for of_one in evaluation.rows.values()]
    return Forecast(rows, warnings, [method, *settings.method()], len(protocol.targets))


def _row(rows: list[Row], trials: int) -> Row:
    named = {
        key: rows[0][key] for key in ("channels", "train_blocks", "max_window_s") if key in rows[0]
    }
    windows_s = [row["window_s"] for row in rows]
    window_s = float(np.mean(windows_s)) if "max_window_s" in named else windows_s[0]
    figures = accuracy_range([row["accuracy"] for row in rows], trials)
    return {"decoder": rows[0]["decoder"], "window_s": window_s, **figures, **named}


def _timing_warnings(protocol: Protocol, settings: Settings) -> Iterator[str]:
    begins_s = max(protocol.flicker_start_s, protocol.gaze_delay_s)
    ends_s = settings.start_s + max(settings.windows_s)
    if settings.start_s < begins_s - 0.75:
        yield (
            f"the response begins about {begins_s:.1f} s after the marker, and the windows at "
            f"{settings.start_s:g} s. Decode from there, with --start {begins_s:.1f}"
        )
    if ends_s > protocol.lit_until_s + 0.25:
        then = "end in the dark" if protocol.flicker_end_s else "assume that the response lasts"
        yield (
            f"the fitted flicker ended {protocol.lit_until_s:.3g} s after the marker, so windows "
            f"until {ends_s:.3g} s {then}"
        )
