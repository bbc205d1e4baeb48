"""Finding the one EEG stream that is meant."""

import time

import pylsl

from twin.core.errors import InputError, StreamFault
from twin.core.shell import quote

RESOLVE_S = 2.0  # Shorter searches miss streams.


def find_stream(name: str | None, timeout_s: float) -> pylsl.StreamInfo:
    deadline = time.monotonic() + timeout_s
    while True:
        found = pylsl.resolve_streams(RESOLVE_S)
        candidates = _candidates(found, name)
        if candidates or time.monotonic() >= deadline:
            break
    if not candidates:
        wanted = "EEG stream" if name is None else f"stream named {name!r}"
        advice = "Start the amplifier's LSL app, or `twin stream`"
        if sampled := [info.name() for info in found if _is_sampled(info)]:
            flags = " or ".join(f"--eeg {quote(f'lsl:{one}')}" for one in sorted(sampled))
            advice = f"If one of them holds the EEG, choose it with {flags}"
        raise StreamFault(
            f"no {wanted} on LSL after {timeout_s:g} s. Found: {_listing(found)}. {advice}"
        )
    if len(candidates) > 1:
        advice = "Choose one with --eeg lsl:NAME" if name is None else "Give each its own name"
        raise InputError(f"several streams could be the EEG: {_listing(candidates)}. {advice}")
    if not _is_sampled(candidates[0]):
        raise InputError(f"{_listing(candidates)} is no EEG: it needs numbers at a regular rate")
    return candidates[0]


def find_again(lost: pylsl.StreamInfo) -> pylsl.StreamInfo | None:
    """Look for a sender that restarted. Its id may be new, but not its name or its host."""
    same = [
        info
        for info in pylsl.resolve_byprop("name", lost.name(), timeout=0.5)
        if (info.hostname(), info.type()) == (lost.hostname(), lost.type()) and _is_sampled(info)
    ]
    return same[0] if len(same) == 1 else None


def _candidates(found: list[pylsl.StreamInfo], name: str | None) -> list[pylsl.StreamInfo]:
    if name is not None:
        named = [info for info in found if info.name() == name]
        return [info for info in named if _is_sampled(info)] or named
    sampled = [info for info in found if _is_sampled(info)]
    typed = [info for info in sampled if info.type().lower() in ("eeg", "exg")]
    # Senders that mix channel types leave the stream's type empty.
    return typed or [info for info in sampled if not info.type()]


def _is_sampled(info: pylsl.StreamInfo) -> bool:
    return bool(info.nominal_srate() > 0 and info.channel_format() != pylsl.cf_string)


def _listing(streams: list[pylsl.StreamInfo]) -> str:
    lines = [
        f"{info.name()!r} ({info.type() or 'no type'}, {info.channel_count()} channels, "
        f"{info.nominal_srate():g} Hz)"
        for info in streams
    ]
    return ", ".join(sorted(lines)) or "nothing"
