"""The EEG as the console shows it. Nothing here reaches a decision."""

import base64
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

import decoders
from twin.core.arrays import Samples
from twin.core.chunks import Chunk
from twin.loop.calibration.electrodes import LISTEN_S, inspect_electrodes, spectra
from twin.loop.pipeline import BadData, Pipeline
from twin.scenario import Scenario

TRACE_S, TRACE_RATE_HZ = 3.0, 256
HIGHEST_HZ = 64
SPECTRUM_DB = (-25.0, 35.0)  # Of 1 uV^2/Hz.
RANGES_UV = (10, 20, 50, 100, 200, 500, 1000, 10_000, 100_000)
SHORTEST_S = 0.3


class SignalView:
    """Filters its own copy of the stream, and scores the running trial with plain CCA."""

    def __init__(self, scenario_json: str, mains_hz: Sequence[float]) -> None:
        self._scenario = scenario = Scenario.model_validate_json(scenario_json)
        self._mains_hz = mains_hz
        self._pipeline: Pipeline | None = None
        self._latest_s = 0.0
        freqs = [target.hz for target in scenario.targets]
        self._cca: Any = None
        with suppress(ValueError):  # Targets that share a frequency get the decoder's scores alone.
            self._cca = decoders.make("cca", freqs, scenario.filter.sfreq_hz, harmonics=2)

    def update(self, chunks: Iterable[tuple[bool, Chunk]], onset_s: float | None) -> dict[str, Any]:
        for has_restarted, chunk in chunks:
            if self._pipeline is None or has_restarted or chunk.times[0] > self._latest_s + 1:
                self._pipeline = Pipeline(self._scenario, chunk.signal, self._mains_hz)
            self._pipeline.push(replace(chunk, signal=self._pipeline.signal))
            self._latest_s = chunk.times[-1]
        pipeline = self._pipeline
        if pipeline is None or pipeline.latest_raw().shape[-1] < pipeline.signal.sfreq / 2:
            return {}
        return {
            **_electrodes(pipeline, self._scenario),
            "building": self._scores(pipeline, onset_s),
        }

    def _scores(self, pipeline: Pipeline, onset_s: float | None) -> dict[str, Any] | None:
        timing, sfreq = self._scenario.timing, self._scenario.filter.sfreq_hz
        if onset_s is None or self._cca is None:
            return None
        end_s = self._latest_s - 0.05
        start_s = max(onset_s + timing.start_s, end_s - timing.window_s)
        if end_s - start_s >= SHORTEST_S:
            with suppress(BadData, ValueError):
                if window := pipeline.window(start_s, round((end_s - start_s) * sfreq), end_s):
                    (scores,) = self._cca.target_scores(window.data[None])
                    return {"time_s": end_s - onset_s, "scores": scores.tolist()}
        return None


def _electrodes(pipeline: Pipeline, scenario: Scenario) -> dict[str, Any]:
    signal, raw = pipeline.signal, pipeline.latest_raw(LISTEN_S)
    channels = len(signal.channels)
    every = max(1, int(scenario.filter.sfreq_hz // TRACE_RATE_HZ))
    traces_uv = 1e6 * pipeline.latest_filtered(TRACE_S)[:, ::every]
    usual_uv = 5 * np.median(traces_uv.std(axis=1))
    range_uv = next((size for size in RANGES_UV if size >= usual_uv), RANGES_UV[-1])
    hz, density = spectra(raw[:channels], signal.sfreq)
    decibels = 10 * np.log10(1e12 * density[:, hz <= HIGHEST_HZ] + 1e-12)
    return {
        "range_uv": range_uv,
        "trace_s": traces_uv.shape[1] * every / scenario.filter.sfreq_hz,
        "highest_hz": hz[hz <= HIGHEST_HZ][-1],
        "electrodes": [
            {
                **{"name": one.name, "verdict": one.verdict, "is_usable": not one.problem},
                **{"rms_uv": float(one.rms_uv), "mains_uv": float(one.mains_uv)},
                "trace": _levels(traces_uv[row], -range_uv, range_uv) if row < channels else "",
                "spectrum": _levels(decibels[row], *SPECTRUM_DB) if row < channels else "",
            }
            for row, one in enumerate(inspect_electrodes(raw, signal, pipeline.rail_v))
        ],
    }


def _levels(values: Samples, low: float, high: float) -> str:
    """One byte a point is as fine as the page draws."""
    levels = np.clip(np.nan_to_num((values - low) / (high - low)), 0, 1) * 255
    return base64.b64encode(levels.round().astype(np.uint8).tobytes()).decode()
