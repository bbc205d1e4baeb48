"""The recommended decoder: likelihood ratios against the person's own background EEG."""

from decoders.auto.decoder import Auto

__all__ = ["Auto"]
