"""Which stages a request needs, and their order."""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import product

from twin.analysis.tuning import candidates, stages
from twin.analysis.tuning.panel import Panel
from twin.analysis.tuning.request import Request
from twin.scenario import Scenario, load

LEADING_DECODERS = 3


class StagedSearch:
    """`names` are the candidate electrodes, and `count` how many of them to choose."""

    def __init__(
        self, given: Scenario, panel: Panel, request: Request, names: list[str], count: int
    ) -> None:
        self._given, self._panel, self._request = given, panel, request
        self._electrodes = partial(stages.choose_electrodes, panel, candidates=names, count=count)
        self.decoding_s: dict[tuple[str, float], float] = {}
        # With dynamic stopping the window is only a bound, and matters less.
        every = 2 if given.decision.stop == "dynamic" else 1
        self._windows_s = sorted({*candidates.WINDOWS_S[::every], given.timing.window_s})

    def steps(self) -> list[Callable[[Scenario], Scenario]]:
        choose, panel = self._request.choose, self._panel
        steps: list[Callable[[Scenario], Scenario]] = []
        if "electrodes" in choose:
            steps.append(self._electrodes)
        if "frequencies" in choose:
            flickers, free = candidates.flicker_candidates(
                self._given, self._request.people, self._request.hz
            )
            steps.append(partial(stages.choose_flickers, panel, candidates=flickers))
            steps += [partial(stages.choose_phases, panel)] * free
        if steps and {"decoder", "window"} & {*choose}:
            # First too, so that the others are chosen for a decoder and window near the final.
            return [self._best_known_decoding, *steps, self._decoding]
        return steps or [self._best_known_decoding if "window" in choose else self._decoding]

    @property
    def plain(self) -> Scenario:
        """The best decoder and window for the given electrodes and flickers.

        It is what a user could find by hand, and so the search's fair rival, whatever is chosen.
        """
        return stages.decoded_by(_after_latency(self._given), *_cheapest(self._plain_s))

    @cached_property
    def _plain_s(self) -> dict[tuple[str, float], float]:
        names = candidates.decoder_candidates(self._given, self._request.people)
        given = _after_latency(self._given)
        return stages.choose_decoding(self._panel, given, names, self._windows_s)[1]

    def _best_known_decoding(self, scenario: Scenario) -> Scenario:
        scenario, names, windows_s = self._choices(scenario)
        self.decoding_s = {key: self._plain_s[key] for key in product(names, windows_s)}
        return stages.decoded_by(scenario, *_cheapest(self.decoding_s))

    def _decoding(self, scenario: Scenario) -> Scenario:
        best, self.decoding_s = stages.choose_decoding(self._panel, *self._choices(scenario))
        return best

    def _choices(self, scenario: Scenario) -> tuple[Scenario, list[str], list[float]]:
        choose, names, windows_s = self._request.choose, [scenario.decoder.name], self._windows_s
        if "window" in choose:
            scenario = _after_latency(scenario)
        else:
            windows_s = [scenario.timing.window_s]
        if "decoder" in choose:  # Those that were far behind at first will not catch up.
            ranked = sorted(self._plain_s, key=self._plain_s.__getitem__)
            names = [*dict.fromkeys(name for name, window_s in ranked if window_s in windows_s)]
        return scenario, names[:LEADING_DECODERS], windows_s


def _cheapest(costs_s: dict[tuple[str, float], float]) -> tuple[str, float]:
    return min(costs_s, key=costs_s.__getitem__)


def _after_latency(scenario: Scenario) -> Scenario:
    return load(scenario, {"timing.start_s": max(scenario.timing.start_s, candidates.LATENCY_S)})
