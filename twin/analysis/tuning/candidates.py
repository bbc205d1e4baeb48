"""What a search may offer: only what the lab can build, and what the twin can judge."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import decoders
from decoders.passband import Passband
from synth_eeg import Headset, Person, head
from synth_eeg.display import can_show
from synth_eeg.protocol import Protocol
from twin.core.channels import canonical
from twin.core.errors import InputError
from twin.eeg.departures import NEAR_HZ
from twin.eeg.evidence import EVIDENCE
from twin.eeg.parts import channels_of
from twin.scenario import Scenario

CHOICES = ("electrodes", "frequencies", "decoder", "window")
DECODERS = ("auto", "cca", "fbcca", "ecca", "ms-ecca", "etrca", "tdca")
WINDOWS_S = (0.3, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0)
LATENCY_S = 0.14
CAPS = ("grael", "synamps2", "openbci")
"""Amplifiers whose electrodes can be put anywhere."""
REAR = ("O1", "Oz", "O2", "PO7", "PO3", "POz", "PO4", "PO8", "Pz")
MOST_ELECTRODES, MOST_FLICKERS = 16, 24
# The population was matched to people at 8 to 16 Hz. Whole frames leave too few within that.
LOWEST_HZ, LOWEST_FRAMED_HZ, HIGHEST_HZ = 8.0, 6.0, 16.0
FEWEST_HARMONICS = 5


class CandidateFlicker(NamedTuple):
    """One target's flicker."""

    hz: float
    phase_deg: float = 0.0


def electrode_candidates(scenario: Scenario, people: Sequence[Person], count: int) -> list[str]:
    """Return those that the headset can have: of fitted people, those that all were fitted on."""
    settings, model = scenario.headset, Headset.named(scenario.headset.model)
    own = list(dict.fromkeys(map(canonical, (*channels_of(scenario), *model.channels))))
    placeable = head.standard_positions() if settings.model in CAPS else own
    if protocols := _protocols(people):
        first, *others = ([canonical(name) for name in one.channels] for one in protocols)
        seen = [name for name in first if name in placeable and all(name in o for o in others)]
        if len(seen) >= count:
            oz = head.position_of("Oz")
            places = dict(zip(model.channels, model.positions, strict=True))
            seen.sort(key=lambda name: math.dist(places.get(name) or head.position_of(name), oz))
            return seen[: max(MOST_ELECTRODES, count)]
    return list(dict.fromkeys([*own, *(name for name in REAR if name in placeable)]))


def flicker_candidates(
    scenario: Scenario, people: Sequence[Person], stated_hz: Sequence[float]
) -> tuple[list[CandidateFlicker], bool]:
    """Return flickers in rising order, and whether their phases are still to be chosen.

    Where people were fitted on more than enough, only those are offered.
    """
    count = len(scenario.targets)
    if stated_hz:
        for hz in stated_hz:
            if problem := obstacle(scenario, hz):
                raise InputError(f"--hz {hz:g}: {problem}")
    else:
        recorded = [one for one in _recorded(people) if not obstacle(scenario, one.hz)]
        if len(recorded) > count:
            return _thinned(recorded, count), False
    fitted_hz = [cue.hz for protocol in _protocols(people) for cue in protocol.targets]
    checked = [hz for hz in _grid(scenario, fitted_hz) if _is_checked(hz, fitted_hz)]
    usable = [hz for hz in {*stated_hz} or checked if not obstacle(scenario, hz)]
    # Beyond the fitted range the twin guesses, and a search would pick its luckiest guess.
    if fitted_hz and not stated_hz:
        beyond = {hz: max(min(fitted_hz) - hz, hz - max(fitted_hz), 0) for hz in sorted(usable)}
        inside = sum(distance == 0 for distance in beyond.values())
        usable = sorted(beyond, key=beyond.__getitem__)[: max(inside, count)]
    if len(usable) < count:
        raise InputError(
            f"{count} targets need as many frequencies, and only {len(usable)} can be shown "
            "within the evidence, with no harmonic on the mains. Name more with --hz, or leave "
            "frequencies out of --choose"
        )
    return stepped(usable, 0 if in_whole_frames(scenario) else 90), not in_whole_frames(scenario)


def stepped(freqs: Sequence[float], step_deg: float) -> list[CandidateFlicker]:
    """Give each frequency a phase so much later than the one below it (Chen et al. 2015)."""
    return [CandidateFlicker(hz, step_deg * place % 360) for place, hz in enumerate(sorted(freqs))]


def obstacle(scenario: Scenario, hz: float) -> str | None:
    """Say why a frequency is not offered, if it is not."""
    refresh_hz, (low, high) = scenario.display.refresh_hz, scenario.filter.band_hz
    mains = Passband.of(math.inf, None, scenario.filter.notches_hz([scenario.headset.mains_hz]))
    harmonics_hz = hz * np.arange(1.0, max(scenario.decoder.harmonics, FEWEST_HARMONICS) + 1)
    if hz <= 0 or not can_show(hz, scenario.display.waveform, refresh_hz):
        return f"a {refresh_hz:g} Hz monitor cannot show it"
    if in_whole_frames(scenario) and not _divides(hz, refresh_hz):
        return f"it takes no whole number of frames at {refresh_hz:g} Hz, as the scenario's do"
    if not low < hz < high:
        return "it lies outside filter.band_hz"
    return "one of its harmonics lies on the mains" if mains.hums(harmonics_hz).any() else None


def in_whole_frames(scenario: Scenario) -> bool:
    display = scenario.display
    whole = all(_divides(target.hz, display.refresh_hz) for target in scenario.targets)
    return whole and display.waveform != "sine"


def decoder_candidates(scenario: Scenario, people: Sequence[Person]) -> list[str]:
    """Return the scenario's own, and those built in that its calibration and targets allow.

    What templates do for a person fitted without phase locking is a guess, so none is offered.
    """
    is_locked = all(protocol.phase_locked for protocol in _protocols(people))
    freqs, sfreq = [target.hz for target in scenario.targets], scenario.filter.sfreq_hz
    spare = scenario.decision.stop == "dynamic" or scenario.detects_idle  # For the thresholds.
    names = [scenario.decoder.name]
    for name in DECODERS:
        try:
            needed = decoders.make(name, freqs, sfreq, scenario.phases).min_blocks
        except ValueError:  # It cannot tell targets of one frequency apart.
            continue
        if needed + spare <= scenario.calibration.blocks and (is_locked or not needed):
            names.append(name)
    return list(dict.fromkeys(names))


def as_recorded_keys(scenario: Scenario, person: Person) -> dict[str, object]:
    """Return the keys that bring a scenario as near to a person's recording as it can come."""
    if (protocol := person.protocol) is None:
        return {}
    keys: dict[str, object] = {"display.waveform": protocol.waveform}
    if protocol.target_deg:  # Never larger or stronger than the scenario has them.
        keys["display.target_deg"] = min(protocol.target_deg, scenario.display.target_deg)
    if protocol.contrast:
        keys["display.contrast"] = min(protocol.contrast, scenario.display.contrast)
    if protocol.phase_locked:
        keys |= {"timing.start_s": LATENCY_S, "display.refresh_hz": protocol.refresh_hz}
    if known := [c for c in map(canonical, protocol.channels) if c in head.standard_positions()]:
        keys["headset.channels"] = known
    recorded = _recorded([person])
    if len(recorded) >= len(scenario.targets):
        places = np.linspace(0, len(recorded) - 1, len(scenario.targets)).round().astype(int)
        keys |= flicker_keys([recorded[place] for place in places])
    if protocol.band_hz:
        low, high = protocol.band_hz
        keys["filter.band_hz"] = [min(max(low, 5.0), 0.8 * recorded[0].hz), high]
    return keys


def flicker_keys(flickers: Sequence[CandidateFlicker]) -> dict[str, object]:
    return {
        f"targets.{index}.{key}": float(value)
        for index, flicker in enumerate(flickers)
        for key, value in flicker._asdict().items()
    }


def _protocols(people: Sequence[Person]) -> list[Protocol]:
    return [person.protocol for person in people if person.protocol]


def _recorded(people: Sequence[Person]) -> list[CandidateFlicker]:
    """Return the flickers that all fitted people saw."""
    each = [
        {CandidateFlicker(cue.hz, cue.phase_deg) for cue in one.targets}
        for one in _protocols(people)
    ]
    return sorted(set.intersection(*each)) if each else []


def _grid(scenario: Scenario, fitted_hz: Sequence[float]) -> list[float]:
    refresh_hz, count = scenario.display.refresh_hz, len(scenario.targets)
    own = [*fitted_hz, *(target.hz for target in scenario.targets)]
    high = max(HIGHEST_HZ, *own)
    if in_whole_frames(scenario):
        periods = range(
            math.ceil(refresh_hz / high), int(refresh_hz / min(LOWEST_FRAMED_HZ, *own)) + 1
        )
        return [round(refresh_hz / frames, 3) for frames in periods]
    step_hz = 0.5 / math.ceil(count / 8)
    grid_hz = np.arange(math.floor(min(LOWEST_HZ, *own)), high + 1e-6, step_hz)
    return [round(float(hz), 3) for hz in grid_hz]


def _is_checked(hz: float, fitted_hz: Sequence[float]) -> bool:
    return EVIDENCE["frequency"].holds(hz) or any(abs(hz - own) <= NEAR_HZ for own in fitted_hz)


def _thinned(flickers: list[CandidateFlicker], count: int) -> list[CandidateFlicker]:
    return flickers[:: math.ceil(len(flickers) / max(MOST_FLICKERS, 2 * count))]


def _divides(hz: float, refresh_hz: float) -> bool:
    return math.isclose(refresh_hz / hz, round(refresh_hz / hz), rel_tol=0.002)
