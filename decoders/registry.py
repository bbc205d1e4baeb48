"""Decoders by name."""

import inspect
from collections.abc import Sequence
from typing import Any

from decoders.auto import Auto
from decoders.base import Decoder, check_targets
from decoders.cca import CCA, FBCCA, DelayCCA
from decoders.cpcca import CPCCA
from decoders.ecca import ECCA, ECCAY
from decoders.itcca import ITCCA
from decoders.msi import EMSI, MSI
from decoders.multistimulus import MultiStimulusECCA, MultiStimulusETRCA
from decoders.octcca import OCTCCA
from decoders.plugin import Plugin
from decoders.psda import PSDA
from decoders.tdca import TDCA
from decoders.trca import TRCA, EnsembleTRCA

_BUILT_IN: dict[str, type[Decoder]] = {
    "auto": Auto,
    "psda": PSDA,
    "cca": CCA,
    "fbcca": FBCCA,
    "delay-cca": DelayCCA,
    "msi": MSI,
    "emsi": EMSI,
    "it-cca": ITCCA,
    "oct-cca": OCTCCA,
    "cp-cca": CPCCA,
    "ecca": ECCA,
    "ecca-y": ECCAY,
    "ms-ecca": MultiStimulusECCA,
    "trca": TRCA,
    "etrca": EnsembleTRCA,
    "ms-etrca": MultiStimulusETRCA,
    "tdca": TDCA,
}


def names() -> list[str]:
    """The built-in decoders, training-free ones first."""
    return list(_BUILT_IN)


def make(
    name: str,
    freqs: Sequence[float],
    sfreq: float,
    phases: Sequence[float] | None = None,
    harmonics: int = 5,
    bands: int | None = None,
    **options: Any,
) -> Any:
    """A scikit-learn classifier for targets at `freqs` Hz, with `phases` in radians if known.

    `name` is one of `names()`, or `module:Class` for an estimator of your own. `bands=None` takes
    the decoder's default, and 1 means no filter bank. The result's `min_blocks` is the fewest
    trials of each target that `fit` needs.

    >>> make("cca", freqs=[9, 10, 31], sfreq=128, harmonics=3).notes()
    ['harmonic 3 of 31 Hz dropped: Nyquist is 64 Hz']
    """
    shared = {
        "freqs": freqs,
        "sfreq": sfreq,
        "phases": phases,
        "harmonics": harmonics,
        "bands": bands,
    }
    if ":" in name:
        check_targets(freqs, sfreq, phases)
        return Plugin.load(name, shared, options)
    if name not in _BUILT_IN:
        raise ValueError(
            f"unknown decoder {name!r}: choose from {', '.join(names())}, or give module:Class"
        )
    known = [key for key in inspect.signature(_BUILT_IN[name]).parameters if key not in shared]
    for key in options:
        if key not in known:
            raise ValueError(f"{name} has no option {key!r}: choose from {', '.join(known)}")
    decoder = _BUILT_IN[name](freqs, sfreq, phases, harmonics, bands, **options)
    decoder.check_options()
    return decoder
