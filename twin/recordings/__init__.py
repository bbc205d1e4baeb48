"""Recordings in, labelled trials out. Evaluation, fitting and replay all read through here."""

from twin.recordings.reading import read
from twin.recordings.recording import Marker, Recording
from twin.recordings.trials import Trials, label_trials

__all__ = ["Marker", "Recording", "Trials", "label_trials", "read"]
