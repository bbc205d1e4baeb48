"""Working out, from a stream's metadata and the scenario, which columns hold which volts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pylsl
from numpy.typing import NDArray

from twin.core.arrays import Samples
from twin.core.channels import match
from twin.core.chunks import SignalInfo
from twin.core.errors import InputError, error_context, unknown
from twin.core.shell import quote
from twin.core.units import volts_per_unit
from twin.scenario.tables import StreamTable

LARGEST_COUNT = {pylsl.cf_int8: 2**7 - 1, pylsl.cf_int16: 2**15 - 1, pylsl.cf_int32: 2**31 - 1}


@dataclass(frozen=True)
class StreamLayout:
    signal: SignalInfo
    columns: list[int]
    volts_per_value: Samples

    def volts(self, samples: NDArray[np.generic]) -> Samples:
        """Turn the stream's (samples, columns) into the signal's (rows, samples)."""
        return samples[:, self.columns].T.astype(np.float64) * self.volts_per_value[:, None]


def read_layout(
    info: pylsl.StreamInfo, channels: Sequence[str], stream: StreamTable
) -> StreamLayout:
    labels = _labels(info, stream)
    try:
        columns = match([*channels, *stream.reference], labels)
    except InputError as error:
        raise InputError(
            f"stream {info.name()!r}: {error}. Choose others in headset.channels, "
            "or name the stream's channels in stream.rename"
        ) from None

    units = [stream.unit] * info.channel_count() if stream.unit else _column_texts(info, "unit")
    scales = np.empty(len(columns))
    for row, column in enumerate(columns):
        if (volts := volts_per_unit(units[column])) is None:
            raise InputError(
                f"stream {info.name()!r} gives {labels[column]} no known unit "
                f"({units[column]!r}). Supply it, as in --set stream.unit=uV"
            )
        scales[row] = stream.scale * volts
    largest = LARGEST_COUNT.get(info.channel_format())
    rail_v = None if largest is None else float(largest * scales.max())
    if stream.photodiode is not None:
        with error_context("stream.photodiode"):
            columns = [*columns, *match([stream.photodiode], labels)]
        scales = np.append(scales, 1.0)
    signal = SignalInfo(
        tuple(channels), info.nominal_srate(), rail_v, stream.reference, bool(stream.photodiode)
    )
    return StreamLayout(signal, columns, scales)


def _labels(info: pylsl.StreamInfo, stream: StreamTable) -> list[str]:
    if len(stream.labels) > info.channel_count():
        raise InputError(
            f"stream.labels has {len(stream.labels)} names, "
            f"but stream {info.name()!r} has {info.channel_count()} channels"
        )
    labels = list(stream.labels) or _column_texts(info, "label")
    if not any(labels):
        example = quote('stream.labels=["O1", "Oz", "O2"]')
        raise InputError(
            f"stream {info.name()!r} does not label its {info.channel_count()} channels. "
            f"Supply the labels in order, as in --set {example}"
        )
    for old in stream.rename:
        if old not in labels:
            raise InputError(f"stream.rename: {unknown('channel', old, labels)}")
    return [stream.rename.get(label, label) for label in labels]


def _column_texts(info: pylsl.StreamInfo, field: str) -> list[str]:
    # pylsl's own getters print to standard output when a description is short.
    texts = []
    channel = info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        texts.append("" if channel.empty() else channel.child_value(field).strip())
        channel = channel.next_sibling()
    return texts
