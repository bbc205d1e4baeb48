"""SSVEP decoding: EEG arrays in, target scores and decisions out."""

from decoders.filters import zero_phase
from decoders.metrics import itr
from decoders.online import OnlineFilter
from decoders.registry import make, names
from decoders.selector import Decision, Selector

__all__ = ["Decision", "OnlineFilter", "Selector", "itr", "make", "names", "zero_phase"]
