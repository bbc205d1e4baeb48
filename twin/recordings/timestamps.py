"""The sampling rate and the breaks of a recording, from one timestamp a sample."""

import re
from collections.abc import Mapping

import numpy as np

from twin.core.arrays import Indices, Samples
from twin.recordings.recording import split_at

CLOCK_TIME = re.compile(r"(?<!\d)(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(?!\d)")
_USUAL_RATES_HZ = (100, 125, 128, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048)
_CLOCK_ERROR = 0.003  # An amplifier's clock and a computer's differ by less.
_SHORTEST_BREAK_S = 0.04
_LONGEST_DELAY_S = 2.0  # No packet is held back for longer.
_HALF_A_DAY_S = 12 * 3600


def clock_time(cell: str) -> float:
    """Return a time of day in seconds. A date is passed over, so its order does not matter.

    >>> clock_time("01/02/2025 01:00:02,5")
    3602.5
    """
    if not (clock := CLOCK_TIME.search(cell)):
        raise ValueError(f"{cell!r} is no time of day")
    return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))


def in_seconds(name: str, times: Samples) -> Samples:
    """Convert a column of Unix times, times of day or elapsed times."""
    for year_1973, per_second in ((1e17, 1e9), (1e14, 1e6), (1e11, 1e3)):  # In Unix time.
        if times[0] > year_1973:
            return times / per_second
    if re.search(r"[\W_]ms\W*$", name, re.IGNORECASE):
        return times / 1000
    if times.max() <= 2 * _HALF_A_DAY_S and np.any(np.diff(times) < -_HALF_A_DAY_S / 2):
        return np.unwrap(times, period=_HALF_A_DAY_S)  # Past midnight, or 12:59 with AM and PM.
    return times


def find_segments(times_s: Samples) -> tuple[tuple[int, int], ...]:
    """Split where the clock jumps for good. Bursts and late packets are no breaks.

    >>> find_segments(np.r_[0:1:0.01, 5:6:0.01])
    ((0, 100), (100, 200))
    >>> find_segments(np.r_[0:3:0.001, [3.2] * 200, 3.2:6:0.001])
    ((0, 6000),)
    """
    steps = np.diff(times_s)
    if not steps.size:
        return split_at([], len(times_s))
    usual = np.quantile(np.abs(steps), 0.995, method="lower", overwrite_input=True)
    is_jump = np.abs(steps) > max(3 * usual, _SHORTEST_BREAK_S)
    period_s = float(np.mean(steps, where=~is_jump))
    firsts = (np.flatnonzero(is_jump) + 1).tolist()
    return split_at([row for row in firsts if _lasts(times_s, row, period_s)], len(times_s))


def _lasts(times_s: Samples, first: int, period_s: float) -> bool:
    """Tell whether the stamps after a jump stay off the line of those before it."""
    jump_s = abs(times_s[first] - times_s[first - 1])
    if jump_s > _LONGEST_DELAY_S or not period_s > 0:
        return True
    reach = round(min((1 + 2 * jump_s) / period_s, len(times_s))) + 1
    start, stop = max(first - reach, 0), min(first + reach, len(times_s))
    lag_s = times_s[start:stop] - period_s * np.arange(stop - start)
    before, after = np.split(lag_s, [first - start])
    return bool(max(after.min() - before.max(), before.min() - after.max()) > jump_s / 2)


def even_times(times_s: Samples, segments: tuple[tuple[int, int], ...]) -> Samples:
    """Take the jitter out of each unbroken stretch. Stamps that came late have no say."""
    even_s = times_s.copy()
    for start, stop in segments:
        if stop - start > 3:
            index, stamps_s = np.arange(stop - start), times_s[start:stop] - times_s[start]
            errors_s = stamps_s - np.polyval(np.polyfit(index, stamps_s, 1), index)
            errors_s = np.abs(errors_s - np.median(errors_s))
            usual = errors_s <= 5 * np.median(errors_s)
            line = np.polyfit(index[usual], stamps_s[usual], 1)
            even_s[start:stop] = times_s[start] + np.polyval(line, index)
    return even_s


def measure_rate(
    times_s: Samples, segments: tuple[tuple[int, int], ...], samples: Indices | None = None
) -> float | None:
    """Fit one slope through all segments, and round to the usual rate if that is near.

    `samples` numbers the stamps, where some were lost.
    """
    spread = rise = 0.0
    for start, stop in segments:
        numbers = np.arange(stop - start) if samples is None else samples[start:stop]
        centred = numbers - numbers.mean()
        spread += float(centred @ centred)
        rise += float(centred @ (times_s[start:stop] - times_s[start]))
    if not rise > 0:
        return None
    rate = spread / rise
    nearest = min(_USUAL_RATES_HZ, key=lambda usual: abs(usual - rate))
    return float(nearest) if abs(rate / nearest - 1) < _CLOCK_ERROR else round(rate, 2)


def jump_note(clock: str, jumps_s: Mapping[int, float], sfreq: float) -> list[str]:
    """Say where time jumps. `jumps_s` has the length of each jump by the sample after it."""
    places = [f"by {jump_s:.3g} s at {at / sfreq:.1f} s" for at, jump_s in jumps_s.items()]
    more = f" and {len(places) - 3:,} more times" * (len(places) > 3)
    return [f"{clock} jump {', '.join(places[:3])}{more}. Each jump is a break"] * bool(places)


def rate_note(sfreq: float, measured: float | None) -> list[str]:
    if measured == sfreq and sfreq % 1:
        return [f"the timestamps give {sfreq:g} Hz, which is unusual. --sfreq overrides them"]
    if measured is None or abs(measured / sfreq - 1) < 0.02:
        return []
    return [f"the rate is taken as {sfreq:g} Hz, but the timestamps advance at {measured:g} Hz"]
