"""Taking a decoder that was built elsewhere, with perhaps another order of targets in mind."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np

from decoders.arrays import Ints
from decoders.base import Decoder
from decoders.labels import SAME_HZ
from decoders.plugin import Plugin


def adopt(estimator: Any, freqs: Sequence[float], sfreq: float) -> Decoder | Plugin:
    """Return a copy that scores these targets in this order, or say why it cannot."""
    if isinstance(estimator, type):
        raise ValueError(f"give an object, such as {estimator.__name__}(...), and not its class")
    own = deepcopy(estimator.estimator if isinstance(estimator, Plugin) else estimator)
    caveats = []
    for part in (own, *getattr(own, "get_params", dict)().values()):
        name, order = type(part).__name__, _order(getattr(part, "freqs", None), freqs)
        if not isinstance(part, Decoder):
            if order is not None and np.any(order != np.arange(len(freqs))):
                raise ValueError(
                    f"{name} lists the targets in another order: give it {list(freqs)}"
                )
            continue
        if order is None:
            raise ValueError(
                f"{name} has freqs={list(part.freqs)}, but the targets are {list(freqs)}"
            )
        phases = None if part.phases is None else np.asarray(part.phases)[order].tolist()
        part.set_params(freqs=np.asarray(part.freqs)[order].tolist(), phases=phases, labels=None)
        if not np.isclose(part.sfreq, sfreq, rtol=1e-3):
            mismatch = f"{name} has sfreq={part.sfreq:g}, but the EEG is at {sfreq:g} Hz"
            if part is own:
                raise ValueError(mismatch)
            caveats.append(f"{mismatch}: that is right only if a step before it resamples")
    return own if isinstance(own, Decoder) else Plugin(own, freqs, caveats=caveats)


def _order(listed: Any, freqs: Sequence[float]) -> Ints | None:
    """Where each of `freqs` stands in `listed`, if the two hold the same frequencies."""
    try:
        distances = np.abs(np.subtract.outer(freqs, np.asarray(listed, dtype=float)))
    except (TypeError, ValueError):
        return None
    if distances.shape != (len(freqs), len(freqs)) or distances.min(axis=1).max() >= SAME_HZ:
        return None
    order: Ints = distances.argmin(axis=1)
    if distances.diagonal().max() == 0:  # As it must be for targets that share a frequency.
        order = np.arange(len(freqs))
    return order if len(set(order)) == len(freqs) else None
