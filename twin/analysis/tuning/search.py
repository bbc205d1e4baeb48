"""Which stages a request needs, and their order."""

from collections.abc import Callable
from functools import partial

from twin.analysis.tuning import candidates, stages
from twin.analysis.tuning.panel import Panel
from twin.analysis.tuning.request import Request
from twin.scenario import Scenario, load

LEADING_DECODERS = 3


class StagedSearch:
    """`names` are the candidate electrodes, and `count` how many of them to choose."""

    def __init__(self, panel: Panel, request: Request, names: list[str], count: int) -> None:
        self._panel, self._request = panel, request
        self._electrodes = partial(stages.choose_electrodes, panel, candidates=names, count=count)
        self.decoding_s: dict[tuple[str, float], float] = {}

    def steps(self, given: Scenario) -> list[Callable[[Scenario], Scenario]]:
        choose, panel = self._request.choose, self._panel
        steps: list[Callable[[Scenario], Scenario]] = []
        if "electrodes" in choose:
            steps.append(self._electrodes)
        if "frequencies" in choose:
            flickers, free = candidates.flicker_candidates(
                given, self._request.people, self._request.hz
            )
            steps.append(partial(stages.choose_flickers, panel, candidates=flickers))
            steps += [partial(stages.choose_phases, panel)] * free
        if {"decoder", "window"} & {*choose}:
            # First too, so that the others are chosen for a decoder and window near the final.
            first = [partial(self._decoding, rough=True)] if steps else []
            steps = [*first, *steps, partial(self._decoding, rough=False)]
        return steps

    def _decoding(self, scenario: Scenario, rough: bool) -> Scenario:
        choose, timing = self._request.choose, scenario.timing
        names, windows_s = [scenario.decoder.name], [timing.window_s]
        if "decoder" in choose:
            names = candidates.decoder_candidates(scenario)
        if "window" in choose:
            # With dynamic stopping the window is only a bound, and matters less.
            few = rough or scenario.decision.stop == "dynamic"
            windows_s = sorted({*candidates.WINDOWS_S[:: 2 if few else 1], timing.window_s})
            scenario = load(scenario, {"timing.start_s": max(timing.start_s, candidates.LATENCY_S)})
        if self.decoding_s:  # Decoders that were far behind at first will not catch up.
            ranked = dict.fromkeys(
                name for name, _ in sorted(self.decoding_s, key=self.decoding_s.__getitem__)
            )
            names = [name for name in ranked if name in names][:LEADING_DECODERS]
        best, self.decoding_s = stages.choose_decoding(self._panel, scenario, names, windows_s)
        return best
