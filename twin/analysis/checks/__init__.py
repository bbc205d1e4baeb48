"""Checking a recording against its labels. The checks see every trial, so they only ever warn."""

from twin.analysis.checks.recording import check_recording

__all__ = ["check_recording"]
