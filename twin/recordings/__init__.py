"""Recordings in, labelled trials out. Evaluation, fitting and replay all read through here."""

from twin.recordings.formats import read
from twin.recordings.recording import Event, Recording
from twin.recordings.trials import Trials, label_trials

__all__ = ["Event", "Recording", "Trials", "label_trials", "read"]
