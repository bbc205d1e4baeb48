"""Thousands of faulty streams on a virtual clock. The rules are applied to what truly happened."""

import logging
from collections import Counter

import numpy as np

import twin
from twin.core.chunks import Chunk, SignalInfo
from twin.core.clock import VirtualClock
from twin.loop.pipeline import BadData, Pipeline
from twin.loop.rig import Rig

HZ, START_S, LEAD_S, LENGTH_S = 11.0, 2.5, 0.5, 8.0
MAX_SHARE, MAX_BRIDGE_S, MAX_AGE_S, TOLERANCE_S = 0.1, 0.1, 0.5, 0.02
FAULTS = ["packets", "gap", "samples", "stall", "nan", "dead", "rail"]
MANNERS = ["even", "jitter", "coarse", "bursts"]
SCENARIOS = {
    window_s: twin.load("panda-reach", {"timing.window_s": window_s}) for window_s in (1, 2, 3)
}


class Stream:
    """A sender with a manner of stamping and one fault, written apart from the product."""

    def __init__(self, rng):
        self.manner, self.fault = rng.choice(MANNERS), rng.choice(FAULTS)
        sfreq, size = [(128, 4), (250, 1), (250, 10), (256, 12), (500, 16)][rng.integers(5)]
        self.signal = SignalInfo(("O1", "O2"), sfreq, rail_v=0.1)
        self.period_s = 1 / sfreq / (1 + rng.uniform(-0.0012, 0.0012))
        self.taken_s = np.arange(int(LENGTH_S * sfreq) // size * size) * self.period_s
        self.data = 1e-5 * np.sin(2 * np.pi * HZ * self.taken_s)
        self.data = self.data + rng.normal(1e-3, 1e-6, (2, len(self.taken_s)))

        self.burst_s = rng.choice([0.12, 0.24, 0.48]) if self.manner == "bursts" else 0
        sent_s = self.taken_s[size - 1 :: size]
        if self.burst_s:
            count = max(1, int(self.burst_s * sfreq / size))
            sent_s = sent_s[
                np.minimum(np.arange(len(sent_s)) // count * count + count - 1, len(sent_s) - 1)
            ]
        sent_s = sent_s + rng.exponential(0.003 if self.manner == "jitter" else 2e-4, len(sent_s))
        at_s = rng.uniform(1.5, 6)
        if self.fault == "stall":
            until_s = at_s + rng.uniform(0.05, 1.5)
            sent_s[(sent_s > at_s) & (sent_s < until_s)] = until_s
        sent_s = np.maximum.accumulate(sent_s)
        self.arrived_s = np.repeat(sent_s, size)
        if self.manner == "coarse":
            sent_s = sent_s - sent_s % rng.choice([0.015, 0.0156])
        by_arrival = (sent_s[:, None] - np.arange(size)[::-1] / sfreq).ravel()
        self.stamps_s = self.taken_s if self.manner == "even" else by_arrival

        during = (self.taken_s >= at_s) & (self.taken_s < at_s + 0.02 * 50 ** rng.random())
        self.lost, self.spoilt = np.zeros((2, len(during)), dtype=bool)
        match self.fault:
            case "packets":
                self.lost = np.repeat(rng.random(len(sent_s)) < 0.005 * 60 ** rng.random(), size)
            case "samples":
                self.lost = rng.random(len(during)) < 0.005 * 100 ** rng.random()
            case "gap":
                self.lost = np.repeat(during[::size], size)
            case "nan" | "rail" | "dead":
                self.spoilt = during
                self.data[1, during] = {"nan": np.nan, "rail": 0.1, "dead": 0.0}[self.fault]
        self._read = 0

    def notify(self, event):
        pass

    def read(self, until_s):
        first, self._read = self._read, np.searchsorted(self.arrived_s, until_s, "right")
        kept = first + np.flatnonzero(~self.lost[first : self._read])
        return [Chunk(self.signal, self.stamps_s[kept], self.data[:, kept])]

    def breaks_a_rule(self, window_s, slack):
        """A `slack` of 1 forgives what timestamps cannot tell, and -1 counts it as broken."""
        stamps_s = 0.008 if self.manner == "even" else TOLERANCE_S + 0.005
        # Nothing shows where within a burst a gap lay.
        edge_s = slack * (stamps_s + self.burst_s * self.lost.any())
        end_s, lost = START_S + window_s, self.lost

        def between(start_s):
            return (self.taken_s >= start_s + edge_s) & (self.taken_s < end_s - edge_s)

        for start_s in (START_S, START_S - LEAD_S):
            lost_s = lost[between(start_s)].sum() * self.period_s
            if lost_s > MAX_SHARE * (end_s - start_s) + slack * stamps_s:
                return "share"
        span = between(START_S - LEAD_S)
        gaps = np.cumsum(~lost)
        longest = np.bincount(gaps[lost], minlength=gaps[-1] + 1)[gaps[lost & span]].max(initial=0)
        if longest * self.period_s > MAX_BRIDGE_S + slack * stamps_s:
            return "gap"
        is_short = self.fault == "dead" and slack > 0  # A dead electrode needs 0.1 s to show.
        if self.spoilt[span].sum() * self.period_s > 0.11 * is_short:
            return "signal"
        last = np.flatnonzero(~lost & (self.taken_s >= end_s - 0.005))[0]
        if self.arrived_s[last] - end_s > MAX_AGE_S + self.burst_s + slack * 0.06:
            return "stale"
        return None


def phase_error_ms(window, scenario, sfreq):
    """Compare with the same wave, sent with no fault."""
    signal, times = SignalInfo(("O1",), sfreq), np.arange(round(LENGTH_S * sfreq)) / sfreq
    clean, wave = Pipeline(scenario, signal), 1e-5 * np.sin(2 * np.pi * HZ * times)
    end = np.searchsorted(times, START_S + scenario.timing.window_s + 0.1)
    noise = np.random.default_rng(0).normal(0, 1e-8, end)
    clean.push(Chunk(signal, times[:end], (wave[:end] + noise)[None]))
    right = clean.window(START_S, scenario.window_samples, times[end]).data[0]
    carrier = np.exp(-2j * np.pi * HZ * np.arange(len(right)) / scenario.filter.sfreq_hz)
    return 1e3 * abs(np.angle((window.data[0] @ carrier) / (right @ carrier))) / (2 * np.pi * HZ)


def trial(seed):
    rng = np.random.default_rng(seed)
    stream, window_s = Stream(rng), int(rng.integers(1, 4))
    scenario = SCENARIOS[window_s]
    rig = Rig(scenario, VirtualClock(), stream, Pipeline(scenario, stream.signal))
    try:
        return stream, window_s, rig.window(START_S, scenario.window_samples)
    except BadData as problem:
        return stream, window_s, problem


def test_no_window_that_breaks_a_rule_gets_through_and_sound_ones_do(caplog, monkeypatch):
    caplog.set_level(logging.ERROR, "twin")
    monkeypatch.setattr("twin.loop.rig.POLL_S", 0.02)
    broken, sound, passed_wrongly, errors_ms = Counter(), Counter(), [], []
    for seed in range(3000):
        stream, window_s, outcome = trial(seed)
        is_dropped = isinstance(outcome, BadData)
        if rule := stream.breaks_a_rule(window_s, slack=1):
            broken[rule] += 1
            passed_wrongly += [] if is_dropped else [(seed, rule, stream.manner, stream.fault)]
        elif not stream.breaks_a_rule(window_s, slack=-1):
            sound[is_dropped] += 1
            # A coarse timer makes every stamp early by its tick, with or without a gap.
            if not is_dropped and outcome.cut.gaps and stream.manner != "coarse":
                errors_ms.append(phase_error_ms(outcome, SCENARIOS[window_s], stream.signal.sfreq))
    print(
        f"broken: {broken}; sound: {sound}; bridged: {len(errors_ms)}",
        np.percentile(errors_ms, [50, 90, 100]),
    )
    assert passed_wrongly == []
    assert min(broken[rule] for rule in ("share", "gap", "signal", "stale")) >= 20
    assert sound[False] > 1000
    assert sound[True] / sound.total() < 0.01
    assert len(errors_ms) > 200
    assert np.percentile(errors_ms, 90) < 8
